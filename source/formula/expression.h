#ifndef ddg_formula_expression_h
#define ddg_formula_expression_h

#include "array_program.h"
#include "base/points.h"

#include <functional>
#include <map>
#include <string>

namespace DDG::internal
{
  /**
   * What the formulas of one case share.
   */
  struct FormulaContext
  {
    std::map<std::string, double> constants;

    /** If set, it hears of what is accepted but may be a slip. */
    std::function<void(const std::string &)> warn;

    /** With three, `z` is a variable, unless it is one of the constants. */
    unsigned int n_coordinates = 2;
  };

  /** Whether a constant may have this name. */
  bool
  is_free_name(const std::string &name);

  /**
   * A formula in u, the coordinates and t. muparser reads it, and its bytecode
   * is translated into an ArrayProgram. Evaluation is thread-safe.
   */
  class Expression
  {
  public:
    /**
     * @p name introduces the formula in error messages. Only the variables in
     * @p allowed may appear.
     */
    Expression(const std::string    &name,
               const std::string    &text,
               const Dependence     &allowed = {},
               const FormulaContext &context = {});

    const Dependence &
    dependence() const
    {
      return used;
    }

    /** Whether it has <, <=, > or >=, and so may jump. */
    bool
    has_comparison() const;

    template <int dim>
    void
    evaluate(const PointArray<dim> &points, double *values) const
    {
      program.run(points, values);
    }

    /**
     * At one point, for a formula without u.
     */
    template <int dim>
    double
    evaluate(const dealii::Point<dim> &x, const double time) const
    {
      PointArray<dim> point       = {1, nullptr, {}, time};
      const auto      coordinates = as_array(x);
      for (unsigned int d = 0; d < dim; ++d)
        point.x[d] = &coordinates[d];
      double value = 0.;
      evaluate(point, &value);
      return value;
    }

    /** The same, in the plane. */
    double
    evaluate(const double x, const double y, const double time) const;

  private:
    ArrayProgram program;
    Dependence   used = {false, false, false};
  };
} // namespace DDG::internal

#endif
