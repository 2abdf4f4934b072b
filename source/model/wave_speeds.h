#ifndef ddg_model_wave_speeds_h
#define ddg_model_wave_speeds_h

#include "base/array.h"
#include "quadrature_positions.h"

namespace DDG::internal
{
  /** The most that $|F' \cdot n|$ can be at each face point of some Blocks,
   * while u lies in a range. It is the speed of the Lax-Friedrichs flux. */
  template <int dim>
  class WaveSpeeds
  {
  public:
    /** All must outlive it. The @p positions are those of the face points. */
    WaveSpeeds(const Equation<dim>  &equation,
               const Grid<dim>      &grid,
               const Scheme         &scheme,
               const Blocks         &blocks,
               const Positions<dim> &positions);

    /** Find the speeds anew, if the arguments or the equation have changed. */
    void
    update(const Interval &range,
           const double    time,
           const bool      equation_has_changed);

    const double *
    values() const
    {
      return latest.values.data();
    }

  private:
    struct Table
    {
      /** The range, the time and the companions' revisions that it is for. */
      std::optional<std::array<double, 5>> key;
      Array<double>                        values;
    };

    const Equation<dim> &equation;
    const Dependence     dependence;
    const Blocks        &blocks;
    const Positions<dim> positions;

    /**
     * The face points of one slot, and how many share a normal. A straight face
     * has one normal for all its points.
     */
    const std::size_t                    n_points, points_per_normal;
    std::array<std::vector<double>, dim> normals;

    Table latest, earlier;
  };
} // namespace DDG::internal

#endif
