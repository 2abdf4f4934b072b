#ifndef ddg_time_initial_state_h
#define ddg_time_initial_state_h

#include "operator/system_parts.h"
#include "steady_unknowns.h"

namespace DDG::internal
{
  /** SystemParts::project(), for any system. A content that reads a steady
   * unknown must be taken at that one's solution, and not at its first guess.
   * So the two take turns. */
  template <int dim>
  SolutionVector
  initial_state_of(const SystemParts<dim>                           &system,
                   const std::vector<const dealii::Function<dim> *> &functions,
                   const double                                      time)
  {
    // A steady unknown may in turn read that content, so the rounds go on until
    // it changes by less than this share of its norm.
    constexpr double       precision   = 1e-8;
    constexpr unsigned int most_rounds = 50;

    SolutionVector u            = system.project(functions, time);
    bool           reads_steady = false;
    for (const StageParts<dim> *own : system.unknowns)
      for (const unsigned int other :
           own->content ? own->content->companions() : Coupling::Numbers())
        reads_steady |= system[other].problem.equation().terms().is_steady;
    if (!reads_steady)
      return u;

    Operator       op(system.unknowns);
    SteadyUnknowns steady(op);
    for (unsigned int round = 0; round < most_rounds; ++round)
      {
        system.settle_contents(u, time);
        for (unsigned int c = 0; c < op.size(); ++c)
          op[c].cover(system[c].range_of(system.part_of(u, c), time));
        op.companions->set_ranges(op.covered());

        const State before = system.state_in(u);
        State       change = op.with_settled(before, time);
        system.store(change, u);
        u = system.project(functions, time, &u);
        change.add(-1., before);
        if (std::all_of(
              op.steady.begin(), op.steady.end(), [&](const unsigned int c) {
                return op.graph().norm(change.component(c)) <=
                       precision * op.graph().norm(before.component(c));
              }))
          return u;
      }
    throw ExcRunFailed("The steady unknowns and the contents that read them "
                       "find no common initial state.");
  }
} // namespace DDG::internal

#endif
