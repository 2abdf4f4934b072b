#ifndef ddg_grid_cube_map_h
#define ddg_grid_cube_map_h

#include <deal.II/base/point.h>

#include "base/points.h"
#include "element/element.h"

namespace DDG::internal
{
  /**
   * The map onto a quadrilateral or a hexahedron that is no parallelogram: a
   * polynomial of some degree in each coordinate, as a MappingQ has it. It is
   * kept in powers of the distance from the reference cell's centre.
   */
  template <int dim>
  class CubeMap
  {
  public:
    /** Beyond this, powers would lose too many digits. */
    static constexpr unsigned int highest_degree = 10;

    /** Through the images of Lobatto's points for that @p degree, which run
     * along x first. */
    CubeMap(const unsigned int degree, std::vector<dealii::Point<dim>> points);

    dealii::Point<dim>
    operator()(const Coordinates<dim> &x) const
    {
      return points[0] + offset(x);
    }

    /** From the first vertex. It keeps its digits far from the origin. */
    dealii::Tensor<1, dim>
    offset(const Coordinates<dim> &x) const
    {
      return derivative(x, dim);
    }

    dealii::Tensor<2, dim>
    jacobian(const Coordinates<dim> &x) const;

    /** Whether it folds the cell over. */
    bool
    is_tangled() const;

    unsigned int                    degree;
    std::vector<dealii::Point<dim>> points;
    double                          volume = 0.;

    /** The furthest that one of the points lies from the first. */
    double reach = 0.;

  private:
    /** The derivative along an @p axis. For `dim` it is the offset() itself. */
    dealii::Tensor<1, dim>
    derivative(const Coordinates<dim> &x, const unsigned int axis) const;

    std::vector<dealii::Tensor<1, dim>> coefficients;
  };

  /** The image of @p x under the map that is linear along each edge of a cube
   * with these @p vertices. */
  template <int dim, typename Vertices>
  dealii::Point<dim>
  multilinear(const Vertices &vertices, const Coordinates<dim> &x)
  {
    dealii::Point<dim> sum;
    for (unsigned int v = 0; v < 1U << dim; ++v)
      {
        double weight = 1.;
        for (unsigned int d = 0; d < dim; ++d)
          weight *= (v >> d & 1U) != 0 ? x[d] : 1. - x[d];
        sum += weight * vertices[v];
      }
    return sum;
  }
} // namespace DDG::internal

#endif
