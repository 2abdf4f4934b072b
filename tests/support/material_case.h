#ifndef ddg_tests_support_material_case_h
#define ddg_tests_support_material_case_h

#include <ddg/equation/function_equation.h>

#include "fixtures.h"

namespace DDG::testing
{
  /**
   * A random problem with every kind of content, boundary law, contact and
   * point source, for which both bounds hold. It gives the cells of a mesh
   * random materials. It depends on them only through their positions and
   * materials, so it also serves the same mesh refined or on several ranks.
   */
  template <int dim>
  struct MaterialCase
  {
    /** If @p is_axisymmetric, the mesh is moved so that it touches the axis. */
    MaterialCase(const unsigned int          seed,
                 dealii::Triangulation<dim> &triangulation,
                 const bool                  is_axisymmetric = false);

    Problem<dim>
    problem(const dealii::Mapping<dim>    &mapping,
            const dealii::DoFHandler<dim> &dof_handler) const;

    /** Plateaus on both bounds, with jumps and waves between them. */
    SolutionVector
    rough_state(Stage<dim> &stage) const;

    /** The mass at the upper bound. */
    double
    mass_scale(Stage<dim> &stage) const;

    Random                  random;
    Interval                bounds;
    FunctionEquation<dim>   equation;
    BoundaryConditions<dim> conditions;
    Scheme                  scheme;

  private:
    void
    choose_content(const unsigned int kind);

    void
    choose_diffusion(const unsigned int kind);
  };
} // namespace DDG::testing

#endif
