#include "content_variable.h"

namespace DDG::internal
{
  template <int dim>
  ContentVariable<dim>::ContentVariable(ContentEngine<dim> &engine)
    : engine(engine)
    , rule(engine.rule)
    , inverse(engine.law.n_points(),
              [this](const auto &points, const auto &u) {
                return variable_at(points, u);
              })
    , limiter(rule, engine.law)
  {
    // A point that sits on a kink must be moved only one way.
    const std::size_t n = rule.n_unknowns;
    for (std::size_t j = 0; j < n; ++j)
      for (std::size_t i = 0; i < n; ++i)
        {
          directions.push_back(rule.are_unknowns() ?
                                 rule.grid.element.projection[i][j] :
                               i == j ? 1. :
                                        0.);
          inverse_directions.push_back(rule.are_unknowns() ?
                                         rule.grid.element.rule[i].values[j] :
                                       i == j ? 1. :
                                                0.);
        }
  }

  // A new z outdates what Newton's method has kept, so the old one serves for
  // as long as its range holds the wanted one and is not much wider.
  template <int dim>
  bool
  ContentVariable<dim>::fit(const Interval &range,
                            const double    time,
                            const bool      ignores)
  {
    // The fitted range may be most_oversize times as wide as the wanted one,
    // and a new fit adds the spare_share at each end. More of either means
    // fewer fits, but scales that suit u less well.
    constexpr double most_oversize = 2., spare_share = 0.1;

    engine.set_range(range);
    engine.set_bounds(admissible_values(engine.problem, time));
    const Interval wanted = engine.typical();
    if (std::exchange(ignores_content, ignores) == ignores &&
        contains(fitted, wanted) &&
        width(fitted) < most_oversize * width(wanted) &&
        revision == engine.revision)
      return false;

    const double margin = is_empty(fitted) ? 0. : spare_share * width(wanted);
    fitted =
      confine({wanted.lower - margin, wanted.upper + margin}, engine.bounds);
    revision = engine.revision;
    secants  = engine.limiter.secants_through(fitted);
    if (ignores_content)
      {
        std::fill(
          secants.at_start.begin(), secants.at_start.end(), secants.start);
        std::fill(secants.slopes.begin(), secants.slopes.end(), 1.);
      }
    inverse.forget();

    std::map<unsigned int, std::vector<unsigned int>> points;
    const Positions<dim> positions = engine.law.positions();
    for (std::size_t i = 0; i < positions.size; i += rule.n_points)
      points[positions.material[i]].push_back(i);

    by_material.clear();
    by_cell.assign(rule.graph.n_owned, nullptr);
    rule.graph.comm.defer([&]() {
      for (const auto &[material, all] : points)
        {
          // A few points stand for the material.
          constexpr std::size_t     n_samples = 4;
          std::vector<unsigned int> some;
          for (std::size_t k = 0; k < n_samples; ++k)
            some.push_back(all[(2 * k + 1) * all.size() / (2 * n_samples)]);
          const Activity &own =
            by_material
              .try_emplace(material,
                           engine.problem.equation(),
                           engine.law.points.select(some).positions(),
                           fitted,
                           time)
              .first->second;
          for (const unsigned int point : all)
            by_cell[point / rule.n_points] = &own;
        }
    });
    rule.graph.comm.check();
    return true;
  }

  // z = (m(u) - at_start) / slope + g(u), with the cell's secant and the
  // Activity g of its material.
  template <int dim>
  std::vector<double>
  ContentVariable<dim>::variable_at(const std::vector<unsigned int> &points,
                                    const std::vector<double>       &u) const
  {
    std::vector<double> z = ignores_content ? u : engine.law(points, u);
    for (std::size_t k = 0; k < z.size(); ++k)
      {
        const std::size_t cell = points[k] / rule.n_points;
        z[k] = (z[k] - secants.at_start[cell]) / secants.slopes[cell] +
               (*by_cell[cell])(u[k]);
      }
    return z;
  }

