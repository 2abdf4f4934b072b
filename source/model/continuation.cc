#include "continuation.h"

#include "base/array_operations.h"

namespace DDG::internal
{
  bool
  ContinuedLaw::is_needed(const UnknownArrays &arrays) const
  {
    return std::any_of(used.begin(), used.end(), [&](const unsigned int k) {
      return any_outside(
        (kind == sink ? continuations[k].for_sinks() : continuations[k]).plain,
        n,
        arrays[k]);
    });
  }

  void
  ContinuedLaw::evaluate(UnknownArrays        arrays,
                         std::vector<double> &result,
                         const std::size_t    first_ramp) const
  {
    std::vector<double> other(result.size());
    // For the first unknown that has values on a ramp or beyond it, evaluate
    // the sink at both ends of the ramp and take the line through them. The
    // recursion does the same for the later unknowns.
    for (std::size_t j = first_ramp; j < used.size() && kind == sink; ++j)
      if (const Continuation own = continuations[used[j]].for_sinks();
          own.ramp > 0. && any_outside(own.plain, n, arrays[used[j]]))
        {
          const double *const u = arrays[used[j]];
          std::vector<double> ends(2 * n);
          for (std::size_t i = 0; i < n; ++i)
            {
              ends[i]     = own.anchor(u[i]);
              ends[n + i] = contains(own.plain, {u[i], u[i]}) ?
                              u[i] :
                              own.beside_anchor(u[i]);
            }
          arrays[used[j]] = ends.data();
          evaluate(arrays, result, j + 1);
          arrays[used[j]] = ends.data() + n;
          evaluate(arrays, other, j + 1);
          for (std::size_t i = 0; i < n; ++i)
            result[i] += (other[i] - result[i]) *
                         quotient(u[i] - ends[i], ends[n + i] - ends[i]);
          return;
        }

    // With a the nearest point within the bounds, the law is s(a) if it is
    // constant beyond them, and else 2 s(a) - s(2 a - u).
    std::vector<double> moved(2 * n * used.size());
    UnknownArrays       mirrored  = arrays;
    bool                has_moved = false;
    for (std::size_t j = 0; j < used.size(); ++j)
      if (const Interval &bounds = continuations[used[j]].plain;
          any_outside(bounds, n, arrays[used[j]]))
        {
          const double *const u = arrays[used[j]];
          double *const nearest = &moved[2 * n * j], *const image = nearest + n;
          for (std::size_t i = 0; i < n; ++i)
            {
              nearest[i] = clamp(u[i], bounds.lower, bounds.upper);
              image[i]   = clamp(
                nearest[i] + (nearest[i] - u[i]), bounds.lower, bounds.upper);
            }
          std::tie(arrays[used[j]], mirrored[used[j]]) =
            std::pair(nearest, image);
          has_moved = true;
        }

    law(arrays, result);
    if (!has_moved || kind == constant_beyond)
      return;
    law(mirrored, other);
    for (std::size_t i = 0; i < result.size(); ++i)
      result[i] += result[i] - other[i];
  }
} // namespace DDG::internal
