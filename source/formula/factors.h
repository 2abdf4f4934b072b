#ifndef ddg_formula_factors_h
#define ddg_formula_factors_h

#include <optional>

#include "array_program.h"

namespace DDG::internal
{
  /** A formula as a product. A factor without instructions is one. */
  struct Factors
  {
    std::vector<ArrayProgram::Instruction> own, rest;
  };

  /** Splits a formula into a function of one @p variable alone and one without
   * it, by following its products, quotients and signs, an `if` with a zero
   * branch, and a sum of multiples such as `2*u + 3*u`. */
  std::optional<Factors>
  factorize(const ArrayProgram          &program,
            const ArrayProgram::Variable variable = ArrayProgram::Variable::u);

  bool
  are_equal(const std::vector<ArrayProgram::Instruction> &a,
            const std::vector<ArrayProgram::Instruction> &b);
} // namespace DDG::internal

#endif
