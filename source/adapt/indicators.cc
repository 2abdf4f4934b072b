#include "indicators.h"

#include "grid/cell_values.h"
#include "grid/face_geometry.h"
#include "model/analysis/face_data.h"

namespace DDG::internal
{
  namespace
  {
    /** The largest |[u]| + h |[du/dn]| at the points of face @p f, where h is
     * half the simplex's area over the face's length. On a Dirichlet boundary
     * it is the distance from the given value. A contact counts as zero, since
     * u is meant to jump there. */
    double
    jump_across(const StageParts<2>  &parts,
                const unsigned int    place,
                const unsigned int    f,
                const SolutionVector &u,
                const double          time)
    {
      const Grid<2>        &grid = *parts.grid;
      const SimplexRule<1> &rule = grid.element.face_rule;
      const FaceGeometry<2> face(grid, parts.problem.scheme(), place, f);
      const auto trace = [&](const auto &side, const unsigned int q) {
        const auto direction = as_array(side.to_reference(q) *
                                        side.simplex.face(side.face).normal());
        return grid.polynomial(side.simplex, u)
          .trace(grid.element.traces(side.points[q], direction));
      };

      const Simplex<2> &own     = grid[place];
      double            largest = 0.;
      for (unsigned int q = 0; q < rule.size() && !grid.is_contact(own, f); ++q)
        {
          const Trace<double> inner = trace(face.sides[0], q);
          if (!face.at_boundary)
            {
              const Trace<double> outer = trace(face.sides[1], q);
              largest                   = std::max(largest,
                                 std::abs(outer.value - inner.value) +
                                   0.5 * volume(own.corners) / face.size *
                                     std::abs(outer.first + inner.first));
            }
          else if (const auto &condition =
                     condition_on(parts.problem, own.boundary_id[f]);
                   condition.kind == BoundaryKind::dirichlet)
            largest = std::max(
              largest,
              std::abs(
                FaceData<2>(condition, own.face(f), rule, time)[q].value -
                inner.value));
        }
      return largest;
    }
  } // namespace

  std::vector<double>
  find_jumps(const StageParts<2>  &parts,
             const SolutionVector &u,
             const double          time)
  {
    SolutionVector ghosted = make_vector(parts.problem.dof_handler());
    ghosted.copy_locally_owned_data_from(u);
    ghosted.update_ghost_values();

    std::vector<double> jumps(parts.grid->places.size(), 0.);
    const Grid<2>      &grid = *parts.grid;
    for (unsigned int place = 0; place < grid.simplices.size(); ++place)
      for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
        jumps[grid[place].index] =
          std::max(jumps[grid[place].index],
                   jump_across(parts, place, f, ghosted, time));
    return jumps;
  }

  std::vector<double>
  find_source_roughness(const StageParts<2>  &parts,
                        const SolutionVector &u,
                        const double          time)
  {
    const Grid<2>       &grid = *parts.grid;
    const TermSampler<2> source(parts.problem.equation(), Term::source);

    std::vector<double> roughness(grid.places.size(), 0.);
    if (!source.dependence.on_position)
      return roughness;

    double largest = 0.;
    for (unsigned int first = 0, end = 0; first < grid.simplices.size();
         first = end)
      {
        end                    = grid.cell_end(first);
        const Simplex<2> &cell = grid.simplices[first];

        PointList<2> points;
        add_cell_points(grid, cell, points);
        for (unsigned int place = first; place < end; ++place)
          for (unsigned int q = 0; q < rule_size<2>; ++q)
            points.add(grid[place].at(simplex_point<2>(q).barycentric), cell);

        // What depends on u is as rough as u, which the jumps show.
        const auto values = source.values_at(
          points.positions(), mean(grid.polynomial(cell, u)), time);
        for (const double value : values)
          largest = std::max(largest, std::abs(value));

        // Fit at the cell's own points, and compare at those of its parts.
        const Measure<2> &measure = grid.measure(cell);
        auto              value   = values.begin();
        Unknowns          moments = grid.element.zeros();
        for (unsigned int q = 0; q < grid.element.rule.size(); ++q)
          {
            const auto  &point = grid.element.rule[q];
            const double share = measure.weight(q) * *value++;
            for (unsigned int i = 0; i < moments.size(); ++i)
              moments[i] += share * point.values[i];
          }
        const Polynomial<2> fit = {&measure,
                                   measure.apply_inverse_mass(moments)};
        for (unsigned int place = first; place < end; ++place)
          for (unsigned int q = 0; q < rule_size<2>; ++q)
            roughness[cell.index] =
              std::max(roughness[cell.index],
                       std::abs(*value++ -
                                fit.value(grid.element.values_at(
                                  grid.element.parts[grid[place].part].position(
                                    simplex_point<2>(q).barycentric)))));
      }

    largest = grid.comm.max(largest);
    for (double &share : roughness)
      share = quotient(share, largest);
    return roughness;
  }
} // namespace DDG::internal
