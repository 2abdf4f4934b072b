#ifndef ddg_types_h
#define ddg_types_h

#include <deal.II/lac/la_parallel_vector.h>

namespace DDG
{
  /**
   * The unknowns of a solution, numbered as in its DoFHandler.
   */
  using SolutionVector = dealii::LinearAlgebra::distributed::Vector<double>;
} // namespace DDG

#endif
