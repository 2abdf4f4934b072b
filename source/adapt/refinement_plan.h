#ifndef ddg_adapt_refinement_plan_h
#define ddg_adapt_refinement_plan_h

#include <ddg/adapt/adaptivity_settings.h>

#include <deal.II/distributed/tria.h>

#include "operator/stage_parts.h"

namespace DDG::internal
{
  /**
   * Which cells of a mesh of parallelograms should change their level.
   */
  class RefinementPlan
  {
  public:
    RefinementPlan(const StageParts<2>      &parts,
                   const SolutionVector     &u,
                   const double              time,
                   const AdaptivitySettings &settings);

    void
    set_flags(const bool coarsen_too) const;

    /** Whether any cell is to be. */
    bool refines = false, coarsens = false;
    /** Whether the plan is worth setting up a new mesh for. */
    bool is_due = false;

  private:
    using Levels = std::vector<int>;

    /** The greatest among each cell and its neighbours. */
    Levels
    spread(Levels levels) const;

    bool
    family_can_merge(
      const dealii::Triangulation<2>::active_cell_iterator &cell) const;

    const dealii::Triangulation<2> &triangulation;
    const Grid<2>                  &grid;
    /** By place. */
    Levels present, wanted;
  };
} // namespace DDG::internal

#endif
