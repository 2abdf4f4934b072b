#ifndef ddg_time_chebyshev_stages_h
#define ddg_time_chebyshev_stages_h

#include <ddg/scheme/scheme.h>

#include <cmath>

namespace DDG::internal
{
  /** How many stages make a Chebyshev step stable, given its product with the
   * spectral radius. */
  inline double
  chebyshev_stages(const double stiffness)
  {
    return 1. + std::floor(std::sqrt(1. + 1.54 * stiffness));
  }

  /** The largest such product. Only the symmetric variant has a real spectrum,
   * and even there round-off grows with the square of the stages. */
  inline double
  most_chebyshev_stiffness(const Variant variant)
  {
    const double n_stages = variant == Variant::symmetric ? 200. : 20.;
    return 0.64 * (n_stages * n_stages - 1.);
  }
} // namespace DDG::internal

#endif
