#ifndef ddg_model_analysis_capacities_h
#define ddg_model_analysis_capacities_h

#include "enclosure.h"

namespace DDG::internal
{
  /** What a content's slope in u comes to at some points, while u lies in a
   * range. Both are ones if the content is u. */
  struct Capacities
  {
    /** The least of the slopes that are positive. */
    std::vector<double> least;

    std::vector<double> mean;
  };

  /** Samples the slopes where the content's Enclosure says, and closely at the
   * ends of the range. */
  template <int dim>
  class CapacitySampler
  {
  public:
    /** Nothing is evaluated outside the @p admissible values. */
    CapacitySampler(const Equation<dim> &equation,
                    const Interval      &range,
                    const Interval      &admissible,
                    const double         time);

    Capacities
    at(const Positions<dim> &positions) const;

    /** A sentence on where the capacity is not positive, or the content does
     * not increase. */
    std::optional<std::string>
    find_fault(const Positions<dim> &positions) const;

    const TermSampler<dim> sampler;

  private:
    Capacities
    sample(const Positions<dim> &positions) const;

    /** For the present values of the companions. */
    Capacities
    sample_one_case(const Positions<dim> &positions) const;

    const bool   is_capacity;
    const double time;

    /** In ascending order. */
    std::vector<double> u;

    /** If the content is the same everywhere. */
    std::optional<Capacities> uniform;
  };

  /** CapacitySampler::find_fault() on the cells of all ranks, if the content is
   * nonlinear. */
  template <int dim>
  std::optional<std::string>
  find_content_fault(const Equation<dim> &equation,
                     const Grid<dim>     &grid,
                     const Interval      &range,
                     const double         time);

  /** The share of a nonlinear content that the cells' points miss at one value
   * of @p u, because it has a field that the cells do not follow. */
  template <int dim>
  double
  missed_share_of_content(const Equation<dim> &equation,
                          const Grid<dim>     &grid,
                          const double         u);

  /** Whether a capacity is finite and not negative from u = 0 to @p end, so
   * that the content can be its integral from there. */
  template <int dim>
  bool
  can_integrate_from_zero(const Equation<dim> &equation,
                          const Grid<dim>     &grid,
                          const double         end);
} // namespace DDG::internal

#endif
