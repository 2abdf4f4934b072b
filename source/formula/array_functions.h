#ifndef ddg_formula_array_functions_h
#define ddg_formula_array_functions_h

#include <cstddef>
#include <string>

namespace DDG::internal
{
  /**
   * A function of formulas that is written for SIMD, and so is several times as
   * fast on an array as the C library's. That library's own vector functions
   * will not do: a value must have the same bits whether it is asked for alone
   * or in an array, and on any processor. The error is within two units in the
   * last place.
   */
  struct ArrayFunction
  {
    /** Null for all but `sin`, `cos` and `exp`. */
    static const ArrayFunction *
    named(const std::string &name);

    double (*at)(double x);

    /** The @p values may be @p x itself. */
    void (*on_array)(std::size_t size, const double *x, double *values);
  };
} // namespace DDG::internal

#endif
