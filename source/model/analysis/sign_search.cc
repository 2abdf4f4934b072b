#include "sign_search.h"

#include <deque>

#include "timeline.h"

namespace DDG::internal
{
  template <int dim>
  bool
  SignSearch<dim>::is_possible(const Interval &times) const
  {
    return !datum.outlines->are_formulas ||
           survey.any_with_sign(
             sign, u, times, [](const auto &) { return true; });
  }

  template <int dim>
  bool
  SignSearch<dim>::sample(const Survey::Finding &finding)
  {
    PointList<dim> points;
    for (const auto &point :
         ResolvingRule(finding.formula, finding.region.with(u_index, NAN))
           .points)
      if (grid)
        points.add(point_of<dim>(point.place), (*grid)[finding.item]);
      else
        points.add(point_of<dim>(point.place));

    // Samples count against the budget of readings too.
    constexpr std::size_t points_per_reading = 16;
    survey.n_readings += points.size() / points_per_reading;

    const std::vector<double> values =
      datum.values(points.positions(), u, finding.region.origin[t_index]);
    for (std::size_t i = 0; i < values.size(); ++i)
      found.include(values[i], points.positions().point(i));
    return sign > 0. ? found.range.upper > 0. : found.range.lower < 0.;
  }

  template <int dim>
  bool
  SignSearch<dim>::look_at(const double time)
  {
    if (datum.outlines->are_formulas)
      return survey.any_with_sign(
        sign, u, {time, time}, [&](const auto &finding) {
          return sample(finding);
        });

    bool is_found = false;
    survey.for_each_rough(time, 1., [&](const auto &finding) {
      is_found = is_found || sample(finding);
    });
    return is_found;
  }

  template <int dim>
  bool
  SignSearch<dim>::run(const Interval &span,
                       const bool      quick,
                       Extremes<dim>  &extremes)
  {
    // These limit the cost of the walk, and of the halving that follows it.
    constexpr std::size_t most_windows = 4096, most_quick_windows = 64,
                          most_readings = 50000;

    // No window is halved below this share of the span.
    constexpr double shortest = 1e-4;

    bool is_found     = look_at(span.lower),
         is_ruled_out = !datum.dependence.on_time;
    std::deque<Interval> open;
    std::size_t          n_windows = 0;
    const double         reached =
      is_found || is_ruled_out ?
                span.upper :
                Timeline(survey).walk(span, [&](const Interval &window) {
          is_ruled_out = !is_possible({window.lower, span.upper});
          if (!is_ruled_out && is_possible(window))
            {
              is_found = look_at(window.lower + 0.5 * width(window)) ||
                         look_at(window.upper);
              open.push_back(window);
            }
          return !is_found && !is_ruled_out &&
                 ++n_windows < (quick ? most_quick_windows : most_windows);
        });

    // A smooth datum may still have the sign for only a short time. So the
    // windows in which it is possible are halved, round after round.
    for (const std::size_t limit = survey.n_readings + most_readings;
         !quick && datum.outlines->are_formulas && !is_found && !open.empty() &&
         survey.n_readings < limit;
         open.pop_front())
      {
        const auto [begin, end] = open.front();
        for (const Interval &half : {Interval{begin, 0.5 * (begin + end)},
                                     Interval{0.5 * (begin + end), end}})
          if (!is_found && width(half) > shortest * width(span) &&
              is_possible(half))
            {
              is_found = look_at(half.lower + 0.5 * width(half));
              open.push_back(half);
            }
      }

    if (is_found)
      extremes = found;
    return is_found || is_ruled_out || quick || reached == span.upper ||
           !datum.outlines->are_formulas;
  }

  template class SignSearch<1>;
  template class SignSearch<2>;
  template class SignSearch<3>;
} // namespace DDG::internal
