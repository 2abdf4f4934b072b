#ifndef ddg_operators_unresolved_tensor_h
#define ddg_operators_unresolved_tensor_h

#include <ddg/scheme/scheme.h>

#include "equation/sampling.h"
#include "mesh/cell_table.h"

namespace DDG::internal
{
  /**
   * For each place, the share of its trace that the cell term adds to a
   * diffusion tensor's diagonal. Empty if there is none anywhere.
   *
   * Where a very anisotropic tensor changes direction within a cell, the faces
   * see a gradient that the cell's own diffusion does not damp, and no cap on
   * sizes makes that stable. The share is found from how far the tensor's shape
   * on the faces is from the polynomial through the cell's samples, and is zero
   * wherever the mesh resolves it. It moves nothing between cells.
   */
  template <int dim>
  std::vector<double>
  isotropic_shares(const TermSampler<dim> &diffusion,
                   const CellTable<dim>   &table,
                   const Scheme           &scheme);
} // namespace DDG::internal

#endif
