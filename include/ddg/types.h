#ifndef ddg_types_h
#define ddg_types_h

#include <deal.II/lac/la_parallel_vector.h>

#include <array>
#include <atomic>

namespace DDG
{
  /**
   * The unknowns of a solution, numbered as in its DoFHandler.
   */
  using SolutionVector = dealii::LinearAlgebra::distributed::Vector<double>;

  namespace internal
  {
    /**
     * Counts the calls of Field::update() that concern a term of an equation.
     */
    using UpdateCount = std::atomic<std::uint64_t>;

    /**
     * A count for each of an equation's five terms, and a last one for its
     * other data.
     */
    using UpdateCounts = std::array<UpdateCount, 6>;
  } // namespace internal
} // namespace DDG

#endif
