#include "refinement_plan.h"

#include "grid/owned_cells.h"
#include "indicators.h"

namespace DDG::internal
{
  namespace
  {
    // Whatever the tolerance, a cell is refined if it has this share of the
    // largest jump, or if its source is rougher than this.
    constexpr double share_of_largest_jump = 0.05, most_source_roughness = 0.02;

    // Coarsening multiplies a smooth solution's jumps by eight.
    constexpr double coarsening_margin = 12.;

    // A new mesh is worth its cost if this share of the cells can merge.
    constexpr double share_worth_coarsening = 0.2;
  } // namespace

  RefinementPlan::RefinementPlan(const StageParts<2>      &parts,
                                 const SolutionVector     &u,
                                 const double              time,
                                 const AdaptivitySettings &settings)
    : triangulation(parts.problem.dof_handler().get_triangulation())
    , grid(*parts.grid)
    , present(grid.n_places(), 0)
    , wanted(present)
  {
    const Communicator       &comm      = grid.comm;
    const std::vector<double> jumps     = find_jumps(parts, u, time),
                              roughness = find_source_roughness(parts, u, time);

    // Jumps below this share of the solution's size may be rounding.
    constexpr double negligible_jump = 1e-9;
    const Interval   range           = parts.range_of(u, time);
    const double     threshold       = std::max(
      std::min(settings.tolerance * width(range),
               share_of_largest_jump *
                 comm.max(*std::max_element(jumps.begin(), jumps.end()))),
      negligible_jump * magnitude(range));

    Levels needed = present;
    for (const auto &cell : owned_cells(triangulation))
      {
        const unsigned int index   = cell->active_cell_index();
        const auto         exceeds = [&](const double factor) {
          return factor * jumps[index] > threshold ||
                 factor * roughness[index] > most_source_roughness;
        };
        const int level = cell->level(), change = exceeds(1.) ? 1 :
                                                  exceeds(coarsening_margin) ?
                                                                0 :
                                                                -1;

        const unsigned int first = grid.places[cell->active_cell_index()];
        for (unsigned int place = first, end = grid.cell_end(first);
             place < end;
             ++place)
          {
            present[place] = level;
            wanted[place]  = std::clamp<int>(
              level + change, settings.coarsest_level, settings.finest_level);
            needed[place] = change > 0 ? wanted[place] : 0;
          }
      }

    // Two layers around the cells that need a level get it too.
    const Levels needed_soon  = spread(needed),
                 needed_later = spread(needed_soon);
    Levels finest             = present;
    for (std::size_t place = 0; place < grid.simplices.size(); ++place)
      {
        wanted[place] = std::max(wanted[place], needed_later[place]);
        finest[place] = std::max(finest[place], wanted[place]);
        refines |= wanted[place] > present[place];
        is_due |= needed_soon[place] > present[place];
      }

    // Whether deal.II coarsens a cell that has finer ones around it depends on
    // the partition, since it does not see the flags of ghosts.
    finest = spread(spread(finest));
    for (std::size_t place = 0; place < grid.simplices.size(); ++place)
      if (finest[place] > present[place])
        wanted[place] = std::max(wanted[place], present[place]);

    double n_merging = 0.;
    for (const auto &cell : owned_cells(triangulation))
      n_merging += family_can_merge(cell) ? 1. : 0.;
    n_merging = comm.sum(n_merging);

    refines  = comm.any(refines);
    coarsens = n_merging > 0.;
    is_due   = comm.any(is_due) ||
             n_merging >=
               share_worth_coarsening * triangulation.n_global_active_cells();
  }

  RefinementPlan::Levels
  RefinementPlan::spread(Levels levels) const
  {
    grid.comm.check();
    update_ghosts(grid.halo, levels);

    Levels result = levels;
    for (unsigned int first = 0, end = 0; first < grid.simplices.size();
         first = end)
      {
        end          = grid.cell_end(first);
        int greatest = levels[first];
        for (unsigned int place = first; place < end; ++place)
          for (const unsigned int neighbor : grid[place].neighbor)
            if (neighbor != no_place)
              greatest = std::max(greatest, levels[neighbor]);
        std::fill(result.begin() + first, result.begin() + end, greatest);
      }
    return result;
  }

  // p4est keeps a family on one rank.
  bool
  RefinementPlan::family_can_merge(
    const dealii::Triangulation<2>::active_cell_iterator &cell) const
  {
    if (cell->level() == 0)
      return false;
    for (const auto &sibling : cell->parent()->child_iterators())
      if (!sibling->is_active() || !sibling->is_locally_owned() ||
          wanted[grid.places[sibling->active_cell_index()]] >= cell->level())
        return false;
    return true;
  }

  void
  RefinementPlan::set_flags(const bool coarsen_too) const
  {
    for (const auto &cell : owned_cells(triangulation))
      if (wanted[grid.places[cell->active_cell_index()]] > cell->level())
        cell->set_refine_flag();
      else if (coarsen_too && family_can_merge(cell))
        cell->set_coarsen_flag();
  }
} // namespace DDG::internal
