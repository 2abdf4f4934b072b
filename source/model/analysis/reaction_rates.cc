#include "reaction_rates.h"

#include "capacities.h"
#include "local_terms.h"

namespace DDG::internal
{
  namespace
  {
    // The source is sampled over at least about this share of u's size. Over a
    // narrower range, a jump in s would ask for ever shorter steps.
    constexpr double least_sampled_share = 1e-2;

    // A ramp's width lies between 2^-30 and 2^-16 of the range.
    constexpr int widest_ramp = 16, narrowest_ramp = 30;

    // A sink needs a ramp if its rate grows by this factor very near a bound.
    // Each ramp that is tried is wider than the last by the same factor.
    constexpr double least_steepening = 4.;

    /** The rates of the source with a @p ramp, which may be zero. The bound
     * rate very near the bounds is kept apart, and goes to @p closest_rate. A
     * supply at a bound eases that rate, unless the sink @p is_ramped, since a
     * ramp is just as stiff with a supply. */
    template <int dim>
    ReactionRates
    source_rates(const Problem<dim>  &problem,
                 const Grid<dim>     &grid,
                 ResolvedSource<dim> &resolved,
                 const Interval      &range,
                 const double         time,
                 const double         ramp,
                 const bool           is_ramped,
                 double              &closest_rate)
    {
      const Enclosure<dim> source({problem.equation(), Term::source});
      const Dependence    &dependence = source.datum.dependence;
      closest_rate                    = 0.;
      if (!dependence.on_solution)
        return {};

      // A value within 2^-18 of the range from a bound is very near it.
      constexpr int closest_halving = 18;

      // Nearer to a bound than this share of u's size, a quotient is rounding.
      constexpr double least_distance = 1e-9;
      const Interval   bounds         = admissible_values(problem, time);
      const double     size = magnitude(range) > 1e-290 ? magnitude(range) : 1.;
      const Interval   sampled = widened(range, least_sampled_share, bounds);
      std::vector<double> z    = source.values_of_u(sampled);
      if (!dependence.on_position)
        source.refine_inside(z);
      resolved.set_time(time);

      // A rate such as Monod's is steepest in a thin layer at a bound, so more
      // values close in on each bound, as far as the ramp.
      const std::size_t n_even = z.size();
      for (int k = 8; k <= (ramp > 0. ? 32 : 24); k += 4)
        {
          const double gap = std::max(std::ldexp(width(sampled), -k), ramp);
          for (const double near : {bounds.lower + gap, bounds.upper - gap})
            if (contains(sampled, {near, near}))
              z.push_back(near);
        }

      // A source that is the same everywhere acts fastest where the capacity is
      // least.
      const CapacitySampler<dim> content(
        problem.equation(), range, bounds, time);
      const bool is_uniform =
        !dependence.on_position && !content.sampler.dependence.on_position;
      Capacities overall = {{infinity}, {infinity}};
      if (!is_uniform && !dependence.on_position)
        for_each_cell_block(
          grid, [&](const Positions<dim> &positions, unsigned int) {
            const Capacities own = content.at(positions);
            for (const auto list : {&Capacities::least, &Capacities::mean})
              (overall.*list)[0] = std::min(
                (overall.*list)[0],
                *std::min_element((own.*list).begin(), (own.*list).end()));
          });

      ReactionRates rates;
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

        // No step can hold back what pushes outwards at the bound itself, so
        // that is left out of the bound rate.
        const auto at_lower      = source_at(bounds.lower),
                   at_upper      = source_at(bounds.upper);
        const auto [least, mean] = is_uniform || dependence.on_position ?
                                     content.at(positions) :
                                     overall;
        // One call serves all values, where the position does not count.
        const std::vector<double> of_all =
          dependence.on_position ?
            std::vector<double>() :
            TermSampler<dim>(problem.equation(), Term::source)
              .values({z.size()}, z.data(), time);

        std::vector<double>   s, before;
        std::vector<Interval> slopes(positions.size, empty_interval);
        for (std::size_t k = 0; k < z.size(); ++k)
          {
            if (dependence.on_position)
              s = source_at(z[k]);
            else
              s.assign(1, of_all[k]);
            const bool is_closest =
              k >= n_even &&
              std::min(bounds.upper - z[k], z[k] - bounds.lower) <
                std::ldexp(width(sampled), -closest_halving);
            double      &rate = is_closest ? closest_rate : rates.bound;
            const double least_gap =
              ramp > 0. ? 0.5 * ramp : least_distance * size;
            for (std::size_t i = 0; i < s.size(); ++i)
              {
                if (bounds.upper - z[k] > least_gap)
                  include(rate,
                          s[i] - (is_ramped ? at_upper[i] :
                                              std::max(at_upper[i], 0.)),
                          least[i] * (bounds.upper - z[k]));
                if (z[k] - bounds.lower > least_gap)
                  include(
                    rate,
                    (is_ramped ? at_lower[i] : std::min(at_lower[i], 0.)) -
                      s[i],
                    least[i] * (z[k] - bounds.lower));
                if (k > 0 && k < n_even)
                  {
                    include(rates.slope,
                            std::abs(s[i] - before[i]),
                            least[i] * (z[k] - z[k - 1]));
                    include(rates.growth,
                            s[i] - before[i],
                            mean[i] * (z[k] - z[k - 1]));
                    slopes[i] = hull(
                      slopes[i], quotient(s[i] - before[i], z[k] - z[k - 1]));
                    include(rates.bend, width(slopes[i]), least[i]);
                  }
              }
            before.swap(s);
          }
      };

