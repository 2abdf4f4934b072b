#ifndef ddg_operator_limits_bound_rate_h
#define ddg_operator_limits_bound_rate_h

#include <ddg/operators/problem.h>
#include <ddg/scheme/mean_loss.h>

#include "model/quadrature_positions.h"
#include "model/velocity/velocity_table.h"

namespace DDG::internal
{
  /**
   * One over StepLimit::bound_limit(), without the source: the largest rate of
   * any cell's MeanLoss.
   *
   * Data that vary ask for it again and again, and most of the work is the
   * geometry of the diffusive flux. That flux is linear in a scalar A, so from
   * the second call on each cell's loss for A = 1 is kept. It gives the loss
   * itself where A is constant on the cell. Elsewhere it gives a bound, which
   * shows for most cells that they are not the worst. The result is the same
   * either way.
   */
  template <int dim>
  class BoundRate
  {
  public:
    /** Both must outlive it. */
    BoundRate(const Problem<dim> &problem, const Grid<dim> &grid);

    /** On all ranks together. The @p velocity may be null. */
    double
    at(const Interval           &range,
       const double              time,
       const VelocityTable<dim> *velocity);

    /** The active index of the cell that had the last rate other than zero. It
     * is no_place on the ranks that own no such cell. */
    unsigned int limiting_cell = no_place;

  private:
    struct UnitLoss
    {
      MeanLoss<dim> loss;

      /** The most that the rate gains if A rises by up to one at each point. */
      double spread = 0.;
    };

    // These take a cell by its first place, and the data of its faces' points.

    /** For each face point i, add the diffusion `a(i)` to `loss_of(i)`. */
    template <typename DiffusionAt, typename LossOf>
    void
    add_diffusion(const unsigned int first,
                  const DiffusionAt &a,
                  const LossOf      &loss_of) const;

    UnitLoss
    find_unit_loss(const unsigned int first, const bool with_spread) const;

    void
    add_outflows(const unsigned int        first,
                 const Interval           *speeds,
                 const VelocityTable<dim> *velocity,
                 const double              time,
                 MeanLoss<dim>            &loss) const;

    /** The larger of the cell's rate and a @p known one, given its @p loss
     * without the diffusion. */
    double
    rate_beyond(const double            known,
                const unsigned int      first,
                const Diffusivity<dim> *a,
                MeanLoss<dim>           loss) const;

    const BoundaryCondition<dim> *
    condition_on(const Simplex<dim> &simplex, const unsigned int face) const;

    const Problem<dim>         &problem;
    const Grid<dim>            &grid;
    const Terms                 terms;
    const SimplexRule<dim - 1> &rule;

    /** For each of the element's parts, its face points on the reference cell.
     */
    std::vector<Coordinates<dim>> face_points;

    /** By place. */
    std::vector<UnitLoss> unit_losses;
    bool                  has_been_asked = false;
  };
} // namespace DDG::internal

#endif
