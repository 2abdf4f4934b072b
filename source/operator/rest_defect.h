#ifndef ddg_operator_rest_defect_h
#define ddg_operator_rest_defect_h

#include "grid/cell_graph.h"
#include "mass_rates.h"
#include "stage_engine.h"

namespace DDG::internal
{
  /**
   * The rate that the scheme gives to soil which is at rest. There diffusion
   * and gravity cancel, but their discretisations do not, and the small rest
   * would drain a coarse mesh without end.
   *
   * Taking it off every stage's rate makes the scheme *well balanced*. It is
   * made of fluxes, so mass is still conserved, and it vanishes with the
   * scheme's order. The state is that of BoundsInTime::rest_state. No cell
   * gets drier than it, so none is asked for water that it cannot give.
   */
  template <int dim>
  struct RestDefect
  {
    /** On all ranks together, for a stage that @p is_free or is not, within
     * these @p bounds. */
    RestDefect(const Problem<dim>                     &problem,
               const std::shared_ptr<const Grid<dim>> &grid,
               const EngineFactory<dim>               &make_engine,
               const Interval                         &bounds,
               const bool                              is_free);

    /** Of the content, and of the mass. */
    State     rate;
    MassRates rates;
  };
} // namespace DDG::internal

#endif
