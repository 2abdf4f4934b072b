#ifndef ddg_operators_problem_h
#define ddg_operators_problem_h

#include <ddg/adapter.h>
#include <ddg/equation/boundary_conditions.h>
#include <ddg/equation/bounds.h>
#include <ddg/equation/equation.h>
#include <ddg/scheme/scheme.h>

#include <deal.II/dofs/dof_handler.h>

#include <deal.II/fe/mapping.h>

#include <functional>

namespace DDG
{
  namespace internal
  {
    template <int dim>
    class Grid;

    /** The core of a Problem. */
    template <int dim>
    struct ProblemData
    {
      Observer<const dealii::Mapping<dim>>    mapping;
      Observer<const dealii::DoFHandler<dim>> dof_handler;
      Observer<const Equation<dim>>           equation;
      BoundaryConditions<dim>                 conditions;
      Bounds                                  bounds;
      Scheme                                  scheme;

      /** If set, the classes that take the problem share it. The mesh must then
       * stay as it is. */
      std::shared_ptr<const Grid<dim>> grid = {};
    };
  } // namespace internal

  /**
   * What is solved, where, and how. The mapping, the DoFHandler and the
   * equation stay the caller's, and must outlive everything built from the
   * Problem. It holds them by deal.II's SmartPointer, so a debug build says
   * when one has not. The rest is copied.
   */
  template <int dim>
  class Problem
  {
  public:
    /**
     * The element must be FE_SimplexDGP, on triangles or tetrahedra that the
     * mapping may curve by parabolas, or FE_DGQ, on segments, quadrilaterals or
     * hexahedra. Parallelograms also take FE_DGP. The degree is 1 to 4. Throws
     * ExcInvalidInput if the arguments do not fit together. The first three are
     * passed as plain references; their type only keeps temporaries out.
     */
    Problem(std::reference_wrapper<const dealii::Mapping<dim>>    mapping,
            std::reference_wrapper<const dealii::DoFHandler<dim>> dof_handler,
            std::reference_wrapper<const Equation<dim>>           equation,
            BoundaryConditions<dim> boundary_conditions = {},
            Bounds                  bounds              = {},
            const Scheme           &scheme              = {});

    /** The constructor's argument. */
    const dealii::Mapping<dim> &
    mapping() const
    {
      return *core.mapping;
    }

    /** The constructor's argument. */
    const dealii::DoFHandler<dim> &
    dof_handler() const
    {
      return *core.dof_handler;
    }

    /** The constructor's argument. */
    const Equation<dim> &
    equation() const
    {
      return *core.equation;
    }

    /** The constructor's argument. */
    const BoundaryConditions<dim> &
    boundary_conditions() const
    {
      return core.conditions;
    }

    /** The constructor's argument. */
    const Bounds &
    bounds() const
    {
      return core.bounds;
    }

    /** The constructor's argument, with Scheme::automatic_beta0 applied. */
    const Scheme &
    scheme() const
    {
      return core.scheme;
    }

  private:
    friend internal::Adapter;

    internal::ProblemData<dim> core;
  };

  namespace internal
  {
    /**
     * What coefficients may assume of u: the bounds, if they are enforced.
     */
    template <int dim>
    Interval
    admissible_values(const Problem<dim> &problem, const double time)
    {
      return problem.scheme().limiter ? problem.bounds().at(time) : Interval();
    }

    /** The condition on boundary @p id. Throws if it has none. */
    template <int dim>
    const BoundaryCondition<dim> &
    condition_on(const Problem<dim>              &problem,
                 const dealii::types::boundary_id id)
    {
      return core_of(problem.boundary_conditions())[id];
    }
  } // namespace internal
} // namespace DDG

#endif
