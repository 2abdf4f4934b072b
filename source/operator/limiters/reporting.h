#ifndef ddg_operator_limiters_reporting_h
#define ddg_operator_limiters_reporting_h

#include <ddg/exceptions.h>
#include <ddg/limiters/bounds_report.h>
#include <ddg/scheme/scaling.h>

#include "base/communicator.h"
#include "operator/mass_rates.h"

namespace DDG::internal
{
  /**
   * One rank's report. The tally's enclosure may be wider than the values, so
   * it is cut to the bounds if the limiter has succeeded.
   */
  inline BoundsReport
  make_report(const Tally<double> &tally, const Enforcement &bounds)
  {
    BoundsReport report;
    report.range = {tally.enclosure.lowest, tally.enclosure.highest};
    if (bounds.limit && tally.mean_stray <= bounds.round_off &&
        !is_empty(report.range))
      report.range = confine(report.range, {bounds.lower, bounds.upper});
    report.mean_stray = tally.mean_stray;
    report.violation  = tally.violation;
    report.round_off  = bounds.round_off;
    report.finite     = tally.non_finite == 0.;
    return report;
  }

  /**
   * A stage's one reduction: merge all ranks' reports, and add up their @p
   * rates.
   */
  inline BoundsReport
  merge_ranks(const Communicator &comm,
              const BoundsReport &own,
              MassRates          *rates = nullptr)
  {
    if (comm.is_alone())
      return own;

    std::vector<double> maxima = {-own.range.lower,
                                  own.range.upper,
                                  own.mean_stray,
                                  own.violation,
                                  own.round_off,
                                  own.finite ? 0. : 1.},
                        sums;
    if (rates != nullptr)
      {
        (sums = rates->inflow).push_back(rates->source);
        sums.insert(
          sums.end(), rates->transfers.begin(), rates->transfers.end());
      }
    comm.reduce(maxima, sums);
    if (rates != nullptr)
      {
        const auto source = sums.begin() + rates->inflow.size();
        *rates = {{sums.begin(), source}, *source, {source + 1, sums.end()}};
      }
    return {{-maxima[0], maxima[1]},
            maxima[2],
            maxima[3],
            maxima[4],
            maxima[5] == 0.};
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
    constexpr double n_round_offs_allowed = 100.;
    const double     excess =
      std::max(bounds.lower - data.lower, data.upper - bounds.upper);
    AssertThrow(excess <= n_round_offs_allowed * round_off(data),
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
