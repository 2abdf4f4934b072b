#include "content_engine.h"

#include <ddg/scheme/stage_update.h>

#include "grid/cell_values.h"
#include "operator/limiters/reporting.h"

namespace DDG::internal
{
  namespace
  {
    Terms
    without_content_and_flux(Terms terms)
    {
      terms.content_type = ContentType::none;
      terms.has_flux     = false;
      return terms;
    }

    Scheme
    without_slope_limiter(Scheme scheme)
    {
      scheme.slope_limiter = false;
      return scheme;
    }
  } // namespace

  template <int dim>
  ContentEngine<dim>::ContentEngine(
    const Problem<dim>                     &given,
    const std::shared_ptr<const Grid<dim>> &grid,
    const EngineFactory<dim>               &make_engine)
    : problem(given)
    , graph(*grid)
    , rule(*grid, graph)
    , law(problem.equation(), *grid)
    , limiter(rule, law)
    , without_content(problem.equation(),
                      without_content_and_flux(problem.equation().terms()))
    , transport(make_engine({problem.mapping(),
                             problem.dof_handler(),
                             without_content,
                             problem.boundary_conditions(),
                             problem.bounds(),
                             without_slope_limiter(problem.scheme())},
                            grid))
    , inverse(law.n_points(), std::ref(law))
    , find_defect([this, grid, make_engine](const bool is_free) {
      return RestDefect<dim>(problem, grid, make_engine, bounds, is_free);
    })
    , changes(graph.n_owned, 0.)
  {
    if (problem.equation().terms().has_flux)
      convection.emplace(problem, rule);
  }

  template <int dim>
  std::vector<double>
  ContentEngine<dim>::limiter_changes() const
  {
    std::vector<double> by_index;
    for (const unsigned int place : rule.grid.places)
      by_index.push_back(place < rule.grid.simplices.size() ?
                           changes[graph.cell_at[place]] :
                           0.);
    return by_index;
  }

  template <int dim>
  void
  ContentEngine<dim>::set_range(const Interval &values)
  {
    if (!is_empty(values) && std::isfinite(width(values)))
      range = values;
  }

  template <int dim>
  Interval
  ContentEngine<dim>::typical() const
  {
    // The least width, as a share of the values' size, so that secants and
    // scales exist for a constant u.
    constexpr double least_width = 1e-3;

    const Interval known = !is_empty(hull(range, history)) ?
                             hull(range, history) :
                           std::isfinite(width(bounds)) ? bounds :
                                                          Interval{0., 0.};
    return widened(confine(known, bounds), least_width, bounds);
  }

  template <int dim>
  void
  ContentEngine<dim>::set_bounds(const Interval &new_bounds)
  {
    if (law.has_changed())
      {
        ++revision;
        inverse.forget();
        limiter.forget();
        defects.clear();
      }
    bounds = new_bounds;
    limiter.set_bounds(bounds, typical());
  }

  // A content that reads the time or other unknowns is a new function whenever
  // they move, so the inverse and the limiter forget what they have kept.
  template <int dim>
  void
  ContentEngine<dim>::follow(const State &unknowns, const double time)
  {
    bool has_moved = law.set_time(time);
    for (std::size_t j = 0; j < law.companions.size() && unknowns; ++j)
      {
        const State     other = unknowns.component(law.companions[j]);
        const Interval &box   = Coupling::of(problem.equation())
                                ->companions->bounds[law.companions[j]];
        std::vector<double> &values = law.companion_values[j];
        values.resize(law.n_points());
        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          rule.evaluate(rule.polynomial(other, cell),
                        &values[cell * rule.n_points]);
        for (double &value : values)
          value = clamp(value, box.lower, box.upper);
        has_moved = true;
      }
    if (!has_moved)
      return;
    ++n_moves;
    inverse.forget();
    limiter.forget();
  }

  template <int dim>
  void
  ContentEngine<dim>::follow_points(
    const std::vector<std::vector<double>> &at_points)
  {
    for (std::size_t j = 0; j < law.companions.size(); ++j)
      {
        const unsigned int other = law.companions[j];
        const Interval    &box =
          Coupling::of(problem.equation())->companions->bounds[other];
        for (std::size_t i = 0; i < at_points[other].size(); ++i)
          law.companion_values[j][i] =
            clamp(at_points[other][i], box.lower, box.upper);
      }
  }

  template <int dim>
  std::vector<double>
  ContentEngine<dim>::contents_at_points(const State &e) const
  {
    std::vector<double> contents(law.n_points());
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      limiter.evaluate(
        rule.polynomial(e, cell), cell, &contents[cell * rule.n_points]);
    return contents;
  }

  template <int dim>
  std::vector<double>
  ContentEngine<dim>::u_at_points(const State &e, const bool is_free)
  {
    std::vector<double> u = contents_at_points(e);
    graph.comm.defer([&]() {
      inverse.set_domain(bounds, typical());
      inverse.solve(u.data(), u.data());
    });
    for (double &value : u)
      value = is_free ? value : clamp(value, bounds.lower, bounds.upper);
    return u;
  }

