#ifndef ddg_operator_recurrence_h
#define ddg_operator_recurrence_h

#include <cstddef>

namespace DDG::internal
{
  /**
   * With d the difference from a step's start, and F the right-hand side,
   *   d_j = last d_{j-1} + before_last d_{j-2} + rate F_{j-1}
   *         + first_rate F_0.
   */
  struct Recurrence
  {
    template <typename Number>
    Number
    next(const Number &u_start,
         const Number &u_last,
         const Number &u_before_last,
         const Number &f_last,
         const Number &f_first) const
    {
      return u_start + (last * (u_last - u_start) +
                        before_last * (u_before_last - u_start) +
                        rate * f_last + first_rate * f_first);
    }

    double last, before_last, rate, first_rate;
  };

  /** For arrays of @p n numbers. @p next may be the same array as @p
   * rate. */
  void
  recur(const Recurrence  weights,
        const std::size_t n,
        const double     *start,
        const double     *last,
        const double     *before_last,
        const double     *rate,
        const double     *first_rate,
        double           *next);
} // namespace DDG::internal

#endif
