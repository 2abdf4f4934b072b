#ifndef ddg_time_error_control_h
#define ddg_time_error_control_h

#include "error_scale.h"
#include "operator/operator.h"

namespace DDG::internal
{
  /**
   * Judges the error in time of all unknowns, and shares what the whole run may
   * have among its steps.
   *
   * Each unknown has an ErrorScale of its own, so a trace keeps its digits
   * beside a bulk. The measure of an error is the largest of theirs. See there
   * for all that has no comment here.
   */
  class ErrorControl
  {
  public:
    using Allowances = std::vector<ErrorScale::Allowance>;

    ErrorControl(Operator &op, const std::optional<double> tolerance);

    ErrorScale &
    operator[](const unsigned int c)
    {
      return scales[c];
    }

    const ErrorScale &
    operator[](const unsigned int c) const
    {
      return scales[c];
    }

    void
    look_at(const State  &state,
            const double  data_time,
            const double  time,
            const Ranges &values);

    void
    keep();

    void
    forget_states();

    bool
    has_states() const
    {
      return scales[0].has_states();
    }

    Allowances
    allowance_with(const State &changes) const;

    double
    measure(const State &errors, const Allowances &allowed) const;

    /** The measure of the means of some @p errors, in the step to the state
     * last looked at. */
    double
    measure_means(const State &errors) const;

    std::optional<double>
    foreseen_error(const ErrorModel &model, const double length) const;

    /** The foreseen_error() of the step that has led to the state last looked
     * at. A front that jerks from cell to cell makes errors that change their
     * sign and do not add up, so those count less. */
    std::optional<double>
    last_error(const ErrorModel &model) const;

    double
    time_seen() const
    {
      return scales[0].time_seen();
    }

    /** The measure for a solution that is as easy as can be, since it varies
     * only at the given @p rate. */
    double
    least_error(const ErrorModel &model,
                const double      length,
                const double      rate) const;

    /** The share of the whole run's error that a step from @p time may have. */
    double
    share_of(const ErrorModel &model,
             const double      time,
             const double      length) const;

    /** The step from @p time that would have a safe part of its share, if one
     * of that @p length has had that @p error. */
    double
    step_for(const ErrorModel &model,
             const double      time,
             const double      length,
             const double      error) const;

    /** After each step that was judged by the last four states. */
    void
    note_verdict(const bool is_accepted);

    void
    transfer(SavedState &state);

  private:
    /** The largest of `measure_of(c)`. A steady unknown has no error in time of
     * its own. */
    template <typename Measure>
    double
    largest(const Measure &measure_of, const bool with_steady = false) const;

    Operator              &op;
    const bool             has_tolerance;
    std::deque<ErrorScale> scales;

    /** A factor on the least share of a step, which rises while many are
     * rejected. */
    double leniency = 1.;
  };
} // namespace DDG::internal

#endif
