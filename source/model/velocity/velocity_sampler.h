#ifndef ddg_model_velocity_velocity_sampler_h
#define ddg_model_velocity_velocity_sampler_h

#include <ddg/operators/problem.h>

#include <optional>

#include "divergence_correction.h"
#include "model/change_watcher.h"
#include "model/quadrature_positions.h"
#include "well_flow.h"

namespace DDG::internal
{
  /**
   * Keeps the VelocityTable of a problem's velocity up to date.
   *
   * Sampling and correcting a velocity costs several stages, so the last two
   * are kept. One that is a product b(x) g(t), as a tide's is, is only scaled
   * for as long as g keeps its sign.
   */
  template <int dim>
  class VelocitySampler
  {
  public:
    VelocitySampler(const Problem<dim>              &problem,
                    std::shared_ptr<const Grid<dim>> grid);

    /**
     * Null if the equation has no velocity. Valid until the next call. Throws
     * if it is not finite, or enters where no value is given.
     */
    const VelocityTable<dim> *
    at(const double time);

    /** A table, and what its velocities must be multiplied by. */
    struct Scaled
    {
      const VelocityTable<dim> *table;
      double                    factor;
    };

    /** The same as at(), without the work of multiplying. */
    Scaled
    scaled_at(const double time);

    /** g, or null if the velocity is no such product. */
    const std::function<double(double)> amplitude;

    /** Changes whenever the table of scaled_at() does. */
    std::uint64_t
    version() const
    {
      return n_changes;
    }

    /** Of the last velocity that was corrected, in the norm of its face flows.
     */
    double correction_share = 0.;

  private:
    struct InnerFace
    {
      std::array<unsigned int, 2>                  places;
      std::array<std::uint8_t, 2>                  faces;
      std::array<std::uint8_t, rule_size<dim - 1>> points_beyond;
    };

    bool
    is_sampled_anew() const
    {
      return terms.velocity.on_time && !amplitude;
    }

    void
    sample(const double time);

    void
    correct(const double time);

    /** Whether any flow crosses the boundary, on any rank. */
    bool
    is_open() const;

    void
    list_points();

    void
    list_inner_faces();

    void
    sample_cells(const double time);

    void
    match_neighbors();

    void
    close_boundaries(const double time);

    const Problem<dim>                     problem;
    const Terms                            terms;
    const Rule<dim - 1>                    rule;
    const std::shared_ptr<const Grid<dim>> grid;
    ChangeWatcher<dim>                     watcher;

    /** A stream function's nodes; or the simplex's points, then its faces'. */
    PointList<dim>                           points;
    std::vector<dealii::Tensor<1, dim>>      normals;
    std::vector<InnerFace>                   inner_faces;
    std::optional<DivergenceCorrection<dim>> correction;
    std::optional<WellFlow<dim>>             wells;

    VelocityTable<dim>    velocity, earlier, multiple;
    std::optional<double> sampled_time, earlier_time;
    std::uint64_t         n_changes = 0;
  };

} // namespace DDG::internal

#endif
