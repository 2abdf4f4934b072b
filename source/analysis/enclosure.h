#ifndef ddg_analysis_enclosure_h
#define ddg_analysis_enclosure_h

#include "datum.h"
#include "scattered_points.h"

namespace DDG::internal
{
  /** The range of some values, and where its two ends were met. */
  template <int dim>
  struct Extremes
  {
    /** NaN counts as infinite in both directions. */
    void
    include(const double value, const dealii::Point<dim> &x)
    {
      if (!(value >= range.lower) && range.lower > -infinity)
        std::tie(range.lower, lowest_at) =
          std::pair(std::isnan(value) ? -infinity : value, x);
      if (!(value <= range.upper) && range.upper < infinity)
        std::tie(range.upper, highest_at) =
          std::pair(std::isnan(value) ? infinity : value, x);
    }

    Interval           range = empty_interval;
    dealii::Point<dim> lowest_at, highest_at;
  };

  /**
   * What one Datum can do over a range of u, a part of the mesh and a span of
   * time.
   *
   * Bounds, wave speeds, rates and the checks of the coefficients all ask this
   * class, so it alone decides how closely the data are looked at. It answers
   * in two ways. For a scalar it gives the range itself. Where the caller needs
   * more, such as the direction of a tensor or the slope of a flux, it names
   * the values of u and the times that show all there is to see.
   *
   * The answers come from samples. Those would miss a smooth peak by $O(h^2)$
   * and so cost an order, so the best of them are refined by local
   * optimisation.
   */
  template <int dim>
  class Enclosure
  {
  public:
    explicit Enclosure(Datum<dim> datum)
      : datum(std::move(datum))
    {
    }

    /**
     * In ascending order: many if they serve the whole mesh, and a few if they
     * are needed at every point.
     */
    std::vector<double>
    values_of_u(const Interval &range, const unsigned int few_gaps = 8) const;

    /** The start first. They are about @p n if the datum changes at all. */
    std::vector<double>
    times(const Interval &span, const std::size_t n) const;

    /** Over the cells of all ranks. Throws where the datum is not finite. */
    Interval
    on_cells(const dealii::Mapping<dim>       &mapping,
             const dealii::Triangulation<dim> &triangulation) const;

    /** The same over some faces, on this rank alone. */
    Interval
    on_faces(const std::vector<Face<dim>> &faces, const double time) const;

    /**
     * At this rank's @p points, for one value of u. All are looked at a few
     * times. For short pulses, groups of @p group_size follow at many more
     * times, unless that is zero.
     */
    Extremes<dim>
    during(const Interval             &span,
           const ScatteredPoints<dim> &points,
           const double                u,
           const double                group_size) const;

    const Datum<dim> datum;
  };
} // namespace DDG::internal

#endif
