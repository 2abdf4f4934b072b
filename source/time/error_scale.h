#ifndef ddg_time_error_scale_h
#define ddg_time_error_scale_h

#include <deque>

#include "operator/component.h"

namespace DDG::internal
{
  /**
   * How a method's error depends on its step h: the estimate is about
   * `constant` times $h^p$ times the p-th derivative of u, for the `power` p.
   */
  struct ErrorModel
  {
    /** Whether the estimate is that of a worse result than the method gives. */
    bool
    is_embedded() const
    {
      return power <= order;
    }

    unsigned int order, power;

    /** Zero if the error does not limit the step. */
    double constant;
  };

  /**
   * How much error in time each cell of one unknown may have, and how fast that
   * varies.
   *
   * Over the whole run, a cell K may have the error
   *
   *     allowed(K) = max(jumps around K / 4, rtol |mean(K) - reference|, atol),
   *
   * or a part of what a cell nearby may have. The jumps are about the error in
   * space. The reference is the nearest value to which u may decay, so that a
   * tail keeps its digits and an offset does not matter. rtol is no less than
   * the mesh could give. Errors are *measured* by the root of the cells' mean
   * of (error / allowed)^2, so one is the limit.
   *
   * A tolerance that the user gives is one for the L2 norm instead, relative to
   * the largest L2 norm so far of u less its initial average.
   *
   * The variation in time comes from divided differences of the last four
   * states' means. One that used the right-hand side would mistake the
   * limiter's changes for error.
   */
  class ErrorScale
  {
  public:
    /** For each owned cell. */
    using Allowance = std::vector<double>;

    ErrorScale(Component &op, const std::optional<double> tolerance);

    /** Take in a @p state and its @p u. The data are those of @p data_time, and
     * all @p values of u so far lie in the interval. */
    void
    look_at(const State    &state,
            const State    &u,
            const double    data_time,
            const double    time,
            const Interval &values);

    /** For allowance_for() alone: all values of u lie in this interval. */
    void
    set_values(const Interval &values)
    {
      all_values = values;
    }

    /** Keep the state last looked at, as the start of the next step. */
    void
    keep();

    void
    forget_states()
    {
      states.clear();
      derivatives.reset();
    }

    bool
    has_states() const
    {
      return !states.empty();
    }

    /** What a solution @p u at that @p time would allow. */
    Allowance
    allowance_for(const State &u, const double time) const;

    /** For Newton's method in a step that @p changes the unknowns about so. */
    Allowance
    allowance_with(const State &changes) const;

    /** The measure of some @p errors of the cell means. */
    double
    measure(const std::vector<double> &errors, const Allowance &allowed) const;

    /** The same for errors of all unknowns. */
    double
    measure(const State &errors, const Allowance &allowed) const;

    /** The measure of errors of the means, in the step to the state last looked
     * at. */
    double
    measure(const std::vector<double> &errors) const
    {
      return measure(errors, in_step);
    }

    /** The L2 norm of what is allowed there. */
    double
    allowed_in_l2() const
    {
      return graph.norm(in_step);
    }

    /** The L2 norm of the uniform error that has the measure one. */
    double
    least_in_l2(const Allowance &allowed) const;

    /** The most that a mean has changed in that step. */
    double
    largest_change() const;

    /** The measure that a step of that @p length should have, judged by the
     * last four states. Nothing while there are fewer. */
    std::optional<double>
    foreseen_error(const ErrorModel &model, const double length) const;

    /** How much of that is left in the derivative which has kept its sign. */
    double
    lasting_share() const
    {
      return std::min(quotient(derivatives->lasting_third, derivatives->third),
                      1.);
    }

    /** The times of the step that has led to the state last looked at. */
    Interval
    last_step() const
    {
      return {states.back().time, latest.time};
    }

    /** The time that the last four states span, or zero while there are
     * fewer. */
    double
    time_seen() const
    {
      return derivatives ? derivatives->span : 0.;
    }

    void
    transfer(SavedState &state);

    /** Whether what is left after a decay may grow again. It then keeps its
     * digits: atol follows the solution's present size. */
    bool may_regrow = false;

    /** The relative error for a smooth solution. */
    double
    least_relative_error() const
    {
      return least_rtol;
    }

    /** When it first looked. */
    std::optional<double> start_time;

    /** The L2 norm of what is allowed, over that of the solution. */
    double precision = 1.;

  private:
    struct Snapshot
    {
      double              time = 0.;
      std::vector<double> means;

      /** The third derivative from the states up to this one, in units of their
       * span. */
      std::vector<double> third = {};
      double              span  = 0.;
    };

    /** The measures of the first and the third, in units of the `span`, and of
     * what the third has in common with the one before. */
    struct Derivatives
    {
      double span, first, third, lasting_third;
    };

    /** The largest L2 norm of u less its initial average, with these @p means.
     */
    double
    size_with(std::vector<double> means) const;

    /** Raise each cell's @p allowed error to a part of those within a few
     * faces. */
    Allowance
    spread(Allowance allowed) const;

    void
    find_derivatives();

    Component                  &op;
    const CellGraph            &graph;
    const std::optional<double> tolerance;

    /** The rtol of a smooth solution. */
    const double least_rtol;

    /** The weight of each cell in a measure. */
    std::vector<double> weights;

    Interval all_values      = {0., 0.};
    double   initial_average = 0., size = 0.;

    std::deque<Snapshot>       states;
    Snapshot                   latest;
    std::optional<Derivatives> derivatives;

    /** What the last kept state allows, what the latest does, and what the step
     * between them may have. */
    Allowance kept, of_latest, in_step;

    /** The latest means of u, which differ from the state's under a nonlinear
     * content. */
    std::vector<double> latest_means;
  };
} // namespace DDG::internal

#endif
