#ifndef ddg_model_analysis_enclosure_h
#define ddg_model_analysis_enclosure_h

#include "datum.h"
#include "formula/resolving_rule.h"
#include "mesh_surveys.h"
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
   * Samples are enough wherever the datum is smooth on the scale of their gaps.
   * Its Outlines tell where it is not, by interval arithmetic, and there the
   * samples are placed so as to resolve it. Samples would still miss a smooth
   * peak by $O(h^2)$ and so cost an order, so the best of them are refined by
   * local optimisation.
   */
  template <int dim>
  class Enclosure
  {
  public:
    explicit Enclosure(Datum<dim> datum)
      : datum(std::move(datum))
    {
    }

    /** Evenly spaced values of u, in ascending order. They are many if they
     * serve the whole mesh, and have @p few_gaps if they are needed at every
     * point. */
    std::vector<double>
    values_of_u(const Interval &range, const unsigned int few_gaps = 8) const;

    /** More values, in the peaks and steps that are too narrow for values which
     * lie a @p gap apart. */
    std::vector<double>
    finer_values_of_u(const Interval &range, const double gap) const;

    /** Merge the finer_values_of_u() into evenly spaced @p values. If those are
     * many, the gaps at their ends are spared, where the callers look more
     * closely in their own ways. */
    void
    refine_inside(std::vector<double> &values) const;

    /** One time in each of the first @p n short pulses. */
    std::vector<double>
    pulse_times(const Interval &span, const std::size_t n) const;

    /** For an initial value: a rule for a simplex on which the fine_rule() is
     * not enough. */
    std::optional<ResolvingRule>
    resolve(const Patch<dim, dim> &simplex,
            const unsigned int     material,
            const bool             is_fine = false) const;

    /** The values at the points of such a @p rule. Throws if one is not finite.
     */
    std::vector<double>
    values_at(const ResolvingRule &rule,
              const unsigned int   material,
              const double         time) const;

    /** Times at which to look: @p n scattered ones, or only the start if the
     * datum does not change, and then the pulse_times(). */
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
     * times. If the datum's outlines may lack a pulse, groups of @p group_size
     * follow at many more times, unless that is zero.
     */
    Extremes<dim>
    during(const Interval             &span,
           const ScatteredPoints<dim> &points,
           const double                u,
           const double                group_size) const;

    const Datum<dim> datum;

  private:
    /** Whether a box around the simplex is smooth. Reading a formula costs as
     * much as sampling it, and the next simplices often lie in the same box. */
    bool
    is_in_smooth_box(const Corners<dim> &corners,
                     const unsigned int  material) const;

    /** The last box that is_in_smooth_box() has read. */
    struct Box
    {
      Place        lower = {}, upper = {};
      unsigned int material  = 0;
      bool         is_smooth = false;
    };
    mutable std::optional<Box> box;
  };
} // namespace DDG::internal

#endif
