#ifndef ddg_limiters_reporting_h
#define ddg_limiters_reporting_h

#include <ddg/exceptions.h>
#include <ddg/limiters/bounds_report.h>
#include <ddg/scheme/scaling.h>

namespace DDG::internal
{
  inline BoundsReport
  make_report(const Tally<double> &tally, const Enforcement &bounds)
  {
    BoundsReport report;
    report.range = {tally.enclosure.lowest, tally.enclosure.highest};
    if (bounds.limit && tally.mean_stray <= bounds.round_off)
      report.range = confine(report.range, {bounds.lower, bounds.upper});
    report.mean_stray = tally.mean_stray;
    report.violation  = tally.violation;
    report.round_off  = bounds.round_off;
    report.finite     = tally.poison == 0.;
    return report;
  }

  /**
   * Throws unless @p data lie within @p bounds. A formula for the data and one
   * for a bound round differently, so this allows more than a stage does.
   */
  inline void
  check_data_within_bounds(const char     *what,
                           const Interval &data,
                           const Interval &bounds,
                           const double    time)
  {
    if (is_empty(data))
      return;
    const double excess =
      std::max(bounds.lower - data.lower, data.upper - bounds.upper);
    AssertThrow(excess <= 100. * round_off(data),
                ExcInvalidInput("At t = ",
                                time,
                                " ",
                                what,
                                " span [",
                                data.lower,
                                ", ",
                                data.upper,
                                "], outside the bounds [",
                                bounds.lower,
                                ", ",
                                bounds.upper,
                                "] by ",
                                excess,
                                "."));
  }

  /**
   * Why @p report is a failure, as the start of a message.
   */
  inline std::string
  describe_failure(const BoundsReport &report, const double time)
  {
    return (report.finite ?
              Exception("At t = ",
                        time,
                        " a cell mean lies outside the bounds, by ",
                        report.mean_stray,
                        ".") :
              Exception("At t = ",
                        time,
                        " the solution is not finite (NaN or infinity)."))
      .message();
  }
} // namespace DDG::internal

#endif
