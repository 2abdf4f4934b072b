#ifndef ddg_adapt_refinement_plan_h
#define ddg_adapt_refinement_plan_h

#include <ddg/adapt/adaptivity_settings.h>

#include <deal.II/distributed/tria.h>

#include "operator/stage_parts.h"

namespace DDG::internal
{
  /**
   * Which cells of a mesh of parallelograms should change their level.
   *
   * A cell is refined if its jumps or its source's roughness pass a threshold,
   * and so are two layers of cells around it. It is coarsened if both lie far
   * below. A new mesh is due only when the first of those layers is too coarse,
   * or many cells could merge, so one mesh serves for many steps.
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

    /** Whether any cell is to be refined, and any to be coarsened. */
    bool refines = false, coarsens = false;
    /** Whether the plan is worth setting up a new mesh for. */
    bool is_due = false;

  private:
    using Levels = std::vector<int>;

    /** The greatest of the @p levels among each cell and its neighbours. */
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
