#ifndef ddg_grid_simplex_element_h
#define ddg_grid_simplex_element_h

#include <deal.II/fe/fe.h>

namespace DDG::internal
{
  /** FE_SimplexDGP, also in the degrees that deal.II lacks. It serves to number
   * the unknowns, and has no transfer matrices. */
  template <int dim>
  std::unique_ptr<dealii::FiniteElement<dim>>
  make_simplex_element(const unsigned int degree);
} // namespace DDG::internal

#endif
