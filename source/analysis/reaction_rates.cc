#include "reaction_rates.h"

#include <ddg/exceptions.h>

#include "enclosure.h"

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
    const Interval bounds = admissible_values(problem, time);
    const double   size   = magnitude(range) > 1e-290 ? magnitude(range) : 1.;
    const double   margin = std::max(1e-2 * size - width(range), 0.);
    const Interval sampled =
      confine({range.lower - margin, range.upper + margin}, bounds);
    std::vector<double> z = source.values_of_u(sampled);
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
                include(
                  rate, s[i] - std::max(at_upper[i], 0.), bounds.upper - z[k]);
              if (z[k] - bounds.lower > 1e-9 * size)
                include(
                  rate, std::min(at_lower[i], 0.) - s[i], z[k] - bounds.lower);
              if (k > 0 && k < n_even)
                {
                  include(
                    rates.slope, std::abs(s[i] - before[i]), z[k] - z[k - 1]);
                  include(rates.growth, s[i] - before[i], z[k] - z[k - 1]);
                }
            }
          before = std::move(s);
        }
    };

    if (dependence.on_position)
      for (unsigned int place = 0; place < table.simplices.size();)
        {
          const unsigned int first = place;
          PointList<dim>     points;
          for (; place < table.simplices.size() &&
                 place < first + cells_per_block;
               place = table.cell_end(place))
            add_cell_points(table, table[place], points);
          visit(points.positions(), first);
        }
    else
      visit(Positions<dim>::anywhere(), 0);

    if (dependence.on_position)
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
