#ifndef ddg_formula_vector_text_h
#define ddg_formula_vector_text_h

#include "expression.h"

// Vectors in formulas. A formula that holds one is written out for each of its
// components before it is parsed.
namespace DDG::internal
{
  /** Whether the @p text has the @p name as a whole word. */
  bool
  uses_name(const std::string &text, const std::string &name);

  /** The @p text for each coordinate, or nothing if it holds no vector outside
   * a `norm()`. */
  std::vector<std::string>
  components_of_vector(const std::string &text, const FormulaContext &context);

  /** With each `norm()` written out. Throws, under the entry's @p name, if a
   * field with several components is left. */
  std::string
  as_scalar(const std::string    &name,
            const std::string    &text,
            const FormulaContext &context);
} // namespace DDG::internal

#endif
