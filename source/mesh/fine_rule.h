#ifndef ddg_mesh_fine_rule_h
#define ddg_mesh_fine_rule_h

#include <ddg/exceptions.h>

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>

#include "triangle.h"

namespace DDG::internal
{
  /**
   * Samples a function on a cell with a collapsed 12 x 12 Gauss rule, fine
   * enough for data that jump inside the cell.
   */
  class FineRule
  {
  public:
    FineRule()
    {
      const dealii::QGauss<1> line(12);
      for (unsigned int i = 0; i < line.size(); ++i)
        for (unsigned int j = 0; j < line.size(); ++j)
          {
            const double s = line.point(i)[0], r = line.point(j)[0];
            points.push_back({{(1. - s) * (1. - r), s, (1. - s) * r},
                              2. * (1. - s) * line.weight(i) * line.weight(j)});
          }
      positions.resize(points.size());
      values.resize(points.size());
    }

    /**
     * The function at each of the points. Throws, naming it @p what, if it is
     * not finite at one.
     */
    const std::vector<double> &
    sample(const dealii::Function<2> &function,
           const Corners             &corners,
           const char                *what)
    {
      for (std::size_t q = 0; q < points.size(); ++q)
        positions[q] = position(corners, points[q].barycentric);
      function.value_list(positions, values);
      for (std::size_t q = 0; q < points.size(); ++q)
        AssertThrow(
          std::isfinite(values[q]),
          ExcInvalidInput(
            what, " is not finite at ", to_string(positions[q]), "."));
      return values;
    }

    std::vector<CellPoint> points;

  private:
    std::vector<dealii::Point<2>> positions;
    std::vector<double>           values;
  };
} // namespace DDG::internal

#endif
