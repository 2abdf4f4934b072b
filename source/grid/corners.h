#ifndef ddg_grid_corners_h
#define ddg_grid_corners_h

#include <deal.II/base/point.h>

#include <algorithm>
#include <array>

#include "base/points.h"
#include "element/element.h"

// The geometry of one straight simplex.
namespace DDG::internal
{
  template <int dim>
  using Corners = std::array<dealii::Point<dim>, dim + 1>;

  inline double
  volume(const Corners<1> &v)
  {
    return v[1][0] - v[0][0];
  }

  /** Negative if the corners run clockwise. */
  inline double
  volume(const Corners<2> &v)
  {
    return 0.5 * ((v[1][0] - v[0][0]) * (v[2][1] - v[0][1]) -
                  (v[1][1] - v[0][1]) * (v[2][0] - v[0][0]));
  }

  /** Negative if the edges from the first corner are left-handed. */
  inline double
  volume(const Corners<3> &v)
  {
    return cross_product_3d(v[1] - v[0], v[2] - v[0]) * (v[3] - v[0]) / 6.;
  }

  template <int dim>
  double
  diameter(const Corners<dim> &v)
  {
    double longest = 0.;
    for (unsigned int e = 0; e < n_edges<dim>; ++e)
      longest = std::max(longest, v[edge_start(e)].distance(v[edge_end(e)]));
    return longest;
  }

  template <int dim>
  bool
  is_flat(const Corners<dim> &v)
  {
    // Rounding would leave a smaller volume only a few correct digits.
    constexpr double least_share = 1e-12;
    return !(std::abs(volume(v)) > least_share * std::pow(diameter(v), dim));
  }

  /** The barycentric coordinate of corner @p i at @p x. */
  template <int dim>
  double
  coordinate(const Corners<dim>       &v,
             const unsigned int        i,
             const dealii::Point<dim> &x)
  {
    Corners<dim> moved = v;
    moved[i]           = x;
    return volume(moved) / volume(v);
  }

  /**
   * Whether @p x lies in the simplex, up to a @p margin in the barycentric
   * coordinates.
   */
  template <int dim>
  bool
  holds(const Corners<dim> &v, const dealii::Point<dim> &x, const double margin)
  {
    for (unsigned int i = 0; i <= dim; ++i)
      if (!(coordinate(v, i, x) >= -margin))
        return false;
    return true;
  }

  template <int dim>
  double
  value_at(const Bernstein<double, dim> &u,
           const Corners<dim>           &v,
           const dealii::Point<dim>     &x)
  {
    double l[dim + 1];
    for (unsigned int i = 0; i <= dim; ++i)
      l[i] = coordinate(v, i, x);
    return value_at(u, l);
  }

  /** At the barycentric coordinates @p l. It also takes a face's corners. */
  template <int dim, std::size_t n>
  inline dealii::Point<dim>
  position(const std::array<dealii::Point<dim>, n> &v, const double (&l)[n])
  {
    dealii::Point<dim> x = v[0];
    for (unsigned int k = 1; k < n; ++k)
      x += l[k] * (v[k] - v[0]);
    return x;
  }

  template <int dim>
  dealii::Point<dim>
  centroid(const Corners<dim> &v)
  {
    return position(v, on_median<dim>(0, 1. / (dim + 1), 1.).barycentric);
  }
} // namespace DDG::internal

#endif
