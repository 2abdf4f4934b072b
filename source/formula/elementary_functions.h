#ifndef ddg_formula_elementary_functions_h
#define ddg_formula_elementary_functions_h

#include <ddg/scheme/interval.h>

#include <optional>
#include <string>

namespace DDG::internal
{
  /**
   * What interval arithmetic must know of a function of one argument.
   */
  struct ElementaryFunction
  {
    using Function = double (*)(double);

    /** For each name that a formula may have. */
    static const ElementaryFunction &
    named(const std::string &name);

    /** Of the function @p f, over @p x. */
    Interval (*range)(Function f, const Interval &x);

    /** Given the range @p y over @p x. Null for a function that only jumps. */
    Interval (*derivative)(const Interval &x, const Interval &y) = nullptr;

    /** How much the argument may vary within @p x, for a few Gauss points to
     * integrate the function to about four digits. Null if it can hide nothing.
     */
    double (*scale)(const Interval &x, const Interval &y) = nullptr;

    Interval domain = {};

    /** For a function that only jumps: where it does so nearest to @p x. */
    double (*nearest_jump)(double x) = nullptr;
  };

  /** ElementaryFunction::scale for exp(x). It grows where that is negligible.
   */
  double
  scale_of_exponential(const Interval &x);
} // namespace DDG::internal

#endif
