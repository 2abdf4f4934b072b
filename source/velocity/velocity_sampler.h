#ifndef ddg_velocity_velocity_sampler_h
#define ddg_velocity_velocity_sampler_h

#include <ddg/operators/problem.h>

#include <optional>

#include "divergence_correction.h"
#include "equation/change_watcher.h"
#include "mesh/quadrature_positions.h"

namespace DDG::internal
{
  /**
   * Keeps the VelocityTable of a problem's velocity up to date.
   */
  class VelocitySampler
  {
  public:
    VelocitySampler(const Problem<2>                    &problem,
                    std::shared_ptr<const TriangleTable> table);

    /**
     * Null if the equation has no velocity. Valid until the next call. Throws
     * if it is not finite, or enters where no value is given.
     */
    const VelocityTable *
    at(const double time);

    /** Changes whenever the table does. */
    std::uint64_t
    version() const
    {
      return n_samplings;
    }

    /** Of the last velocity that was corrected, in the norm of its face flows.
     */
    double correction_share = 0.;

  private:
    void
    correct(const double time);

    void
    list_points();

    void
    sample_cells(const double time);

    void
    match_neighbors();

    void
    close_boundaries(const double time);

    const Problem<2>                           problem;
    const Terms                                terms;
    const FaceRule                             rule;
    const std::shared_ptr<const TriangleTable> table;
    ChangeWatcher                              watcher;

    /** A stream function's six nodes; or the cell's points, then its faces'. */
    PointList                           points;
    std::vector<dealii::Tensor<1, 2>>   normals;
    std::optional<DivergenceCorrection> correction;

    VelocityTable         velocity;
    std::optional<double> sampled_time;
    std::uint64_t         n_samplings = 0;
  };

  /**
   * The message for a flow that enters through a Neumann or Robin boundary.
   */
  std::string
  describe_inflow(const BoundaryConditions<2>     &conditions,
                  const dealii::types::boundary_id id,
                  const dealii::Point<2>          &x,
                  const double                     time);
} // namespace DDG::internal

#endif
