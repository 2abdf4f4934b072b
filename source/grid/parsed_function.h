#ifndef ddg_grid_parsed_function_h
#define ddg_grid_parsed_function_h

#include <deal.II/base/function.h>

#include <typeinfo>

#include "formula/outlines.h"
#include "positions.h"

namespace DDG::internal
{
  /**
   * An Expression in the coordinates and t, as a deal.II function.
   */
  template <int dim>
  class ParsedFunction : public dealii::Function<dim>
  {
  public:
    ParsedFunction(const std::string    &name,
                   const std::string    &text,
                   const double          time    = 0.,
                   const FormulaContext &context = {{}, {}, dim})
      : dealii::Function<dim>(1, time)
      , expression(name, text, {false, true, true}, context)
      , outlines(outlines_of(name, {expression}))
    {
    }

    double
    value(const dealii::Point<dim> &point,
          const unsigned int = 0) const override
    {
      return expression.evaluate(point, this->get_time());
    }

    void
    value_list(const std::vector<dealii::Point<dim>> &points,
               std::vector<double>                   &values,
               const unsigned int = 0) const override
    {
      const unsigned int  n = points.size();
      std::vector<double> x(dim * n);
      PointArray<dim>     array = {n, nullptr, {}, this->get_time()};
      for (unsigned int d = 0; d < dim; ++d)
        {
          array.x[d] = x.data() + d * n;
          for (unsigned int i = 0; i < n; ++i)
            x[d * n + i] = points[i][d];
        }
      expression.evaluate(array, values.data());
    }

    Expression     expression;
    SharedOutlines outlines;
  };

  /** Any of deal.II's functions. A formula needs no list of points. */
  template <int dim>
  void
  sample_function(const dealii::Function<dim> &function,
                  const Positions<dim>        &positions,
                  std::vector<double>         &values)
  {
    values.resize(positions.size);
    if (typeid(function) == typeid(ParsedFunction<dim>))
      return static_cast<const ParsedFunction<dim> &>(function)
        .expression.evaluate(PointArray<dim>{unsigned(positions.size),
                                             nullptr,
                                             positions.x,
                                             function.get_time()},
                             values.data());
    if (typeid(function) == typeid(dealii::Functions::ZeroFunction<dim>))
      return std::fill(values.begin(), values.end(), 0.);

    std::vector<dealii::Point<dim>> points(positions.size);
    for (std::size_t i = 0; i < points.size(); ++i)
      points[i] = positions.point(i);
    function.value_list(points, values);
  }
} // namespace DDG::internal

#endif
