#ifndef ddg_limiters_mean_repair_h
#define ddg_limiters_mean_repair_h

#include <ddg/equation/bounds.h>
#include <ddg/vector_copy.h>

#include <deal.II/dofs/dof_handler.h>

#include <deal.II/fe/mapping.h>

#include <memory>

namespace DDG
{
  template <int dim>
  class Problem;

  /**
   * Moves mass between cells until every cell's mean is within the bounds. No
   * linear method above first order keeps them there at every step size, so
   * call this after a long step of your own, and BoundsLimiter::apply() after
   * it.
   *
   * A cell whose mean is past a bound hands the excess to the cells that share
   * a face with it, in proportion to their room. After up to eight such sweeps,
   * what is left is spread over the mesh's connected part. Each polynomial only
   * changes by a constant. The mass of each connected part is conserved, and
   * the result is the same on any number of ranks, both to round-off.
   */
  template <int dim>
  class MeanRepair
  {
  public:
    /** The DoFHandler must outlive the object, and stay unchanged. */
    MeanRepair(const dealii::Mapping<dim>    &mapping,
               const dealii::DoFHandler<dim> &dof_handler,
               Bounds                         bounds);

    /**
     * With the bounds of a @p problem. Only this constructor keeps the mass
     * under a capacity, or on a body of revolution. A nonlinear content needs a
     * TimeIntegrator.
     */
    explicit MeanRepair(const Problem<dim> &problem);

    /**
     * Repair @p u for the bounds at @p time, and return the mass that was
     * moved. If that is large, the step was too long, or the bounds do not hold
     * for the problem. Throws ExcRunFailed, leaving @p u as it was, if a value
     * is not finite, or the mass of a connected part does not fit within the
     * bounds.
     */
    double
    apply(SolutionVector &u, const double time) const;

    /** The same for another of deal.II's vectors. */
    template <typename VectorType, internal::IfOtherVector<VectorType> = 0>
    double
    apply(VectorType &u, const double time) const
    {
      return apply(internal::Borrowed(u).get(), time);
    }

  private:
    struct Cells;

    const dealii::DoFHandler<dim> &dof_handler;
    Bounds                         bounds;
    std::shared_ptr<const Cells>   cells;
  };
} // namespace DDG

#endif
