#ifndef ddg_formula_solution_inputs_h
#define ddg_formula_solution_inputs_h

#include <ddg/equation/unknown_id.h>

namespace DDG::internal
{
  /** How formulas of the solution number their inputs: first each unknown's
   * value, then each one's gradient and flux. */
  struct SolutionInputs
  {
    static constexpr unsigned int n_axes = 3;

    unsigned int
    gradient(const unsigned int unknown, const unsigned int axis) const
    {
      return n_unknowns + 2 * n_axes * unknown + axis;
    }

    unsigned int
    flux(const unsigned int unknown, const unsigned int axis) const
    {
      return gradient(unknown, n_axes + axis);
    }

    /** The input for the first component of a @p derivative. */
    unsigned int
    first_of(const DerivativeId &derivative) const
    {
      return derivative.is_flux ? flux(derivative.unknown, 0) :
                                  gradient(derivative.unknown, 0);
    }

    /** The converse, for any component. */
    DerivativeId
    derivative_of(const unsigned int input) const
    {
      const unsigned int vector = (input - n_unknowns) / n_axes;
      return {vector / 2, vector % 2 == 1};
    }

    /** Any further ones stand for plain numbers. */
    unsigned int
    size() const
    {
      return gradient(n_unknowns, 0);
    }

    unsigned int n_unknowns;
  };
} // namespace DDG::internal

#endif
