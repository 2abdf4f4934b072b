#include "timeline.h"

#include "model/local_laws.h"
#include "model/terms.h"

namespace DDG::internal
{
  namespace
  {
    // In a window that is calm at this fineness, Simpson's rule follows an
    // exponential to 2e-5.
    constexpr double fineness_in_time = 0.25;

    // An estimate of the error only needs the stages to notice each feature.
    constexpr double fineness_with_estimate = 1.;

    /** Two times near @p time are one if they differ by less than this: a few
     * roundings, or near zero a tiny share of a @p length. */
    double
    slack_at(const double time, const double length)
    {
      constexpr double share_of_time = 1e-15, share_of_length = 1e-30;
      return std::max(share_of_time * std::abs(time), share_of_length * length);
    }
  } // namespace

  template <int dim>
  Timeline::Timeline(const Problem<dim> &problem, const Grid<dim> &grid)
    : comm(grid.comm)
  {
    const auto has_events = [](const SharedOutlines &outlines) {
      return outlines && (!outlines->switch_times.empty() ||
                          outlines->any(&IntervalProgram::breaks_in_time));
    };

    for (const Term term : all_terms)
      if (const SharedOutlines outlines =
            DescribedEquation<dim>::outlines_of(problem.equation(), term);
          dependence_of(problem.equation().terms(), term).on_time &&
          has_events(outlines))
        surveys.push_back(survey_cells(outlines, grid));
    for (const auto id : grid.boundary_ids)
      if (const auto &condition = condition_on(problem, id);
          condition.depends_on_time && has_events(condition.outlines))
        surveys.push_back(
          survey_faces(condition.outlines, faces_of(grid, sides_on(grid, id))));

    for (const LocalLaw<dim> *law :
         LocalLaws<dim>::of(problem.equation()).all())
      if (law->dependence.on_time && has_events(law->outlines))
        surveys.emplace_back(law->outlines);
  }

  template Timeline::Timeline(const Problem<1> &, const Grid<1> &);
  template Timeline::Timeline(const Problem<2> &, const Grid<2> &);
  template Timeline::Timeline(const Problem<3> &, const Grid<3> &);

  std::optional<Switch>
  Timeline::first_switch(const Interval &span) const
  {
    if (is_empty() || !(width(span) > 0.))
      return std::nullopt;

    // The reduction takes maxima, so the earliest times are found as the
    // greatest of their negatives.
    std::vector<double> latest(3, -infinity), none;
    for (const Survey &survey : surveys)
      if (const auto own = survey.first_switch(span))
        latest = {std::max(latest[0], -own->before),
                  std::max(latest[1], -own->at),
                  std::max(latest[2], -own->after)};
    comm.reduce(latest, none);
    if (latest[0] == -infinity)
      return std::nullopt;
    return Switch{-latest[0], -latest[1], -latest[2]};
  }

  Period
  Timeline::period_from(const double time, const double end) const
  {
    for (double first = time;;)
      {
        const std::optional<Switch> next = first_switch({first, end});
        if (!next)
          return {end, {first, std::max(first, end)}};

        // A switch at the start itself lies behind, so the period begins after
        // it.
        if (next->at <= std::max(first, time + slack_at(time, end - time)))
          {
            first = next->after;
            continue;
          }
        return {next->at < end - slack_at(end, 0.) ? next->at : end,
                {first, std::max(first, next->before)}};
      }
  }

  double
  Timeline::calm_length(const Period &period,
                        const double  time,
                        double        length,
                        const bool    is_estimated) const
  {
    const double fineness =
      is_estimated ? fineness_with_estimate : fineness_in_time;
    const double least = 4. * slack_at(time, period.end - time);
    for (; !is_empty() && length > least; length *= 0.5)
      {
        const Interval window = {period.clamp(time),
                                 period.clamp(time + length)};
        if (!comm.any(std::any_of(
              surveys.begin(), surveys.end(), [&](const Survey &survey) {
                return survey.find_hiding(window, fineness) != nullptr;
              })))
          break;
      }
    return length;
  }

  std::optional<std::string>
  Timeline::missed_by(const Interval &window) const
  {
    if (is_empty())
      return std::nullopt;

    // This is coarser than for any calm window, so only a clear miss counts.
    constexpr double           fineness_of_miss = 2.;
    std::optional<std::string> name;
    for (const Survey &survey : surveys)
      if (const IntervalProgram *formula =
            survey.find_hiding(window, fineness_of_miss))
        name = formula->name;
    return comm.choose(name);
  }

  // Each window first tries twice the length of the last, and the first in a
  // period tries the whole of it.
  double
  Timeline::walk(const Interval                              &span,
                 const std::function<bool(const Interval &)> &visit) const
  {
    Period period;
    double time = span.lower, length = width(span);
    for (bool goes_on = true; goes_on && time < span.upper;)
      {
        if (time >= period.end)
          {
            period = period_from(time, span.upper);
            length = infinity;
          }
        length =
          calm_length(period, time, std::min(2. * length, period.end - time));
        const double next =
          length < period.end - time ? time + length : period.end;
        goes_on = visit({period.clamp(time), period.clamp(next)});
        time    = next;
      }
    return time;
  }
} // namespace DDG::internal
