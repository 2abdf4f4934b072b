#ifndef ddg_operators_isotropic_shares_h
#define ddg_operators_isotropic_shares_h

#include <ddg/scheme/scheme.h>

#include "equation/change_watcher.h"
#include "equation/sampling.h"
#include "mesh/cell_table.h"

namespace DDG::internal
{
  /**
   * For each cell, the share of its trace that the cell term adds to a
   * diffusion tensor's diagonal.
   *
   * Where a very anisotropic tensor changes direction within a cell, the faces
   * see a gradient that the cell's own diffusion does not damp, and no cap on
   * sizes makes that stable. The share is found from how far the tensor's shape
   * on the faces is from the polynomial through the cell's samples, and is zero
   * wherever the mesh resolves it. It moves nothing between cells.
   */
  template <int dim>
  class IsotropicShares
  {
  public:
    /** For the diffusion of @p diffusive, which changes when the @p whole
     * equation does. */
    IsotropicShares(const Equation<dim>  &whole,
                    const Equation<dim>  &diffusive,
                    const CellTable<dim> &table,
                    const Scheme         &scheme);

    /** On all ranks together, before each stage. */
    void
    update();

    /** Empty if all are zero. */
    std::vector<double> by_place;

  private:
    std::vector<double>
    of_own_cells() const;

    const TermSampler<dim> diffusion;
    const CellTable<dim>  &table;
    ChangeWatcher<dim>     watcher;
    const bool             is_needed;
    bool                   is_found = false;
  };
} // namespace DDG::internal

#endif