  template <int dim>
  double
  ContentVariable<dim>::activity_at(const std::size_t point,
                                    const double      u) const
  {
    const Activity &g   = *by_cell[point / rule.n_points];
    const double    end = clamp(u, engine.bounds.lower, engine.bounds.upper);
    if (u == end)
      return g(u);
    // The slope at the bound is a difference over this share of the range.
    constexpr double slope_step = 1e-6;
    const double     inside =
      clamp(end + std::copysign(slope_step * width(fitted), end - u),
            engine.bounds.lower,
            engine.bounds.upper);
    return g(end) + quotient(g(end) - g(inside), end - inside) * (u - end);
  }

  template <int dim>
  State
  ContentVariable<dim>::from_state(const State &e)
  {
    const std::vector<double> u = engine.u_at_points(e, false);
    std::vector<double> z = ignores_content ? u : engine.contents_at_points(e);
    for (std::size_t i = 0; i < z.size(); ++i)
      z[i] = (z[i] - secants.at_start[i / rule.n_points]) /
               secants.slopes[i / rule.n_points] +
             activity_at(i, u[i]);
    return rule.project(z, engine.state_layout());
  }

  // Inverts z(u) at each point. The level is then z - g(u) and not m(u), since
  // u does not tell where in a jump of m the content lies.
  template <int dim>
  std::vector<double>
  ContentVariable<dim>::solve(const State &z, const double time, State &level)
  {
    if (std::exchange(n_moves, engine.n_moves) != engine.n_moves)
      inverse.forget();
    engine.set_bounds(admissible_values(engine.problem, time));
    std::vector<double> at_points(engine.law.n_points());
    for (std::size_t cell = 0; cell < rule.graph.n_owned; ++cell)
      rule.evaluate(rule.polynomial(z, cell), &at_points[cell * rule.n_points]);

    // Never empty, since null would stand for no values.
    values.resize(at_points.size() + 1);
    rule.graph.comm.defer([&]() {
      inverse.set_domain(engine.bounds, confine(fitted, engine.bounds));
      inverse.solve(at_points.data(), values.data());
    });
    for (std::size_t i = 0; i < at_points.size(); ++i)
      at_points[i] -= activity_at(i, values[i]);
    level = rule.project(at_points, engine.state_layout());
    return values;
  }

  template <int dim>
  State
  ContentVariable<dim>::content_of_last()
  {
    std::vector<unsigned int> points(engine.law.n_points());
    std::iota(points.begin(), points.end(), 0U);
    std::vector<double> u;
    u.reserve(points.size());
    for (const unsigned int point : points)
      u.push_back(
        clamp(values[point], engine.bounds.lower, engine.bounds.upper));
    return rule.project(engine.law(points, u), engine.state_layout());
  }

  template <int dim>
  void
  ContentVariable<dim>::confine_to_last(State &e)
  {
    Interval reached = empty_interval;
    for (std::size_t i = 0; i < engine.law.n_points(); ++i)
      reached = hull(reached, values[i]);
    reached = rule.graph.comm.hull(reached);

    // The margin takes in a jump at either end. The bounds are left to the
    // repair.
    constexpr double margin_share = 1e-9;

    const double   margin = margin_share * width(fitted);
    const Interval within = {
      reached.lower - margin > engine.bounds.lower ? reached.lower - margin :
                                                     -infinity,
      reached.upper + margin < engine.bounds.upper ? reached.upper + margin :
                                                     infinity};
    limiter.forget();
    limiter.set_bounds(within, fitted);
    limiter.limit(e);
  }

  template <int dim>
  void
  ContentVariable<dim>::damp(State &update) const
  {
    // No point moves by more than this share of the range in one iteration. A
    // larger share needs fewer iterations, but leaps further past a kink.
    constexpr double largest_share = 0.3;
    const double     most          = largest_share * width(fitted);
    update.change_cells([&](const std::size_t cell, const auto &unknowns) {
      CellArray<dim> own(rule.n_points);
      rule.evaluate(rule.polynomial(update, cell), own.begin());
      if (std::all_of(own.begin(), own.end(), [&](const double change) {
            return std::abs(change) <= most;
          }))
        return;
      for (double &change : own)
        change = clamp(change, -most, most);
      unknowns.assign(rule.project(own.begin(), cell).unknowns);
    });
  }

  template class ContentVariable<1>;
  template class ContentVariable<2>;
  template class ContentVariable<3>;
} // namespace DDG::internal
