#include "error_control.h"

namespace DDG::internal
{
  namespace
  {
    // A step has the share of the run's error that it has of the time so far,
    // but at least this, or a front would stall the run.
    constexpr double least_error_share = 0.01;

    // The least share is larger for an embedded estimate, which far exceeds the
    // true error.
    constexpr double least_embedded_share = 0.5;

    // The share for errors that do not add up, and the most for a front that
    // defeats the estimate.
    constexpr double passing_share = 0.1, most_lenient_share = 0.25;

    // Steps aim at this part of their share, so that few are redone.
    constexpr double aim = 0.5;

    /** The strictest ErrorScale::precision among the unknowns that evolve. */
    double
    least_precision(const Operator &op, const std::deque<ErrorScale> &scales)
    {
      double least = 1.;
      for (unsigned int c = 0; c < op.size(); ++c)
        least =
          std::min(least, op[c].character.is_steady ? 1. : scales[c].precision);
      return least;
    }
  } // namespace

  ErrorControl::ErrorControl(Operator                   &op,
                             const std::optional<double> tolerance)
    : op(op)
    , has_tolerance(tolerance)
  {
    for (unsigned int c = 0; c < op.size(); ++c)
      scales.emplace_back(op[c], tolerance);
  }

  // An unknown that is still zero allows next to nothing, and a measure by that
  // may overflow.
  template <typename Measure>
  double
  ErrorControl::largest(const Measure &measure_of, const bool with_steady) const
  {
    constexpr double most   = 1e150;
    double           result = 0.;
    for (unsigned int c = 0; c < op.size() && !std::isnan(result); ++c)
      if (const double own =
            with_steady || !op[c].character.is_steady ? measure_of(c) : 0.;
          !(own <= result))
        result = op.size() > 1 ? std::min(own, most) : own;
    return result;
  }

  void
  ErrorControl::look_at(const State  &state,
                        const double  data_time,
                        const double  time,
                        const Ranges &values)
  {
    const State u = op.u_of(state, data_time);
    for (unsigned int c = 0; c < op.size(); ++c)
      scales[c].look_at(
        state.component(c), u.component(c), data_time, time, values[c]);
  }

  void
  ErrorControl::keep()
  {
    for (ErrorScale &own : scales)
      own.keep();
  }

  void
  ErrorControl::forget_states()
  {
    for (ErrorScale &own : scales)
      own.forget_states();
  }

  auto
  ErrorControl::allowance_with(const State &changes) const -> Allowances
  {
    Allowances all;
    for (unsigned int c = 0; c < op.size(); ++c)
      all.push_back(scales[c].allowance_with(changes.component(c)));
    return all;
  }

  double
  ErrorControl::measure(const State &errors, const Allowances &allowed) const
  {
    return largest(
      [&](const unsigned int c) {
        return scales[c].measure(errors.component(c), allowed[c]);
      },
      true);
  }

  double
  ErrorControl::measure_means(const State &errors) const
  {
    return largest([&](const unsigned int c) {
      return scales[c].measure(op[c].graph().means(errors.component(c)));
    });
  }

  std::optional<double>
  ErrorControl::foreseen_error(const ErrorModel &model,
                               const double      length) const
  {
    if (!scales[0].foreseen_error(model, length))
      return std::nullopt;
    return largest([&](const unsigned int c) {
      return *scales[c].foreseen_error(model, length);
    });
  }

  std::optional<double>
  ErrorControl::last_error(const ErrorModel &model) const
  {
    if (!scales[0].foreseen_error(model, 0.))
      return std::nullopt;
    const Interval step = scales[0].last_step();
    return largest([&](const unsigned int c) {
      return *scales[c].foreseen_error(model, width(step)) *
             std::clamp(share_of(model, step.lower, width(step)) /
                          passing_share,
                        scales[c].lasting_share(),
                        1.);
    });
  }

  double
  ErrorControl::least_error(const ErrorModel &model,
                            const double      length,
                            const double      rate) const
  {
    return model.constant * std::pow(rate * length, model.power) /
           std::max(least_precision(op, scales),
                    scales[0].least_relative_error());
  }

  // The share is the step's length over the time from the run's start to the
  // step's end, but no less than a floor. A smooth solution takes about
  // precision^(-1/order) steps of a low order, so their floor is lowered to one
  // over that number. It rises again if many steps are rejected, since the
  // estimate then sees only the limiter.
  double
  ErrorControl::share_of(const ErrorModel &model,
                         const double      time,
                         const double      length) const
  {
    const double least =
      model.is_embedded() ?
        (has_tolerance ? least_error_share : least_embedded_share) :
        std::min(most_lenient_share,
                 leniency * std::min(least_error_share,
                                     std::pow(least_precision(op, scales),
                                              1. / model.order)));
    return std::max(
      length / (time + length - scales[0].start_time.value_or(time)), least);
  }

  void
  ErrorControl::note_verdict(const bool is_accepted)
  {
    // With these factors the leniency grows if more than one step in nine is
    // rejected.
    constexpr double fall = 0.95, rise = 1.5, most = 100.;
    leniency = std::clamp(leniency * (is_accepted ? fall : rise), 1., most);
  }

  // The error grows as the power p of the step h, so h is a fixed point of
  //
  //     h = length (aim share(h) / error)^(1/p).
  double
  ErrorControl::step_for(const ErrorModel &model,
                         const double      time,
                         const double      length,
                         const double      error) const
  {
    if (!(error > 0.))
      return error == 0. ? infinity : 0.;

    // The share depends on the step, but so weakly that a few rounds settle it.
    constexpr unsigned int n_rounds = 4;
    double                 share = 1., step = 0.;
    for (unsigned int k = 0; k <= n_rounds && share > 0.; ++k)
      {
        step  = length * std::pow(aim * share / error, 1. / model.power);
        share = share_of(model, time, step);
      }
    return step;
  }

  void
  ErrorControl::transfer(SavedState &state)
  {
    state("error leniency", leniency);
    for (unsigned int c = 0; c < op.size(); ++c)
      {
        SavedState own = state.of_unknown(c);
        scales[c].transfer(own);
      }
  }
} // namespace DDG::internal
