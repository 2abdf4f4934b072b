#include "data_probes.h"

#include "equation/envelope.h"

namespace DDG::internal
{
  namespace
  {
    constexpr std::size_t most_places = 256;

    // The distance of a fourth sample from the parabola through three others.
    // The shares are irrational, so that no period divides them all.
    template <typename Sample>
    double
    misfit(const Sample &sample,
           const double  begin,
           const double  end,
           const double  given_size)
    {
      constexpr double a = 0.381966011250105, b = 0.707106781186548;

      const auto first = sample(begin),
                 inner = sample(begin + a * (end - begin)),
                 check = sample(begin + b * (end - begin)), last = sample(end);

      double distance = 0., size = 0.;
      for (std::size_t i = 0; i < first.size(); ++i)
        {
          const double parabola =
            first[i] + b * (last[i] - first[i]) +
            b * (1. - b) / (a * (1. - a)) *
              (inner[i] - first[i] - a * (last[i] - first[i]));
          // A value that is not finite is reported where it is used.
          if (std::isfinite(check[i] - parabola))
            {
              distance = std::max(distance, std::abs(check[i] - parabola));
              size     = std::max({size,
                                   std::abs(first[i]),
                                   std::abs(inner[i]),
                                   std::abs(check[i]),
                                   std::abs(last[i])});
            }
        }
      if (distance <= 1e-12 * size)
        return 0.;
      return distance / std::max(distance, given_size > 0. ? given_size : size);
    }

    std::vector<double>
    spread_over(const Interval &range, const std::size_t size)
    {
      std::vector<double> u;
      while (u.size() < size)
        u.insert(u.end(),
                 {range.lower, 0.5 * (range.lower + range.upper), range.upper});
      return u;
    }
  } // namespace

  DataProbes::DataProbes(const StageParts &parts)
    : equation(parts.problem.equation())
  {
    const std::vector<Triangle> &cells = parts.table->cells;
    for (const Triangle &cell : cells)
      for (unsigned int f = 0; f < 3; ++f)
        if (cell.at_boundary(f))
          {
            const auto &condition =
              parts.problem.boundary_conditions().internal_condition(
                cell.boundary_id[f]);
            if (condition.depends_on_time)
              boundary_points.emplace_back(&condition,
                                           face_of(cell.corners, f).at(0.));
          }

    const Terms       terms = equation.terms();
    const std::size_t stride =
      terms.diffusion.on_position || terms.flux.on_position ?
        1 + cells.size() / most_places :
        cells.size();
    for (std::size_t c = 0; c < cells.size(); c += stride)
      {
        const dealii::Point<2> place = centroid(cells[c].corners);
        x.insert(x.end(), 3, place[0]);
        y.insert(y.end(), 3, place[1]);
      }
  }

  DataProbes::Values
  DataProbes::boundary_values(const double time) const
  {
    Values values;
    for (const auto &[condition, point] : boundary_points)
      values.push_back(condition->value(point, time));
    return values;
  }

  DataProbes::Values
  DataProbes::diffusion_values(const Interval &range, const double time) const
  {
    const Values u = spread_over(range, x.size());

    Values values;
    for (const Diffusivity &a :
         evaluate_diffusion(equation,
                            {static_cast<unsigned int>(u.size()),
                             u.data(),
                             {{x.data(), y.data()}},
                             time}))
      values.insert(values.end(), {a.xx, a.xy, a.yy});
    return values;
  }

  DataProbes::Values
  DataProbes::flux_values(const Interval &range, const double time) const
  {
    const Values u = spread_over(range, x.size());
    const auto   f = evaluate_flux(equation,
                                 {static_cast<unsigned int>(u.size()),
                                    u.data(),
                                    {{x.data(), y.data()}},
                                    time});

    // Only differences of F move anything.
    Values values;
    for (std::size_t i = 0; i < f.size(); ++i)
      for (unsigned int d = 0; d < 2; ++d)
        values.push_back(f[i][d] - f[i - i % 3][d]);
    return values;
  }

  double
  DataProbes::roughness(const Interval &range,
                        const double    begin,
                        const double    end) const
  {
    const Terms terms = equation.terms();

    double worst = misfit([&](const double t) { return boundary_values(t); },
                          begin,
                          end,
                          width(range));
    if (terms.diffusion.on_time)
      worst = std::max(
        worst,
        misfit([&](const double t) { return diffusion_values(range, t); },
               begin,
               end,
               0.));
    if (terms.flux.on_time)
      worst =
        std::max(worst,
                 misfit([&](const double t) { return flux_values(range, t); },
                        begin,
                        end,
                        0.));
    return worst;
  }
} // namespace DDG::internal
