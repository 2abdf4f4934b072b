#include "supply_check.h"

#include "mesh/fine_rule.h"

#include "scattered_points.h"

namespace DDG::internal
{
  namespace
  {
    /** Integrals of a supply, by the scheme's rule and by a far finer one. */
    struct Totals
    {
      void
      add(const bool is_fine, const double share)
      {
        (is_fine ? fine : coarse) += share;
        size += std::abs(share);
      }

      Totals
      over(const Communicator &comm) const
      {
        return {comm.sum(coarse), comm.sum(fine), comm.sum(size)};
      }

      std::string
      describe(const std::string &name) const
      {
        if (!(std::abs(coarse - fine) > 0.01 * size))
          return "";
        return Exception("The mesh does not resolve ",
                         name,
                         ": the scheme finds a total of ",
                         coarse,
                         " where a finer rule finds ",
                         fine,
                         ". Refine the mesh, or spread it out.")
          .message();
      }

      double coarse = 0., fine = 0., size = 0.;
    };

    Totals
    integrate_source(const Problem<2>   &problem,
                     const CellTable<2> &table,
                     const double        u,
                     const double        time)
    {
      const TermSampler<2> source(problem.equation(), Term::source);
      const auto          &fine = fine_rule<2>();
      Totals               totals;
      for (unsigned int place = 0; place < table.simplices.size(); ++place)
        {
          const Simplex<2> &simplex = table[place];
          PointList<2>      points;
          for (const auto &point : fine)
            points.add(position(simplex.corners, point.barycentric), simplex);
          if (place == table.places[simplex.index])
            add_cell_points(table, simplex, points);

          const auto s = source.values_at(points.positions(), u, time);
          for (std::size_t q = 0; q < s.size(); ++q)
            totals.add(q < fine.size(),
                       s[q] * (q < fine.size() ?
                                 volume(simplex.corners) * fine[q].weight :
                                 simplex.cell_volume *
                                   table.shape.rule[q - fine.size()].weight));
        }
      return totals.over(table.comm);
    }

    Totals
    integrate_neumann_flux(const Problem<2>   &problem,
                           const CellTable<2> &table,
                           const double        time)
    {
      constexpr unsigned int n_fine = 64;
      Totals                 totals;
      for (const auto &face : table.boundary_faces)
        if (const auto &condition =
              problem.boundary_conditions().internal_condition(
                table.boundary_ids[face.boundary]);
            condition.kind == BoundaryKind::neumann)
          {
            const auto add = [&](const bool             is_fine,
                                 const SimplexPoint<1> &point) {
              totals.add(
                is_fine,
                face.size * point.weight *
                  condition.value(table[face.place].face(face.face).at(point),
                                  time));
            };
            for (const auto &point : rule_on_faces<2>(problem.scheme()))
              add(false, point);
            for (unsigned int i = 0; i < n_fine; ++i)
              add(true, on_segment((i + 0.5) / n_fine - 0.5, 1. / n_fine));
          }
      return totals.over(table.comm);
    }
  } // namespace

  std::vector<std::string>
  find_unresolved_supplies(const Problem<2>   &problem,
                           const CellTable<2> &table,
                           const Interval     &data,
                           const double        start,
                           const double        end)
  {
    const Dependence source =
      dependence_of(problem.equation().terms(), Term::source);

    std::string of_source, of_flux;
    for (const double time : scattered_times(true, start, end, 4))
      {
        if (of_flux.empty())
          of_flux = integrate_neumann_flux(problem, table, time)
                      .describe("the Neumann flux");
        if (!of_source.empty() || !source.on_position ||
            (time != start && !source.on_time))
          continue;

        const Totals totals = integrate_source(
          problem, table, 0.5 * (data.lower + data.upper), time);
        of_source =
          totals.size == 0. && !source.on_time && !source.on_solution ?
            "The source is zero wherever it was sampled. Is it smaller than a "
            "cell, or outside the mesh?" :
            totals.describe("the source");
      }

    std::vector<std::string> warnings;
    for (const std::string &warning : {of_source, of_flux})
      if (!warning.empty())
        warnings.push_back(warning);
    return warnings;
  }
} // namespace DDG::internal
