#ifndef ddg_model_velocity_curl_h
#define ddg_model_velocity_curl_h

#include "velocity_table.h"

namespace DDG::internal
{
  /** The velocity of a quadratic stream function. It is linear, so these values
   * determine it. */
  std::array<dealii::Tensor<1, 2>, 3>
  curl_at_vertices(const Corners<2> &v, const Nodal<double> &phi);

  /** The same at the points of the rule of a triangle, which may be curved. */
  std::array<dealii::Tensor<1, 2>, rule_size<2>>
  curl_inside(const Patch<2, 2> &cell, const Nodal<double> &phi);

  /** Set the velocity inside the triangle at @p place, and b.n on its faces. */
  void
  set_curl(const Grid<2>        &grid,
           const unsigned int    place,
           const Nodal<double>  &phi,
           const SimplexRule<1> &rule,
           VelocityTable<2>     &velocity);

  /** The velocity of a stream function, on any plane element. That is
   * interpolated in each cell, so the flows through the faces sum to zero. */
  class Curl
  {
  public:
    /** The @p grid must outlive it. */
    Curl(const Grid<2> &grid, const Scheme &scheme);

    /** The element that interpolates, for a solution in the given one. */
    static const Element<2> &
    interpolant_for(const Element<2> &element)
    {
      return element.lagrange(std::max(element.degree, 2U));
    }

    /** The velocity of the interpolant @p phi at a @p point of its element. */
    static dealii::Tensor<1, 2>
    at(const Polynomial<2>     &phi,
       const Element<2>::Point &point,
       const CellMap<2>        &map)
    {
      return -cross_product_2d(as_point(phi.gradient(point)) *
                               map.inverse_jacobian(point.x));
    }

    /** Where a @p cell needs the stream function. */
    std::vector<dealii::Point<2>>
    nodes_of(const std::size_t cell) const;

    /**
     * Set the @p velocity of a @p cell from the @p values at its nodes_of().
     */
    void
    set(const std::size_t cell,
        const double     *values,
        VelocityTable<2> &velocity) const;

  private:
    const Grid<2>        &grid;
    const SimplexRule<1> &rule;
    const Element<2>     &interpolant;

    /** The interpolant's basis in the cell, and on each part's outer faces. */
    std::vector<Element<2>::Point> inside, on_faces;
  };
} // namespace DDG::internal

#endif
