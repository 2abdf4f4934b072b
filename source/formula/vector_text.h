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

  /** That of the definition for a component of `grad` or `flux` of an @p
   * unknown. Users' names cannot start as it does. */
  std::string
  derivative_name(const std::string &function,
                  const unsigned int coordinate,
                  const std::string &unknown);

  /**
   * Replace each call of one of the @p functions by `replace(function,
   * arguments)`. A table of that name hides a function, but nothing else can be
   * followed by a bracket. What is in quotes counts for nothing.
   */
  std::string
  replace_calls(const std::string              &text,
                const std::vector<std::string> &functions,
                const FormulaContext           &context,
                const std::function<std::string(const std::string &,
                                                const std::string &)> &replace);

  /** The @p text for each coordinate, or nothing if it holds no vector outside
   * a `norm()`. */
  std::vector<std::string>
  components_of_vector(const std::string &text, const FormulaContext &context);

  /** With each `norm()` written out, and names for the derivatives. Throws,
   * under the entry's @p name, if a field with several components is left. */
  std::string
  as_scalar(const std::string    &name,
            const std::string    &text,
            const FormulaContext &context);
} // namespace DDG::internal

#endif
