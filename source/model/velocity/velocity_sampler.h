#ifndef ddg_model_velocity_velocity_sampler_h
#define ddg_model_velocity_velocity_sampler_h

#include <ddg/operators/problem.h>

#include <optional>

#include "curl.h"
#include "divergence_correction.h"
#include "model/change_watcher.h"
#include "model/quadrature_positions.h"
#include "shared_faces.h"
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

    /** Gives the SolutionInputs at the points of the cells between two numbers.
     * Each has those of its rule, and then those of its outer faces. */
    using InputsOn =
      std::function<const double *const *(std::size_t first, std::size_t last)>;

    /** A velocity that follows the solution is what the last of these two calls
     * has made it. That of an iterate of Newton's method is neither checked nor
     * corrected, since a correction would couple all cells. */
    void
    drive(const double time, const InputsOn &inputs_on, const bool is_iterate);

    /** For a multiple of an unknown's @p flux, whose round-off may be as large
     * as the @p noise. */
    void
    drive(const double              time,
          const VelocityTable<dim> &flux,
          const double              factor,
          const double              noise);

    /** g, or null if the velocity is no such product. */
    const std::function<double(double)> amplitude;

    /** Changes whenever the table of scaled_at() does. */
    std::uint64_t
    version() const
    {
      return n_changes;
    }

    /** The last correction, as a share of the largest flow so far. */
    double correction_share = 0.;

    /** The root of the mean square of b.n, at its largest so far. A flow that
     * has come to rest is only noise, and is no measure of its own faults. */
    double largest_flow = 0.;

  private:
    /** Whether each time needs samples of its own, and not just a factor. */
    bool
    is_sampled_anew() const
    {
      return terms.velocity.on_time && !amplitude;
    }

    void
    sample(const double time);

    /**
     * Apply the DivergenceCorrection. Throws if that changes the flow too much.
     */
    void
    correct(const double time);

    /** Whether any flow crosses the boundary, on any rank. */
    bool
    is_open() const;

    void
    list_points();

    /**
     * Sample b in all cells and b.n on their faces. Unless it @p is_lenient, it
     * throws where b is not finite.
     */
    void
    sample_cells(const double    time,
                 const InputsOn &inputs_on  = {},
                 const bool      is_lenient = false);

    /** close_boundaries() for a velocity that follows the solution. A flow of
     * up to the @p noise may enter anywhere. */
    void
    close_driven_boundaries(const double time, const double noise);

    /**
     * Set b.n to zero where no flow may cross, or where it is only an error of
     * the mesh. Throws if a flow enters where no value is given.
     */
    void
    close_boundaries(const double time);

    const Problem<dim> problem;
    const Terms        terms;
    const bool         is_driven = has_driven_velocity(problem.equation());
    const SimplexRule<dim - 1>            &rule;
    const std::shared_ptr<const Grid<dim>> grid;
    ChangeWatcher<dim>                     watcher;

    /** A stream function's nodes; or the cell's points, then its faces'. */
    PointList<dim>                           points;
    std::vector<dealii::Tensor<1, dim>>      normals;
    std::optional<SharedFaces<dim>>          shared_faces;
    std::optional<DivergenceCorrection<dim>> correction;
    std::optional<WellFlow<dim>>             wells;
    std::optional<Curl>                      curl;

    VelocityTable<dim>    velocity, earlier, multiple;
    std::optional<double> sampled_time, earlier_time;
    std::uint64_t         n_changes     = 0;
    double                largest_speed = 0.;
  };

} // namespace DDG::internal

#endif
