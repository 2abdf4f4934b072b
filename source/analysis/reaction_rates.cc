#include "reaction_rates.h"

#include <ddg/exceptions.h>

#include "capacities.h"

namespace DDG::internal
{
  template <int dim>
  ReactionRates
  reaction_rates(const Problem<dim>   &problem,
                 const CellTable<dim> &table,
                 ResolvedSource<dim>  &resolved,
                 const Interval       &range,
                 const double          time)
  {
    const Enclosure<dim> source({problem.equation(), Term::source});
    const Dependence    &dependence = source.datum.dependence;
    if (!dependence.on_solution)
      return {};

    // Over a narrower range, a jump in s would ask for ever shorter steps.
    const Interval bounds  = admissible_values(problem, time);
    const double   size    = magnitude(range) > 1e-290 ? magnitude(range) : 1.;
    const Interval sampled = widened(range, 1e-2, bounds);
    std::vector<double> z  = source.values_of_u(sampled);
    if (!dependence.on_position)
      source.refine_inside(z);
    resolved.set_time(time);

    // A rate such as Monod's is steepest in a thin layer at a bound.
    const std::size_t n_even = z.size();
    for (int k = 8; k <= 24; k += 4)
      for (const double near : {bounds.lower + std::ldexp(width(sampled), -k),
                                bounds.upper - std::ldexp(width(sampled), -k)})
        if (contains(sampled, {near, near}))
          z.push_back(near);

    // A source that is the same everywhere acts fastest where the capacity is
    // least.
    const CapacitySampler<dim> content(problem.equation(), range, bounds);
    const bool                 is_uniform =
      !dependence.on_position && !content.sampler.dependence.on_position;
    Capacities overall = {{infinity}, {infinity}};
    if (!is_uniform && !dependence.on_position)
      for_each_cell_block(
        table, [&](const Positions<dim> &positions, unsigned int) {
          const Capacities own = content.at(positions);
          for (const auto list : {&Capacities::least, &Capacities::mean})
            (overall.*list)[0] = std::min(
              (overall.*list)[0],
              *std::min_element((own.*list).begin(), (own.*list).end()));
        });

    ReactionRates rates;
    double        closest_rate = 0.;
    const auto    include =
      [](double &largest, const double rise, const double run) {
        if (run > 0. && std::isfinite(rise))
          largest = std::max(largest, rise / run);
      };
    const auto visit = [&](const Positions<dim> &positions,
                           const unsigned int    place) {
      const auto source_at = [&](const double value) {
        return std::isfinite(value) ?
                 resolved.values_at(positions, place, value) :
                 std::vector<double>(positions.size, 0.);
      };

      // What pushes across a bound even there, no step can hold back.
      const auto at_lower = source_at(bounds.lower),
                 at_upper = source_at(bounds.upper);
      const auto [least, mean] =
        is_uniform || dependence.on_position ? content.at(positions) : overall;
      std::vector<double> before;
      for (std::size_t k = 0; k < z.size(); ++k)
        {
          std::vector<double> s = source_at(z[k]);
          const bool          is_closest =
            k >= n_even && std::min(bounds.upper - z[k], z[k] - bounds.lower) <
                             std::ldexp(width(sampled), -18);
          double &rate = is_closest ? closest_rate : rates.bound;
          for (std::size_t i = 0; i < s.size(); ++i)
            {
              if (bounds.upper - z[k] > 1e-9 * size)
                include(rate,
                        s[i] - std::max(at_upper[i], 0.),
                        least[i] * (bounds.upper - z[k]));
              if (z[k] - bounds.lower > 1e-9 * size)
                include(rate,
                        std::min(at_lower[i], 0.) - s[i],
                        least[i] * (z[k] - bounds.lower));
              if (k > 0 && k < n_even)
                {
                  include(rates.slope,
                          std::abs(s[i] - before[i]),
                          least[i] * (z[k] - z[k - 1]));
                  include(rates.growth,
                          s[i] - before[i],
                          mean[i] * (z[k] - z[k - 1]));
                }
            }
          before = std::move(s);
        }
    };

    if (dependence.on_position)
      for_each_cell_block(table, visit);
    else
      visit(Positions<dim>::anywhere(), 0);

    if (!is_uniform)
      {
        std::vector<double> maxima = {rates.bound,
                                      rates.slope,
                                      closest_rate,
                                      rates.growth},
                            none;
        table.comm.reduce(maxima, none);
        rates        = {maxima[0], maxima[1], maxima[3]};
        closest_rate = maxima[2];
      }

    AssertThrow(
      closest_rate <= 4. * std::max(rates.bound, rates.slope),
      ExcInvalidInput(
        "At t = ",
        time,
        " u is near a bound at which the source jumps or is infinitely steep, "
        "so no step keeps that bound.\nSmooth the source, as -u / (u + 0.001) "
        "does for a constant sink, or drop the bound."));
    rates.bound = std::max(rates.bound, closest_rate);
    return rates;
  }

  template ReactionRates
  reaction_rates(const Problem<2> &,
                 const CellTable<2> &,
                 ResolvedSource<2> &,
                 const Interval &,
                 const double);
  template ReactionRates
  reaction_rates(const Problem<3> &,
                 const CellTable<3> &,
                 ResolvedSource<3> &,
                 const Interval &,
                 const double);
} // namespace DDG::internal
