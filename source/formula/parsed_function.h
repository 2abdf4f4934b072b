#ifndef ddg_formula_parsed_function_h
#define ddg_formula_parsed_function_h

#include <deal.II/base/function.h>

#include "expression.h"

namespace DDG::internal
{
  /**
   * An Expression in x, y and t, as a deal.II function.
   */
  class ParsedFunction : public dealii::Function<2>
  {
  public:
    ParsedFunction(const std::string    &name,
                   const std::string    &text,
                   const double          time    = 0.,
                   const FormulaContext &context = {})
      : dealii::Function<2>(1, time)
      , expression(name, text, {false, true, true}, context)
    {
    }

    double
    value(const dealii::Point<2> &point, const unsigned int = 0) const override
    {
      return expression.evaluate(point[0], point[1], get_time());
    }

    void
    value_list(const std::vector<dealii::Point<2>> &points,
               std::vector<double>                 &values,
               const unsigned int = 0) const override
    {
      const unsigned int  n = points.size();
      std::vector<double> x(n), y(n);
      for (unsigned int i = 0; i < n; ++i)
        {
          x[i] = points[i][0];
          y[i] = points[i][1];
        }
      expression.evaluate({n, nullptr, {{x.data(), y.data()}}, get_time()},
                          values.data());
    }

  private:
    Expression expression;
  };
} // namespace DDG::internal

#endif
