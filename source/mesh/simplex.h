#ifndef ddg_mesh_simplex_h
#define ddg_mesh_simplex_h

#include <deal.II/base/point.h>

#include <algorithm>
#include <array>
#include <optional>

#include "base/points.h"
#include "scheme/shape.h"

// The geometry of one straight triangle or tetrahedron, and of its faces.
namespace DDG::internal
{
  template <int dim>
  using Corners = std::array<dealii::Point<dim>, dim + 1>;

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
    return !(std::abs(volume(v)) > 1e-12 * std::pow(diameter(v), dim));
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

  /** Up to a @p margin in the barycentric coordinates. */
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

  /**
   * The map from the reference cell onto a real one.
   */
  template <int dim>
  class AffineMap
  {
  public:
    /** That which takes the @p reference simplex to the @p real one. */
    AffineMap(const typename Shape<dim>::Subsimplex &reference,
              const Corners<dim>                    &real)
      : origin(real[0])
      , reference_origin(as_point(reference.corners[0]))
    {
      for (unsigned int k = 0; k < dim; ++k)
        for (unsigned int d = 0; d < dim; ++d)
          {
            edges[d][k] = real[k + 1][d] - origin[d];
            reference_edges[d][k] =
              reference.corners[k + 1][d] - reference_origin[d];
          }
    }

    dealii::Point<dim>
    operator()(const Coordinates<dim> &x) const
    {
      const dealii::Tensor<1, dim> l =
        invert(reference_edges) * (as_point(x) - reference_origin);
      dealii::Point<dim> image = origin;
      for (unsigned int k = 0; k < dim; ++k)
        for (unsigned int d = 0; d < dim; ++d)
          image[d] += l[k] * edges[d][k];
      return image;
    }

    /** Takes a real direction to the reference cell. */
    dealii::Tensor<2, dim>
    inverse_jacobian() const
    {
      return reference_edges * invert(edges);
    }

  private:
    dealii::Point<dim>     origin, reference_origin;
    dealii::Tensor<2, dim> edges, reference_edges;
  };

  /**
   * A straight face, with its corners in the order of face_vertex(). Its two
   * cells list them differently, and yet get the same bits for its points and
   * its size. So they agree even on a coefficient that jumps there.
   */
  template <int dim>
  struct Face
  {
    dealii::Point<dim>
    at(const SimplexPoint<dim - 1> &point) const
    {
      const auto &l = point.barycentric;
      if constexpr (dim == 2)
        return 0.5 * (corners[0] + corners[1]) +
               0.5 * (l[1] - l[0]) * (corners[1] - corners[0]);
      else
        {
          const auto [a, b, c] = sorted();
          return position(
            decltype(corners){{corners[a], corners[b], corners[c]}},
            {l[a], l[b], l[c]});
        }
    }

    dealii::Point<dim>
    centre() const
    {
      return at(on_median<dim - 1>(0, 1. / dim, 1.));
    }

    /** The outward normal, times the size. */
    dealii::Tensor<1, dim>
    scaled_normal() const
    {
      if constexpr (dim == 2)
        return cross_product_2d(corners[1] - corners[0]);
      else
        {
          const auto [a, b, c] = sorted();
          return (next(a) == b ? -0.5 : 0.5) *
                 cross_product_3d(corners[b] - corners[a],
                                  corners[c] - corners[a]);
        }
    }

    /** The length or the area. */
    double
    size() const
    {
      return scaled_normal().norm();
    }

    dealii::Tensor<1, dim>
    normal() const
    {
      dealii::Tensor<1, dim> n    = scaled_normal();
      const double           norm = n.norm();
      for (unsigned int d = 0; d < dim; ++d)
        n[d] /= norm;
      return n;
    }

    double
    diameter() const
    {
      double longest = 0.;
      for (unsigned int k = 0; k < dim; ++k)
        longest =
          std::max(longest, corners[k].distance(corners[(k + 1) % dim]));
      return longest;
    }

    /**
     * For each corner, its number in the neighbour's @p other view, which
     * beyond a periodic side is a translation of this one.
     */
    std::array<unsigned int, dim>
    corners_in(const Face &other) const
    {
      if constexpr (dim == 2)
        return {{1, 0}};
      else
        {
          // The neighbour runs around the face the other way, from some corner.
          const auto misfit = [&](const unsigned int first) {
            return l1_size(
              (other.corners[previous(first)] - other.corners[first]) -
              (corners[1] - corners[0]));
          };
          unsigned int first = misfit(1) < misfit(0) ? 1 : 0;
          if (misfit(2) < misfit(first))
            first = 2;
          return {{first, previous(first), next(first)}};
        }
    }

    std::array<dealii::Point<dim>, dim> corners;

  private:
    /** The corners' numbers, in an order that depends on their places alone. */
    std::array<unsigned int, dim>
    sorted() const
    {
      std::array<unsigned int, dim> order = {};
      for (unsigned int k = 0; k < dim; ++k)
        order[std::count_if(
          corners.begin(), corners.end(), [&](const auto &other) {
            return as_array(other) < as_array(corners[k]);
          })] = k;
      return order;
    }
  };

  template <int dim>
  Face<dim>
  face_of(const Corners<dim> &v, const unsigned int face)
  {
    Face<dim> result;
    for (unsigned int k = 0; k < dim; ++k)
      result.corners[k] = v[face_vertex<dim>(face, k)];
    return result;
  }

  /** Where it is, for a message that goes on from "the face ". */
  template <int dim>
  std::string
  to_string(const Face<dim> &face)
  {
    return dim == 2 ? "from " + to_string(face.corners[0]) + " to " +
                        to_string(face.corners[1]) :
                      "at " + to_string(face.centre());
  }

  /**
   * What takes vectors from beyond a periodic face to its @p inner side, if the
   * two are paired by a rotation. Only plane meshes have such pairs.
   */
  template <int dim>
  std::optional<dealii::Tensor<2, dim>>
  rotation_between([[maybe_unused]] const Face<dim> &inner,
                   [[maybe_unused]] const Face<dim> &outer)
  {
    if constexpr (dim == 2)
      {
        const dealii::Tensor<1, dim> to   = inner.scaled_normal(),
                                     from = -outer.scaled_normal();
        const double c = to * from, s = to[1] * from[0] - to[0] * from[1];
        if (!(c > 1e5 * std::abs(s)))
          return dealii::Tensor<2, dim>({{c, -s}, {s, c}}) / std::hypot(c, s);
      }
    return std::nullopt;
  }
} // namespace DDG::internal

#endif
