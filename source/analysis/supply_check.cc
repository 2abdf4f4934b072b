#include "supply_check.h"

#include "mesh/fine_rule.h"
#include "mesh/gauss_points.h"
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
    integrate_source(const StageParts &parts, const double u, const double time)
    {
      std::vector<CellPoint> rule;
      for (unsigned int q = 0; q < n_cell_points; ++q)
        rule.push_back(cell_point(q));
      for (const CellPoint &point : FineRule().points)
        rule.push_back(point);

      const std::vector<double> values(rule.size(), u);
      const TriangleTable      &table = *parts.table;
      Totals                    totals;
      for (const Triangle &cell : table.cells)
        {
          PointList points;
          for (const CellPoint &point : rule)
            points.add(position(cell.corners, point.barycentric), cell);
          const auto s = evaluate(parts.problem.equation(),
                                  Term::source,
                                  points.positions(),
                                  values.data(),
                                  time);
          for (std::size_t q = table.has_fans ? n_cell_points : 0;
               q < rule.size();
               ++q)
            totals.add(q >= n_cell_points,
                       area(cell.corners) * rule[q].weight * s[q]);

          if (table.has_fans && &cell == &table.cells[table.places[cell.index]])
            {
              const auto at_gauss =
                evaluate(parts.problem.equation(),
                         Term::source,
                         GaussPoints(table, cell).positions(),
                         values.data(),
                         time);
              for (unsigned int q = 0; q < GaussPoints::size; ++q)
                totals.add(false,
                           table.parallelograms[cell.index].area *
                             GaussPoints::weight(q) * at_gauss[q]);
            }
        }
      return totals.over(table.comm);
    }

    Totals
    integrate_neumann_flux(const StageParts &parts, const double time)
    {
      constexpr unsigned int n_fine = 64;
      const FaceRule         rule   = face_rule(parts.problem.scheme());

      Totals totals;
      for (const auto &face : parts.table->boundary_faces)
        if (const auto &condition =
              parts.problem.boundary_conditions().internal_condition(
                parts.table->boundary_ids[face.boundary]);
            condition.kind == BoundaryKind::neumann)
          {
            const Segment segment =
              face_of(parts.table->cells[face.place].corners, face.face);
            for (const FacePoint &point : rule.points)
              totals.add(false,
                         face.length * point.weight *
                           condition.value(segment.at(point.offset), time));
            for (unsigned int i = 0; i < n_fine; ++i)
              totals.add(
                true,
                face.length / n_fine *
                  condition.value(segment.at((i + 0.5) / n_fine - 0.5), time));
          }
      return totals.over(parts.table->comm);
    }
  } // namespace

  std::vector<std::string>
  find_unresolved_supplies(const StageParts &parts,
                           const Interval   &data,
                           const double      start,
                           const double      end)
  {
    const Dependence source =
      dependence_of(parts.problem.equation().terms(), Term::source);

    std::string of_source, of_flux;
    for (const double time : scattered_times(true, start, end, 4))
      {
        if (of_flux.empty())
          of_flux =
            integrate_neumann_flux(parts, time).describe("the Neumann flux");
        if (!of_source.empty() || !source.on_position ||
            (time != start && !source.on_time))
          continue;

        const Totals totals =
          integrate_source(parts, 0.5 * (data.lower + data.upper), time);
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
