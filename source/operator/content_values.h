#ifndef ddg_operator_content_values_h
#define ddg_operator_content_values_h

#include "discretization.h"

namespace DDG::internal
{
  /** What find_solution() gives for each unknown. It is empty for one that has
   * no nonlinear content. */
  using PointValues = std::vector<std::vector<double>>;

  /**
   * Find u for each unknown whose component of the @p state is a nonlinear
   * content, or with @p levels a NewtonVariable.
   *
   * A content may depend on the time and on other unknowns. Where those have
   * contents too, as in competitive sorption, the unknowns take turns until
   * none changes. Returns the polynomials of all unknowns, which are within the
   * bounds unless it @p is_free.
   */
  State
  find_solution(const std::vector<Discretization *> &spaces,
                const State                         &state,
                const double                         time,
                const bool                           is_free,
                PointValues                         &at_points,
                std::vector<State>                  *levels = nullptr);

  inline State
  solution_in(const std::vector<Discretization *> &spaces,
              const State                         &state,
              const double                         time)
  {
    PointValues unused;
    return find_solution(spaces, state, time, false, unused);
  }
} // namespace DDG::internal

#endif
