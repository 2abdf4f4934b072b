#ifndef ddg_stage_stage_h
#define ddg_stage_stage_h

#include <ddg/adapter.h>
#include <ddg/equation/coefficient.h>
#include <ddg/limiters/bounds_report.h>
#include <ddg/operators/problem.h>
#include <ddg/stage/operator_type.h>
#include <ddg/vector_copy.h>

#include <deal.II/lac/vector.h>

#include <memory>

namespace DDG
{
  namespace internal
  {
    template <int dim>
    class StageParts;
  }

  /**
   * One stage of a strong-stability-preserving Runge-Kutta method,
   * @f[
   *   \text{limit}\big((1 - b)\,u_\text{old} + b\,(u + \Delta t\,L(u, t))\big).
   * @f]
   * TimeIntegrator and SSPRungeKutta build whole steps from it.
   */
  template <int dim>
  class Stage
  {
  public:
    /** The stage of @p problem. The mesh and the unknowns must not change. */
    explicit Stage(
      const Problem<dim>  &problem,
      const OperatorType   type            = OperatorType::fused,
      const InstructionSet instruction_set = InstructionSet::automatic);

    ~Stage();

    /**
     * Compute the stage into @p dst, with the bounds of @p stage_time. Use the
     * result only if the report has succeeded().
     *
     * The vectors are copied into and out of the stage's own layout, which
     * costs more than the fused stage itself. TimeIntegrator does that once for
     * many steps.
     */
    BoundsReport
    apply(SolutionVector       &dst,
          const SolutionVector &u_old,
          const SolutionVector &u,
          const double          b,
          const double          time,
          const double          delta_t,
          const double          stage_time);

    /** The same for another of deal.II's vectors. */
    template <typename VectorType, internal::IfOtherVector<VectorType> = 0>
    BoundsReport
    apply(VectorType       &dst,
          const VectorType &u_old,
          const VectorType &u,
          const double      b,
          const double      time,
          const double      delta_t,
          const double      stage_time)
    {
      return apply(internal::Borrowed(dst).get(),
                   internal::copy_of(u_old),
                   internal::copy_of(u),
                   b,
                   time,
                   delta_t,
                   stage_time);
    }

    /**
     * Size @p state, and set it to what a run starts from where u is the @p
     * function.
     *
     * The *state* is the vector that a Stage and the integrators advance. It is
     * u, unless the content is nonlinear: then it is that content, since latent
     * heat cannot be told from u. With a capacity or on a body of revolution,
     * this projection keeps the mass, which the plain one does not.
     */
    void
    project(const dealii::Function<dim> &function, SolutionVector &state);

    /** The same for another of deal.II's vectors. */
    template <typename VectorType, internal::IfOtherVector<VectorType> = 0>
    void
    project(const dealii::Function<dim> &function, VectorType &state)
    {
      project(function, internal::Borrowed(state).get());
    }

    /** The same for a @p law that takes an At, at a @p time. */
    template <typename Given,
              typename VectorType,
              internal::IfLaw<dim, Given> = 0>
    void
    project(const Given &law, VectorType &state, const double time = 0.)
    {
      project(*internal::make_coefficient<dim>(law).as_function(
                time, triangulation()),
              state);
    }

    /** The integral of the content of a @p state. */
    double
    mass(const SolutionVector &state) const;

    /** The same for another of deal.II's vectors. */
    template <typename VectorType, internal::IfOtherVector<VectorType> = 0>
    double
    mass(const VectorType &state) const
    {
      return mass(internal::copy_of(state));
    }

    /** u, for the @p state that was last projected or advanced to. It lies
     * within the bounds of that time. */
    SolutionVector
    solution(const SolutionVector &state) const;

    /** The same for another of deal.II's vectors. */
    template <typename VectorType, internal::IfOtherVector<VectorType> = 0>
    VectorType
    solution(const VectorType &state) const
    {
      VectorType result;
      internal::copy_into(solution(internal::copy_of(state)), result);
      return result;
    }

    /** The content, for a @p state. */
    SolutionVector
    content(const SolutionVector &state) const;

    /** The same for another of deal.II's vectors. */
    template <typename VectorType, internal::IfOtherVector<VectorType> = 0>
    VectorType
    content(const VectorType &state) const
    {
      VectorType result;
      internal::copy_into(content(internal::copy_of(state)), result);
      return result;
    }

    /**
     * The mass that enters through each boundary in unit time, in the last
     * L(u, t). TimeStatistics has the sums over whole steps.
     */
    BoundaryFluxes
    boundary_fluxes() const;

    /**
     * Where the limiters acted: for each active cell, the most that they
     * changed one of its unknowns in any stage of the last call that was given
     * a vector, be it apply(), a Runge-Kutta step or
     * TimeIntegrator::advance().
     */
    dealii::Vector<double>
    limiter_changes() const;

  private:
    friend internal::Adapter;

    const dealii::Triangulation<dim> &
    triangulation() const;

    std::unique_ptr<internal::StageParts<dim>> core;
  };
} // namespace DDG

#endif
