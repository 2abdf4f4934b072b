#ifndef ddg_scheme_stage_update_h
#define ddg_scheme_stage_update_h

namespace DDG::internal
{
  /**
   * (1 - weight) old + weight (u + step rate). Written so that the two weights
   * sum to one exactly: rounded 1/3 and 2/3 would lose mass at every step.
   */
  template <typename Number>
  Number
  combine(const Number &old,
          const Number &u,
          const Number &rate,
          const double  weight,
          const double  step)
  {
    return old + weight * ((u - old) + step * rate);
  }
} // namespace DDG::internal

#endif
