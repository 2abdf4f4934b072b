#ifndef ddg_time_error_control_h
#define ddg_time_error_control_h

#include <deque>

#include "base/saved_state.h"
#include "stage/discretization.h"

namespace DDG::internal
{
  /**
   * How much error a long step may have, and how much a second-order one has.
   *
   * The whole run may have the error E. That is the tolerance times S, the
   * largest L2 norm so far of u less its initial average, so that an offset
   * does not matter. Without a tolerance, E is a quarter of the solution's
   * jumps, which are about its error in space. A step gets the share of E that
   * it has of the time so far, but at least a hundredth, or a front would stall
   * the run. A smooth solution takes so many second-order steps that those must
   * make do with as little as the root of E / S, unless many are rejected: the
   * estimate then sees only the limiter.
   *
   * The estimate is the third divided difference in time of the cell means,
   * over their Secants. One that used the right-hand side would mistake the
   * limiter's changes for error.
   */
  class ErrorControl
  {
  public:
    ErrorControl(Discretization &space, const std::optional<double> tolerance)
      : space(space)
      , tolerance(tolerance)
    {
    }

    /** Take in the solution in @p slot. Returns the error of a second-order
     * step that ends there, over the cube of its length; nothing until three
     * states are kept. */
    std::optional<double>
    look_at(const unsigned int slot, const double time);

    /** Keep the state last looked at. */
    void
    keep();

    /** For each second-order step. */
    void
    note_verdict(const bool is_accepted)
    {
      leniency = std::clamp(leniency * (is_accepted ? 0.9 : 1.5), 1., 100.);
    }

    void
    forget_states()
    {
      states.clear();
    }

    bool
    has_states() const
    {
      return !states.empty();
    }

    /** What E would be if that @p solution were kept. */
    double
    total_for(CellVector &solution) const;

    /** Of E, for a step from @p time whose error goes with that @p power of its
     * length. */
    double
    share_of(const double       time,
             const double       step,
             const unsigned int power) const;

    /** The step from @p time whose error, @p factor times its length to the
     * given @p power, is half its share of E. */
    double
    longest_step(const double       time,
                 const double       factor,
                 const unsigned int power) const;

    void
    transfer(SavedState &state);

    /** E and S. */
    double total = 0., size = 0.;

  private:
    struct State
    {
      double              time = 0.;
      std::vector<double> means;
    };

    double
    size_with(std::vector<double> means) const;

    double
    total_with(CellVector                &solution,
               const std::vector<double> &means,
               const double               new_size) const;

    Discretization             &space;
    const std::optional<double> tolerance;
    std::optional<double>       start_time;
    double                      initial_average = 0., leniency = 1.;

    std::deque<State> states;
    State             latest;
    CellVector        u;

    /** Of u itself. */
    std::vector<double> latest_means;
  };
} // namespace DDG::internal

#endif
