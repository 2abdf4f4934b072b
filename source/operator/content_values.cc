#include "content_values.h"

namespace DDG::internal
{
  State
  find_solution(const std::vector<Discretization *> &spaces,
                const State                         &state,
                const double                         time,
                const bool                           is_free,
                PointValues                         &at_points,
                std::vector<State>                  *levels)
  {
    // The change of u, over its size, at which the rounds end. A Jacobian's
    // differences need nearly all digits.
    constexpr double precision = 1e-14;

    // A round multiplies the error by the product of the two cross terms over
    // that of the own ones, which is near one only at saturation.
    constexpr unsigned int most_rounds = 2000;

    at_points.assign(spaces.size(), {});
    State u         = state;
    bool  is_mutual = false;
    for (unsigned int c = 0; c < spaces.size(); ++c)
      if (const ContentInverse *own = spaces[c]->content_inverse())
        for (const unsigned int other : own->companions())
          if (const ContentInverse *guess = spaces[other]->content_inverse())
            {
              is_mutual = true;
              u.put(other,
                    guess->last_solution ? guess->last_solution :
                                           state.component(other).zeros());
            }

    double last_change = infinity;
    for (unsigned int round = 1;; ++round)
      {
        double change = 0.;
        for (unsigned int c = 0; c < spaces.size(); ++c)
          if (ContentInverse *own = spaces[c]->content_inverse())
            {
              own->follow(u, time);
              own->follow_points(at_points);
              const State e = state.component(c);
              at_points[c] =
                levels == nullptr ?
                  own->u_at_points(e, time, is_free) :
                  spaces[c]->newton_variable()->solve(e, time, (*levels)[c]);

              // The engine of a lone unknown needs only the points.
              if (spaces.size() == 1 && is_free)
                return u;
              const State found = own->polynomials_of(at_points[c], is_free);
              if (is_mutual)
                {
                  const CellGraph &graph      = spaces[c]->graph();
                  State            difference = found;
                  difference.add(-1., u.component(c));
                  change = std::max(
                    change,
                    quotient(graph.norm(difference), graph.norm(found)));
                  own->last_solution = found;
                }
              u.put(c, found);
            }

        // Round-off may keep the change above the precision, so a small one
        // that has stopped falling also ends the rounds.
        if (!(change > precision) ||
            (change < std::sqrt(precision) &&
             change >= std::exchange(last_change, change)))
          return u;
        AssertThrow(
          round < most_rounds,
          ExcRunFailed(
            "At t = ",
            time,
            " the unknowns cannot be found from their contents. Each content "
            "must rise with its own unknown, and more than with the others."));
      }
  }
} // namespace DDG::internal
