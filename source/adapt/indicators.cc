#include "indicators.h"

#include "mesh/cell_values.h"
#include "mesh/gauss_points.h"

namespace DDG::internal
{
  namespace
  {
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

  std::vector<double>
  find_jumps(const StageParts     &parts,
             const SolutionVector &u,
             const double          time)
  {
    SolutionVector ghosted = make_vector(parts.problem.dof_handler());
    ghosted.copy_locally_owned_data_from(u);
    ghosted.update_ghost_values();

    std::vector<double> jumps(parts.table->places.size(), 0.);
    for (const Triangle &piece : parts.table->cells)
      jumps[piece.index] =
        std::max(jumps[piece.index], jump_across(parts, piece, ghosted, time));
    return jumps;
  }

  std::vector<double>
  find_source_roughness(const StageParts     &parts,
                        const SolutionVector &u,
                        const double          time)
  {
    const TriangleTable &table    = *parts.table;
    const Equation<2>   &equation = parts.problem.equation();

    std::vector<double> roughness(table.places.size(), 0.);
    if (!dependence_of(equation.terms(), Term::source).on_position)
      return roughness;

    double largest = 0.;
    for (unsigned int first = 0, end = 0; first < table.cells.size();
         first = end)
      {
        end                  = table.fan_end(first);
        const Triangle &cell = table.cells[first];

        // What depends on u is as rough as u, which the jumps show.
        const std::vector<double> level(n_cell_points * (end - first),
                                        mean(cell.dofs.read_modes(u)));
        const auto                seen = evaluate(equation,
                                   Term::source,
                                   GaussPoints(table, cell).positions(),
                                   level.data(),
                                   time);
        Modes                     fit  = {};
        for (unsigned int q = 0; q < GaussPoints::size; ++q)
          {
            const auto modes = mode_traces(GaussPoints::point(q));
            for (unsigned int i = 0; i < fit.size(); ++i)
              fit[i] += GaussPoints::weight(q) * seen[q] * modes[i].value;
            largest = std::max(largest, std::abs(seen[q]));
          }

        PointList             points;
        std::vector<OnSquare> on_square;
        for (unsigned int place = first; place < end; ++place)
          for (unsigned int q = 0; q < n_cell_points; ++q)
            {
              points.add(
                position(table.cells[place].corners, cell_point(q).barycentric),
                cell);
              on_square.push_back(position(table.cells[place].part.triangle(),
                                           cell_point(q).barycentric));
            }
        const auto between = evaluate(
          equation, Term::source, points.positions(), level.data(), time);
        for (std::size_t i = 0; i < between.size(); ++i)
          {
            largest = std::max(largest, std::abs(between[i]));
            roughness[cell.index] =
              std::max(roughness[cell.index],
                       std::abs(between[i] - value_at(fit, on_square[i])));
          }
      }

    largest = table.comm.max(largest);
    for (double &share : roughness)
      share = quotient(share, largest);
    return roughness;
  }
} // namespace DDG::internal
