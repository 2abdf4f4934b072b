#ifndef ddg_equation_expression_h
#define ddg_equation_expression_h

#include "array_program.h"

#include <string>

namespace DDG::internal
{
  /**
   * A formula in u, x, y and t. muparser reads it, and its bytecode is
   * translated into an ArrayProgram. Evaluation is thread-safe.
   */
  class Expression
  {
  public:
    /**
     * @p name introduces the formula in error messages. Only the variables in
     * @p allowed may appear.
     */
    Expression(const std::string &name,
               const std::string &text,
               const Dependence  &allowed = {});

    const Dependence &
    dependence() const
    {
      return used;
    }

    void
    evaluate(const PointArray<2> &points, double *values) const
    {
      program.run(points, values);
    }

    /**
     * At one point, for a formula without u.
     */
    double
    evaluate(const double x, const double y, const double time) const;

  private:
    ArrayProgram program;
    Dependence   used = {false, false, false};
  };
} // namespace DDG::internal

#endif
