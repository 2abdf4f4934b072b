#ifndef ddg_model_analysis_envelope_h
#define ddg_model_analysis_envelope_h

#include "enclosure.h"

namespace DDG::internal
{
  /** The least and the greatest eigenvalue. */
  template <int dim>
  Interval
  eigenvalues(const Diffusivity<dim> &a);

  /**
   * The most that the diffusion and the flux can do at one time, while the
   * solution lies in a range, and its companions in theirs. It looks where
   * their Enclosure says, and passes over values that are not finite.
   */
  template <int dim>
  class Envelope
  {
  public:
    using Diffusivities = std::vector<Diffusivity<dim>>;
    using Velocities    = std::vector<Velocity<dim>>;

    Envelope(const Equation<dim> &equation,
             const Interval      &range,
             const double         time);

    /**
     * The diffusions that a step limit must cover, each at every position. For
     * a scalar the largest is enough. A tensor may turn, so it has several.
     */
    std::vector<Diffusivities>
    diffusions(const Positions<dim> &positions) const;

    /** At each position, a tensor that is no smaller than any of diffusions().
     */
    Diffusivities
    largest_diffusion(const Positions<dim> &positions) const;

    /** At each position, an interval that holds $F'(z) \cdot n$ for all z. */
    void
    normal_speeds(const Positions<dim> &positions, Interval *speeds) const;

    /** At each position, the longest $F'(z)$. */
    Velocities
    fastest_velocity(const Positions<dim> &positions) const;

  private:
    /** normal_speeds() for the present values of the companions. */
    void
    own_normal_speeds(const Positions<dim> &positions, Interval *speeds) const;

    std::vector<Diffusivities>
    sample_diffusion(const Positions<dim> &positions) const;

    /** F' in each gap of `u_of_flux` and at both ends, each at every
     * position. */
    std::vector<Velocities>
    sample_velocity(const Positions<dim> &positions) const;

    void
    add_steep_end(const double end,
                  const double other,
                  Velocities  &velocities) const;

    void
    fit_box(const Velocities &velocities);

    const TermSampler<dim> diffusion, flux;
    const Interval         range;
    const double           time;

    /** See Companions::added_speeds. */
    double added_speed = 0.;

    /** The values of u at which each term is looked at. */
    std::vector<double> u_of_diffusion, u_of_flux;

    // For coefficients that are the same everywhere.
    Diffusivities uniform_diffusions;
    Velocity<dim> uniform_fastest;

    /** A box around all F', aligned with them. */
    Velocity<dim>                  centre;
    std::array<Velocity<dim>, dim> half_sides;
  };
} // namespace DDG::internal

#endif
