#ifndef ddg_model_analysis_activity_h
#define ddg_model_analysis_activity_h

#include "model/sampling.h"

namespace DDG::internal
{
  /**
   * An increasing function G(u) that rises where the diffusion and the flux of
   * some points do something. It is the Kirchhoff potential plus the variation
   * of F, each scaled to the range of u. It is linear between nodes, which lie
   * closest where it bends.
   */
  class Activity
  {
  public:
    template <int dim>
    Activity(const Equation<dim>  &equation,
             const Positions<dim> &points,
             const Interval       &range,
             const double          time);

    /** It goes on linearly beyond the range. */
    double
    operator()(const double u) const;

  private:
    /** Halve the gaps that hold much of the rise, or bend. Returns whether
     * there are any. */
    bool
    refine();

    std::vector<double> nodes, values;
  };
} // namespace DDG::internal

#endif
