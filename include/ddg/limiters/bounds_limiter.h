#ifndef ddg_limiters_bounds_limiter_h
#define ddg_limiters_bounds_limiter_h

#include <ddg/equation/bounds.h>
#include <ddg/limiters/bounds_report.h>
#include <ddg/scheme/modes.h>
#include <ddg/vector_copy.h>

#include <deal.II/dofs/dof_handler.h>

#include <variant>

DEAL_II_NAMESPACE_OPEN
template <int, typename, typename>
class MatrixFree;
DEAL_II_NAMESPACE_CLOSE

namespace DDG
{
  template <int dim>
  class Problem;

  namespace internal
  {
    template <int dim>
    class Grid;
  }

  /**
   * Brings each cell's polynomial within the bounds, and keeps its mean m. The
   * gentle method first lifts its vertices and edges onto the bounds. Both
   * methods end by scaling, $u \leftarrow m + \theta (u - m)$, with the largest
   * $\theta \le 1$ that puts the exact extrema within the bounds.
   *
   * Afterwards the unknowns are within the bounds exactly, and the polynomials
   * to round-off.
   */
  template <int dim>
  class BoundsLimiter
  {
  public:
    /** The cells that the worker takes. */
    using Cell = typename dealii::DoFHandler<dim>::active_cell_iterator;

    /**
     * The solution and bounds that cell_worker() acts on; see prepare().
     */
    class ScratchData
    {
      friend BoundsLimiter;

      const SolutionVector *u      = nullptr;
      internal::Enforcement bounds = {};
    };

    /**
     * One cell's result.
     */
    class CopyData
    {
    public:
      /**
       * The copier's work: store the limited polynomial in @p u, which may be
       * the vector being read, and merge the cell's findings into @p report.
       */
      void
      write_to(SolutionVector &u, BoundsReport &report) const;

    private:
      friend BoundsLimiter;

      Cell                cell;
      std::vector<double> limited;
      BoundsReport        findings;
    };

    /** The DoFHandler must outlive the limiter. */
    BoundsLimiter(const dealii::DoFHandler<dim> &dof_handler, Bounds bounds);

    /** The same with another @p method than the gentle one. */
    BoundsLimiter(const dealii::DoFHandler<dim> &dof_handler,
                  Bounds                         bounds,
                  const LimiterMethod            method);

    /**
     * With the bounds and the method of a @p problem. Only this constructor
     * keeps the mass under a capacity, or on a body of revolution. A nonlinear
     * content needs a Stage.
     */
    explicit BoundsLimiter(const Problem<dim> &problem);

    /**
     * Limit @p u to the bounds at @p time. Throws ExcRunFailed, leaving @p u as
     * it was, if a mean is outside them or a value is not finite.
     */
    BoundsReport
    apply(SolutionVector &u, const double time) const;

    /** The same for another of deal.II's vectors. */
    template <typename VectorType, internal::IfOtherVector<VectorType> = 0>
    BoundsReport
    apply(VectorType &u, const double time) const
    {
      return apply(internal::Borrowed(u).get(), time);
    }

    /**
     * The scratch data for a loop of your own over cell_worker() or
     * cell_operation(). Check BoundsReport::succeeded() after it, on every
     * rank.
     */
    ScratchData
    prepare(const SolutionVector &u, const double time) const;

    /**
     * Limit one cell.
     */
    void
    cell_worker(const Cell        &cell,
                const ScratchData &scratch,
                CopyData          &copy) const;

    /**
     * Limit a @p range of the cell batches of @p data in place, on an
     * FEEvaluation. @p dof_index selects the limiter's DoFHandler. Merge the
     * reports of all ranges.
     */
    template <typename VectorizedArrayType>
    BoundsReport
    cell_operation(
      const dealii::MatrixFree<dim, double, VectorizedArrayType> &data,
      SolutionVector                                             &u,
      const std::pair<unsigned int, unsigned int>                &range,
      const ScratchData                                          &scratch,
      const unsigned int dof_index = 0) const;

  private:
    /** This rank's loop of apply(), which reports a failure instead of
     * throwing. */
    BoundsReport
    limit_own_cells(SolutionVector              &u,
                    const internal::Enforcement &enforcement) const;

    /** Throws unless the @p scratch comes from prepare(). */
    static void
    check_prepared(const ScratchData &scratch);

    const dealii::DoFHandler<dim> &dof_handler;
    Bounds                         bounds;
    LimiterMethod                  method;

    /** Null if every point of a cell counts alike. */
    std::shared_ptr<const internal::Grid<dim>> grid;
  };
} // namespace DDG

#endif
