#ifndef ddg_time_steady_unknowns_h
#define ddg_time_steady_unknowns_h

#include "operator/by_unknown.h"
#include "operator/input_watch.h"
#include "solvers/linearization.h"

namespace DDG::internal
{
  /** Finds the unknowns of a system that have no content, such as a head or a
   * potential, from the others.
   *
   * They fall into groups that depend on each other, and each is solved by
   * Newton's method whenever what it reads has changed. The factors are kept
   * from one time to the next, so a linear equation costs one solve. A group
   * that never changes gives its factors up.
   *
   * The solutions stay in each Component::settled. A State only *shows* them,
   * as copies that are brought within the bounds.
   */
  class SteadyUnknowns
  {
  public:
    /** It becomes the Operator::settle of @p op, which must outlive it. */
    explicit SteadyUnknowns(Operator &op);

    SteadyUnknowns(const SteadyUnknowns &) = delete;

    ~SteadyUnknowns()
    {
      op.settle = nullptr;
    }

    /** Put them into a @p state, and what the limiter has found into the @p
     * reports. Throws if one lies clearly outside its bounds. */
    void
    show(State &state, const double time, Reports &reports);

  private:
    class Equations;

    struct Group
    {
      Operator::Numbers              members, inputs;
      bool                           follows_time = false;
      InputWatch                     watch        = {};
      std::unique_ptr<Linearization> system       = {};

      /** The revisions of the members' equations when the factors were made. */
      std::vector<double> revisions = {};
    };

    void
    settle(const State &state, const double time);

    void
    solve(Group &group, const State &state, const double time);

    /** Find the scale of each member's equation at @p z. */
    void
    start(Group &group, const State &z, const double time);

    /** Returns whether @p z has converged. */
    bool
    iterate(Group &group, State &z, const double time);

    /** Throws if the supplies of unknown @p c do not add up where they must. */
    void
    check_balance(Group             &group,
                  const State       &z,
                  const State       &residual,
                  const double       time,
                  const unsigned int c);

    State
    within_bounds(const unsigned int c, const double time);

    Operator          &op;
    std::vector<Group> groups;

    /** For each unknown: the last copy, and what it was made of. */
    ByUnknown<State>      shown;
    ByUnknown<InputWatch> shown_for;
  };
} // namespace DDG::internal

#endif
