#ifndef ddg_analysis_envelope_h
#define ddg_analysis_envelope_h

#include <ddg/scheme/interval.h>

#include "equation/sampling.h"

namespace DDG::internal
{

  Interval
  eigenvalues(const Diffusivity &a);

  /**
   * The values of u at which to sample a coefficient over @p range: many if
   * they serve the whole mesh, and few if they are needed at every point.
   */
  std::vector<double>
  sample_values(const Interval    &range,
                const Dependence  &dependence,
                const unsigned int few_gaps = 8);

  /**
   * The most that the coefficients can do at one time, while the solution lies
   * in a range. Samples that are not finite are passed over.
   */
  class Envelope
  {
  public:
    Envelope(const Equation<2> &equation,
             const Interval    &range,
             const double       time);

    /**
     * The diffusions that a step limit must cover, each at every position. For
     * a scalar the largest is enough. A tensor may turn, so it is sampled.
     */
    std::vector<std::vector<Diffusivity>>
    diffusions(const Positions &positions) const;

    /**
     * At each position, a tensor that is no smaller than any of diffusions().
     */
    std::vector<Diffusivity>
    largest_diffusion(const Positions &positions) const;

    /**
     * At each position, an interval that holds $F'(z) \cdot n$ for all z.
     */
    void
    normal_speeds(const Positions &positions, Interval *speeds) const;

    /**
     * At each position, the longest $F'(z)$.
     */
    std::vector<Velocity>
    fastest_velocity(const Positions &positions) const;

  private:
    std::vector<std::vector<Diffusivity>>
    sample_diffusion(const Positions &positions) const;

    std::vector<std::vector<Velocity>>
    sample_velocity(const Positions &positions) const;

    const Equation<2> &equation;
    Terms              terms;
    Interval           range;
    double             time;

    // For coefficients that are the same everywhere.
    std::vector<Diffusivity> uniform_diffusions;
    Velocity                 uniform_fastest = {};

    /** A rectangle around all F', aligned with them. */
    Velocity centre = {}, long_half_side = {}, short_half_side = {};
  };
} // namespace DDG::internal

#endif