  template <int dim>
  State
  ContentEngine<dim>::polynomials_of(const std::vector<double> &u,
                                     const bool                 is_free) const
  {
    const Enforcement within = {bounds.lower,
                                bounds.upper,
                                infinity,
                                true,
                                problem.scheme().limiter_method ==
                                  LimiterMethod::gentle};
    State             result(state_layout());
    result.change_cells([&](const std::size_t cell, const auto &unknowns) {
      Polynomial<dim> own = rule.project(&u[cell * rule.n_points], cell);
      if (Tally<double> unused; !is_free)
        limit_cell(own, within, unused);
      unknowns.assign(own.unknowns);
    });
    return result;
  }

  // e_t is the other engine's rate for u = m^-1(e), plus the term of F, less
  // the RestDefect if there is a state of rest.
  template <int dim>
  State
  ContentEngine<dim>::find_rate(const StageRequest &request)
  {
    follow({}, request.time);
    set_bounds(admissible_values(problem, request.time));
    std::vector<double> at_points =
      request.point_values ?
        std::vector<double>(request.point_values,
                            request.point_values + law.n_points()) :
        u_at_points(request.source, request.is_free);
    rule.update_ghosts(at_points);
    const State u = polynomials_of(at_points, request.is_free);

    State        rate = u.blank();
    StageRequest of_u =
      StageRequest::for_rate(u, rate, request.time, request.range);
    of_u.is_free      = request.is_free;
    of_u.variant      = request.variant;
    of_u.point_values = at_points.data();
    of_u.ramp         = request.ramp;
    of_u.system       = request.system;
    transport->run(of_u);
    of_u.destination = {};
    rates            = transport->mass_rates();

    if (convection)
      {
        graph.update_ghosts(u);
        std::vector<double> none, inflow(rule.grid.boundary_ids.size(), 0.);
        graph.comm.defer([&]() {
          convection->add(
            {at_points, u, request.time, request.range, request.is_free},
            rate,
            inflow);
        });
        graph.comm.reduce(none, inflow);
        std::transform(inflow.begin(),
                       inflow.end(),
                       rates.inflow.begin(),
                       rates.inflow.begin(),
                       std::plus<>());
      }

    if (core_of(problem.bounds()).rest_state && std::isfinite(bounds.lower))
      {
        if (defects.count(request.is_free) == 0)
          defects.emplace(request.is_free, find_defect(request.is_free));
        const RestDefect<dim> &defect = defects.at(request.is_free);
        rate.add(-1., defect.rate);
        rates.add(-1., defect.rates);
      }
    return rate;
  }

  template <int dim>
  BoundsReport
  ContentEngine<dim>::run(const StageRequest &request)
  {
    set_range(request.range);
    State result = find_rate(request);
    if (!request.rate_only)
      result.combine(
        [&](const double rate, const double old, const double e) {
          return combine(old, e, rate, request.weight, request.step);
        },
        request.old,
        request.source);
    request.destination.fill_with(result);
    return request.rate_only ?
             BoundsReport() :
             limit(request.destination, request.bounds, request.slopes);
  }

  // The other engine limits the slopes of the levels, which have the units of
  // u.
  template <int dim>
  void
  ContentEngine<dim>::limit_slopes(State &e, const TVBSettings &slopes)
  {
    const Secants &secants = limiter.secants;
    State          level   = e;
    graph.shift(
      level, [&](const std::size_t cell) { return -secants.at_start[cell]; });
    secants.divide(level);

    State change = level;
    change.unshare();
    transport->limit(
      change, {-infinity, infinity, secants.round_off, false}, slopes);
    change.add(-1., level);
    secants.multiply(change);
    e.add(1., change);
  }

  // Limits e, and reports in the units of u: the range is that of u's
  // polynomials, and a mean strays by its level.
  template <int dim>
  BoundsReport
  ContentEngine<dim>::limit(const State                      &state,
                            const Enforcement                &within,
                            const std::optional<TVBSettings> &slopes)
  {
    // A free stage has no bounds of its own, and leaves those of the last.
    const bool is_limited = within.limit && (std::isfinite(within.lower) ||
                                             std::isfinite(within.upper));
    if (!std::isnan(within.time))
      follow({}, within.time);
    set_bounds(is_limited ? Interval{within.lower, within.upper} : bounds);

    State e = state;
    if (slopes || problem.scheme().slope_limiter)
      limit_slopes(e, slopes.value_or(problem.scheme().tvb));

    const double stray = is_limited ? limiter.limit(e) : 0.;
    for (std::size_t cell = 0;
         cell < graph.n_owned && !e.shares_numbers_with(state);
         ++cell)
      {
        const auto now = e.on(cell), before = state.on(cell);
        for (std::size_t i = 0; i < now.size; ++i)
          if (now[i] != before[i])
            changes[cell] = std::max(changes[cell],
                                     std::abs(now[i] - before[i]) /
                                       limiter.secants.slopes[cell]);
      }
    if (!e.shares_numbers_with(state))
      state.fill_with(e);

    // The polynomials of u are limited wherever they are used.
    const std::vector<double> u = u_at_points(e, !is_limited);
    Tally<double>             tally;
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      {
        Polynomial<dim> own = rule.project(&u[cell * rule.n_points], cell);
        limit_cell(own,
                   is_limited ? Enforcement{-infinity, infinity, 0., false} :
                                within,
                   tally);
      }
    tally.mean_stray =
      stray > std::max(limiter.secants.round_off, within.round_off) ? stray :
                                                                      0.;
    return merge_ranks(graph.comm, make_report(tally, within));
  }

  template class ContentEngine<1>;
  template class ContentEngine<2>;
  template class ContentEngine<3>;
} // namespace DDG::internal
