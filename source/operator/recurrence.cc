#include "recurrence.h"

#include "base/simd_clones.h"

namespace DDG::internal
{
  DDG_SIMD_CLONES void
  recur(const Recurrence  weights,
        const std::size_t n,
        const double     *start,
        const double     *last,
        const double     *before_last,
        const double     *rate,
        const double     *first_rate,
        double           *next)
  {
#pragma omp simd
    for (std::size_t i = 0; i < n; ++i)
      next[i] =
        weights.next(start[i], last[i], before_last[i], rate[i], first_rate[i]);
  }
} // namespace DDG::internal
