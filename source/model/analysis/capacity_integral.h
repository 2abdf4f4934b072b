#ifndef ddg_model_analysis_capacity_integral_h
#define ddg_model_analysis_capacity_integral_h

#include "enclosure.h"
#include "model/antiderivative.h"

namespace DDG::internal
{
  /**
   * The content of a capacity that depends on u, at fixed points: its integral
   * from Equation::content_origin().
   *
   * It is tabulated in segments that lead away from the origin, and one is
   * added when a value lies beyond the last. So what is tabulated never
   * changes. Points whose capacities are multiples of each other share one
   * Antiderivative.
   */
  template <int dim>
  class CapacityIntegral
  {
  public:
    /** The @p points must outlive it. */
    CapacityIntegral(const Equation<dim>  &equation,
                     const Positions<dim> &points);

    /** For one u at each of the points with the given numbers. */
    std::vector<double>
    operator()(const std::vector<unsigned int> &numbers,
               const std::vector<double>       &u);

  private:
    /** A stretch of the distance from the origin. Within it, a point's content
     * is `before + factor * laws[law](distance)`. */
    struct Segment
    {
      struct AtPoint
      {
        unsigned int law;
        double       factor, before;
      };

      double                      end;
      std::vector<Antiderivative> laws   = {};
      std::vector<AtPoint>        points = {};
    };

    /** Tabulate up to the distance @p end, on the @p side of the origin that
     * has this @p sign. */
    void
    add_segment(const double          sign,
                const double          end,
                std::vector<Segment> &side) const;

    /** The capacity at one point. */
    std::vector<double>
    sample(const std::size_t   point,
           const double        sign,
           std::vector<double> distances) const;

    const TermSampler<dim>              capacity;
    const Positions<dim>                points;
    const double                        origin;
    std::array<std::vector<Segment>, 2> sides;
  };
} // namespace DDG::internal

#endif
