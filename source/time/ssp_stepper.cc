#include "ssp_stepper.h"

#include <ddg/exceptions.h>
#include <ddg/scheme/stage_update.h>

#include "restore_bounds.h"

namespace DDG::internal
{
  namespace
  {
    /** Repair a stage of an element whose bounds are not proved, and whose
     * means may stray in a step of any length. Returns false, and leaves the
     * @p attempt as it was, if they cannot be repaired. */
    bool
    repair_stage(Operator &op, const double time, Attempt &attempt)
    {
      Attempt repaired = attempt;
      restore_bounds(op, time, repaired);
      if (!repaired.failure.empty())
        return false;
      for (unsigned int c = 0; c < op.size(); ++c)
        repaired.repair[c].moved += attempt.repair[c].moved;
      attempt = std::move(repaired);
      return true;
    }
  } // namespace

  SSPScheme
  ssp_scheme(const TimeMethod method)
  {
    const std::unique_ptr<Stepper> stepper = make_stepper(method);
    const auto *ssp = dynamic_cast<const SSPStepper *>(stepper.get());
    AssertThrow(
      ssp != nullptr,
      ExcInvalidInput(
        "SSPRungeKutta takes only the strong-stability-preserving methods."));
    return ssp->scheme;
  }

  void
  SSPStepper::transfer(SavedState &state)
  {
    state("steps to limit fully", n_waiting);
    state("steps limited fully", last_wait);
  }

  Attempt
  SSPStepper::try_step(Operator &op, const Step &step)
  {
    // The wait grows so fast that failed tries waste little, and stays short
    // enough to notice when a front has become smooth.
    constexpr unsigned int growth_of_wait = 4, longest_wait = 256;
    if (step.keeps_unlimited)
      return run_stages(op, step, true);
    if (!step.may_limit_once || n_waiting > 0)
      {
        n_waiting -= std::min(n_waiting, 1U);
        return run_stages(op, step, false);
      }

    if (Attempt attempt = run_stages(op, step, true);
        attempt.report.succeeded())
      {
        last_wait /= 2;
        return attempt;
      }
    n_waiting = last_wait =
      std::clamp(growth_of_wait * last_wait, growth_of_wait, longest_wait);
    return run_stages(op, step, false);
  }

  // With u_0 the step's start and k the step over the reach, a stage of weight
  // w is
  //
  //     u <- (1 - w) u_0 + w (u + k L(u)).
  //
  // The mass that has been added follows the same formula from zero.
  Attempt
  SSPStepper::run_stages(Operator   &op,
                         const Step &step,
                         const bool  are_free) const
  {
    const double euler_step = step.length() / scheme.reach;
    const Ranges planned    = op.covered();

    Attempt attempt{step.start};
    for (const SSPStage &stage : scheme.stages)
      {
        // A source may lead out of the range within one step.
        if (op.character.scheme.limiter)
          op.cover(hull(planned, attempt.reached));
        const std::vector<Enforcement> whole =
          op.bounds_at(step.time_at(stage.result_time));
        Operator::EulerStage euler = {step.time_at(stage.time),
                                      euler_step,
                                      whole,
                                      stage.weight,
                                      are_free,
                                      step.slopes};
        for (Enforcement &bounds : euler.bounds)
          {
            if (are_free && &stage != &scheme.stages.back())
              std::tie(bounds.lower, bounds.upper) =
                std::pair(-infinity, infinity);
            bounds.round_off *= step.leniency;
            bounds.limit &= !step.keeps_unlimited;
          }

        // A stage at the middle of the step lies on the chord, to second order.
        if (step.estimates_error && &stage == &scheme.stages.back())
          attempt.error = attempt.result;

        Reports reports;
        attempt.result =
          op.euler_stage(step.start, attempt.result, euler, reports);
        for (unsigned int c = 0; c < op.size(); ++c)
          reports[c].violation =
            std::max(reports[c].violation, attempt.report[c].violation);
        attempt.report          = std::move(reports);
        const bool needs_repair = !attempt.report.succeeded();
        if (needs_repair &&
            (op[0].character.has_proof || !attempt.report.are_finite()))
          break;

        for (unsigned int c = 0; c < op.size(); ++c)
          attempt.added[c].combine(
            op.mass_rates()[c], [&](const double sum, const double rate) {
              return combine(0., sum, rate, stage.weight, euler_step);
            });
        if (needs_repair &&
            !repair_stage(op, step.time_at(stage.result_time), attempt))
          break;

        attempt.reached.resize(op.size(), empty_interval);
        for (unsigned int c = 0; c < op.size(); ++c)
          {
            const Interval &range = attempt.report[c].range;
            attempt.reached[c] =
              hull(attempt.reached[c],
                   are_free ? confine(range, {whole[c].lower, whole[c].upper}) :
                              range);
          }
      }
    op.cover(planned);

    // The error is the step's change, less the change to the last inner stage
    // extended along a line to the whole step.
    if (attempt.error)
      attempt.error.combine(
        [share = scheme.stages.back().time](
          const double inner, const double first, const double last) {
          return (last - first) - quotient(inner - first, share);
        },
        step.start,
        attempt.result);
    if (step.keeps_unlimited)
      {
        attempt.unlimited        = attempt.result;
        attempt.unlimited_report = attempt.report;
        for (unsigned int c = 0; c < op.size(); ++c)
          attempt.unlimited_report[c].range =
            confine(attempt.report[c].range,
                    op[c].analysis->admissible(step.time_at(1.)));
      }
    return attempt;
  }

  Attempt
  SSPStepper::interpolate(Operator      &op,
                          const Step    &step,
                          const Attempt &whole,
                          const double   share)
  {
    const double rest      = 1. - share,
                 of_change = share * share * (1. + 2. * rest),
                 of_first  = step.length() * share * rest * rest,
                 of_last   = -step.length() * share * share * rest;

    Attempt part = {step.start};
    part.added.add(of_change, whole.added);
    const State first_rates = op.residual(step.start, step.time_at(0.));
    part.added.add(of_first, op.mass_rates());
    const State last_rates = op.residual(whole.result, step.time_at(1.));
    part.added.add(of_last, op.mass_rates());
    part.result.combine(
      [&](const double first,
          const double last,
          const double first_rate,
          const double last_rate) {
        return first + (of_change * (last - first) + of_first * first_rate +
                        of_last * last_rate);
      },
      whole.result,
      first_rates,
      last_rates);
    return part;
  }
} // namespace DDG::internal
