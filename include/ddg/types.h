#ifndef ddg_types_h
#define ddg_types_h

#include <deal.II/lac/la_parallel_vector.h>

#include <atomic>

namespace DDG
{
  /**
   * The unknowns of a solution, numbered as in its DoFHandler.
   */
  using SolutionVector = dealii::LinearAlgebra::distributed::Vector<double>;

  namespace internal
  {
    /** Of the calls of Field::update() that concern an equation. */
    using UpdateCount = std::atomic<std::uint64_t>;
  } // namespace internal
} // namespace DDG

#endif
