#ifndef ddg_tests_coupled_case_h
#define ddg_tests_coupled_case_h

#include <ddg/equation/function_equation.h>

#include <optional>

#include "fixtures.h"

namespace DDG::testing
{
  /**
   * A RandomCase's mesh, scheme and data, with what coupled problems add: every
   * kind of boundary and velocity, materials, rough fields as coefficients, and
   * sources. If @p bounded, only those with which both bounds hold.
   */
  struct CoupledCase
  {
    CoupledCase(const unsigned int seed, const bool bounded);

    Problem<2>
    problem() const;

    RandomCase              base;
    dealii::DoFHandler<2>   field_dofs;
    std::optional<Field<2>> field;
    FunctionEquation<2>     equation;
    BoundaryConditions<2>   conditions;

  private:
    bool
    is_thin() const;

    void
    choose_diffusion(const unsigned int kind);

    void
    choose_velocity(const unsigned int kind);

    void
    choose_conditions(const bool bounded);
  };

  /** The mass that enters through all boundaries together. */
  double
  total(const BoundaryFluxes &fluxes);
} // namespace DDG::testing

#endif
