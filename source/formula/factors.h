#ifndef ddg_formula_factors_h
#define ddg_formula_factors_h

#include <optional>

#include "array_program.h"

namespace DDG::internal
{
  /** A formula as a product. A factor without instructions is one. */
  struct Factors
  {
    std::vector<ArrayProgram::Instruction> of_u, of_place;
  };

  /** Splits a formula into a function of u alone and one without u, by
   * following its products, quotients and signs, and an `if` with a zero
   * branch. */
  std::optional<Factors>
  factorize(const ArrayProgram &program);

  bool
  are_equal(const std::vector<ArrayProgram::Instruction> &a,
            const std::vector<ArrayProgram::Instruction> &b);
} // namespace DDG::internal

#endif
