#include "refinement_plan.h"

#include "operators/cell_values.h"

namespace DDG::internal
{
  namespace
  {
    constexpr double share_of_largest_jump = 0.05;

    // Coarsening multiplies a smooth solution's jumps by eight.
    constexpr double coarsening_margin = 12.;

    constexpr double share_worth_coarsening = 0.2;

    /** In the units of u, across face 0 of a fan's triangle. */
    double
    jump_across(const StageParts     &parts,
                const Triangle       &own,
                const SolutionVector &u,
                const double          time)
    {
      const TriangleTable &table = *parts.table;
      const FaceShape      shape = face_shape(own.corners, 0);
      const auto trace = [&](const Triangle &cell, const double offset) {
        const Parallelogram &whole = table.parallelograms[cell.index];
        return trace_of(
          cell.dofs.read_modes(u),
          mode_traces(cell.part.at(offset),
                      whole.to_square(face_shape(cell.corners, 0).normal)));
      };

      double largest = 0.;
      for (const double offset : {-gauss_offset_3, 0., gauss_offset_3})
        {
          const Trace<double> inner = trace(own, offset);
          if (!own.at_boundary(0))
            {
              const Trace<double> outer =
                trace(table[own.neighbor[0]], -offset);
              largest = std::max(largest,
                                 std::abs(outer.value - inner.value) +
                                   0.5 / shape.measure *
                                     std::abs(outer.first + inner.first));
            }
          else if (const auto &condition =
                     parts.problem.boundary_conditions().internal_condition(
                       own.boundary_id[0]);
                   condition.kind == BoundaryKind::dirichlet)
            largest = std::max(
              largest,
              std::abs(
                condition.at(face_of(own.corners, 0).at(offset), time).value -
                inner.value));
        }
      return largest;
    }
  } // namespace

  RefinementPlan::RefinementPlan(const StageParts         &parts,
                                 const SolutionVector     &u,
                                 const double              time,
                                 const AdaptivitySettings &settings)
    : triangulation(parts.problem.dof_handler().get_triangulation())
    , table(*parts.table)
    , present(table.n_places(), 0)
    , wanted(present)
  {
    const Team    &team    = table.team;
    SolutionVector ghosted = make_vector(parts.problem.dof_handler());
    ghosted.copy_locally_owned_data_from(u);
    ghosted.update_ghost_values();

    std::vector<double> jumps(triangulation.n_active_cells(), 0.);
    for (const Triangle &piece : table.cells)
      jumps[piece.index] =
        std::max(jumps[piece.index], jump_across(parts, piece, ghosted, time));

    const Interval range     = parts.range_of(u, time);
    const double   threshold = std::max(
      std::min(settings.tolerance * width(range),
               share_of_largest_jump *
                 team.max(*std::max_element(jumps.begin(), jumps.end()))),
      1e-9 * magnitude(range));

    Levels needed = present;
    for (const auto &cell : owned_cells(triangulation))
      {
        const double jump  = jumps[cell->active_cell_index()];
        const int    level = cell->level(),
                  change   = jump > threshold                     ? 1 :
                             coarsening_margin * jump > threshold ? 0 :
                                                                    -1;

        const unsigned int first = table.places[cell->active_cell_index()];
        for (unsigned int place = first, end = table.fan_end(first);
             place < end;
             ++place)
          {
            present[place] = level;
            wanted[place]  = std::clamp<int>(
              level + change, settings.coarsest_level, settings.finest_level);
            needed[place] = change > 0 ? wanted[place] : 0;
          }
      }

    const Levels needed_soon  = spread(needed),
                 needed_later = spread(needed_soon);
    Levels finest             = present;
    for (std::size_t place = 0; place < table.cells.size(); ++place)
      {
        wanted[place] = std::max(wanted[place], needed_later[place]);
        finest[place] = std::max(finest[place], wanted[place]);
        refines |= wanted[place] > present[place];
        is_due |= needed_soon[place] > present[place];
      }

    // Whether deal.II coarsens a cell that has finer ones around it depends on
    // the partition, since it does not see the flags of ghosts.
    finest = spread(spread(finest));
    for (std::size_t place = 0; place < table.cells.size(); ++place)
      if (finest[place] > present[place])
        wanted[place] = std::max(wanted[place], present[place]);

    double n_merging = 0.;
    for (const auto &cell : owned_cells(triangulation))
      n_merging += family_can_merge(cell) ? 1. : 0.;
    n_merging = team.sum(n_merging);

    refines  = team.any(refines);
    coarsens = n_merging > 0.;
    is_due   = team.any(is_due) ||
             n_merging >=
               share_worth_coarsening * triangulation.n_global_active_cells();
  }

  RefinementPlan::Levels
  RefinementPlan::spread(Levels levels) const
  {
    table.team.check();
    update_ghosts(table.halo, levels);

    Levels result = levels;
    for (unsigned int first = 0, end = 0; first < table.cells.size();
         first = end)
      {
        end          = table.fan_end(first);
        int greatest = levels[first];
        for (unsigned int place = first; place < end; ++place)
          if (!table.cells[place].at_boundary(0))
            greatest =
              std::max(greatest, levels[table.cells[place].neighbor[0]]);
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
          wanted[table.places[sibling->active_cell_index()]] >= cell->level())
        return false;
    return true;
  }

  void
  RefinementPlan::set_flags(const bool coarsen_too) const
  {
    for (const auto &cell : owned_cells(triangulation))
      if (wanted[table.places[cell->active_cell_index()]] > cell->level())
        cell->set_refine_flag();
      else if (coarsen_too && family_can_merge(cell))
        cell->set_coarsen_flag();
  }
} // namespace DDG::internal