      if (dependence.on_position)
        for_each_cell_block(grid, visit);
      else
        visit(Positions<dim>::anywhere(), 0);

      if (!is_uniform)
        {
          std::vector<double> maxima = {rates.bound,
                                        rates.slope,
                                        closest_rate,
                                        rates.growth,
                                        rates.bend},
                              none;
          grid.comm.reduce(maxima, none);
          rates        = {maxima[0], maxima[1], maxima[3], maxima[4]};
          closest_rate = maxima[2];
        }

      return rates;
    }

    /** The bound rate of the wells and boundary laws, within @p gap of the
     * bounds that the @p values reach. */
    template <int dim>
    double
    rate_of_laws(const LocalTerms<dim> &laws,
                 const Grid<dim>       &grid,
                 const Interval        &values,
                 const double           gap)
    {
      double rate = 0.;
      for (unsigned int place = 0; place < grid.simplices.size();
           place              = grid.cell_end(place))
        if (laws.has(place))
          {
                         MeanLoss<dim> loss;
                         laws.add_losses_at_bounds(place, values, gap, loss);
                         rate = std::max(rate, loss.rate(grid.measure(grid[place])));
          }
      return grid.comm.max(rate);
    }

    template <int dim>
    bool
    has_laws_of_u(const Problem<dim> &problem, const Grid<dim> &grid)
    {
      const auto &wells = LocalLaws<dim>::of(problem.equation()).sources;
      return std::any_of(wells.begin(),
                         wells.end(),
                         [](const auto &well) {
                           return well.rate.dependence.on_solution;
                         }) ||
             std::any_of(grid.boundary_ids.begin(),
                         grid.boundary_ids.end(),
                         [&](const auto id) {
                           return bool(condition_on(problem, id).law);
                         });
    }
  } // namespace

  template <int dim>
  ReactionRates
  reaction_rates(const Problem<dim>  &problem,
                 const Grid<dim>     &grid,
                 ResolvedSource<dim> &resolved,
                 const Interval      &range,
                 const double         time,
                 const double         affordable,
                 const bool           has_ramp)
  {
    const Interval bounds  = admissible_values(problem, time),
                   sampled = widened(range, least_sampled_share, bounds);
    std::optional<LocalTerms<dim>> laws;
    if (has_laws_of_u(problem, grid))
      laws.emplace(problem, grid).set_time(time, bounds);
    const auto of_laws = [&](const double gap) {
      return laws ? rate_of_laws(*laws, grid, sampled, gap) : 0.;
    };

    // A ramp at a bound far from zero must be wide enough to take slopes in it.
    double size = width(sampled);
    for (const double bound : {bounds.lower, bounds.upper})
      if (contains(sampled, {bound, bound}))
        size = std::max(size, 2. * std::abs(bound));
    const double widest = std::ldexp(width(sampled), -widest_ramp),
                 narrowest =
                   std::min(std::ldexp(size, -narrowest_ramp), widest);

    // If the rates steepen at a bound, take the narrowest ramp whose rate is
    // affordable.
    double        closest = 0.;
    ReactionRates rates =
      source_rates(problem, grid, resolved, range, time, 0., has_ramp, closest);
    double of_sinks = closest;
    if (closest > least_steepening * std::max(rates.bound, rates.slope) ||
        of_laws(narrowest) > least_steepening * of_laws(widest))
      for (double ramp = narrowest; ramp > 0.;
           ramp        = std::min(least_steepening * ramp, widest))
        {
                 rates = source_rates(
            problem, grid, resolved, range, time, ramp, true, closest);
                 rates.ramp = ramp;
                 of_sinks   = std::max(rates.bound, closest) + of_laws(ramp);
                 if (of_sinks <= affordable || ramp == widest)
            break;
        }
    rates.bound = std::max(rates.bound, of_sinks);
    rates.bend  = std::max(rates.bend, rates.bound - rates.slope);
    return rates;
  }

  template ReactionRates
  reaction_rates(const Problem<1> &,
                 const Grid<1> &,
                 ResolvedSource<1> &,
                 const Interval &,
                 const double,
                 const double,
                 const bool);
  template ReactionRates
  reaction_rates(const Problem<2> &,
                 const Grid<2> &,
                 ResolvedSource<2> &,
                 const Interval &,
                 const double,
                 const double,
                 const bool);
  template ReactionRates
  reaction_rates(const Problem<3> &,
                 const Grid<3> &,
                 ResolvedSource<3> &,
                 const Interval &,
                 const double,
                 const double,
                 const bool);
} // namespace DDG::internal
