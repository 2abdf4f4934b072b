#ifndef ddg_grid_simplex_h
#define ddg_grid_simplex_h

#include <optional>

#include "patch.h"

// The geometry of a simplex's faces.
namespace DDG::internal
{
  /**
   * A face, with its corners in the order of face_vertex(). Its two cells list
   * them differently, and yet get the same bits for its points. So they agree
   * even on a coefficient that jumps there.
   *
   * The functions that take no point describe the flat face through the
   * corners.
   */
  template <int dim>
  struct Face : Patch<dim, dim - 1>
  {
    using Whole = Patch<dim, dim - 1>;
    using Whole::bulges;
    using Whole::corners;
    using Whole::is_curved;

    Face() = default;

    Face(const Whole &patch)
      : Whole(patch)
    {
    }

    /** A flat one. */
    explicit Face(const std::array<dealii::Point<dim>, dim> &corners)
      : Whole{corners}
    {
    }

    dealii::Point<dim>
    at(const SimplexPoint<dim - 1> &point) const
    {
      const auto &l = point.barycentric;
      if constexpr (dim == 1)
        return position(corners, l);
      else if constexpr (dim == 2)
        {
          const auto              &ends = this->cube ? this->in_cube : corners;
          const dealii::Point<dim> x =
            0.5 * (ends[0] + ends[1]) +
            0.5 * (l[1] - l[0]) * (ends[1] - ends[0]);
          if (this->cube)
            return (*this->cube)(as_array(x));
          return is_curved ? x + 4. * (l[0] * l[1]) * bulges[0] : x;
        }
      else
        {
          const auto order = sorted();
          return this->through(order).at(
            {l[order[0]], l[order[1]], l[order[2]]});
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
      if constexpr (dim == 1)
        return dealii::Point<dim>(is_left_end ? -1. : 1.);
      else if constexpr (dim == 2)
        return cross_product_2d(corners[1] - corners[0]);
      else
        {
          const auto [a, b, c] = sorted();
          return (next(a) == b ? -0.5 : 0.5) *
                 cross_product_3d(corners[b] - corners[a],
                                  corners[c] - corners[a]);
        }
    }

    /** The length or the area. That of a point is one. */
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

    /** The flat face that touches this one at a @p point, and has its size
     * there. */
    Face
    tangent_at(const SimplexPoint<dim - 1> &point) const
    {
      return is_curved ? Face(this->linearized(point.barycentric)) : *this;
    }

    /** About how far the normal may be from that of the surface which a curved
     * face stands for. */
    double
    slant() const
    {
      // The error is of third order. But it stays when a mesh is refined along
      // its own curves, while the bulges shrink.
      constexpr double share_of_bend = 0.25;

      double most = 0.;
      for (const auto &bulge : bulges)
        most = std::max(most, bulge.norm());
      return is_curved ? share_of_bend * most / diameter() : 0.;
    }

    /** The point of the face that is nearest to @p x, or almost so. */
    SimplexPoint<dim - 1>
    nearest(const dealii::Point<dim> &x) const
    {
      // Each step projects onto the tangent, and shrinks the error by the ratio
      // of the distance to the radius of curvature.
      constexpr unsigned int n_steps = 8;

      SimplexPoint<dim - 1> point = on_median<dim - 1>(0, 1. / dim, 1.);
      for (unsigned int step = 0; step < (is_curved ? n_steps : 1); ++step)
        {
          // In a simplex over the tangent, the last coordinate is the distance.
          const Face   tangent = tangent_at(point);
          Corners<dim> over;
          for (unsigned int k = 0; k < dim; ++k)
            over[k] += tangent.corners[k] - tangent.corners[0];
          over[dim] += (dim > 1 ? tangent.diameter() : 1.) * tangent.normal();

          const dealii::Point<dim> offset(x - at(point));
          for (unsigned int k = 1; k < dim; ++k)
            {
              const double change = coordinate(over, k, offset);
              point.barycentric[k] += change;
              point.barycentric[0] -= change;
            }

          double sum = 0.;
          for (double &l : point.barycentric)
            sum += l = std::max(l, 0.);
          for (double &l : point.barycentric)
            l /= sum;
        }
      return point;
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
    corners_in([[maybe_unused]] const Face &other) const
    {
      if constexpr (dim == 1)
        return {{0}};
      else if constexpr (dim == 2)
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

    /**
     * The end of a segment has no order of corners that could tell which way
     * its normal points.
     */
    bool is_left_end = false;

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
  [[gnu::flatten]] inline Face<dim>
  face_of(const Patch<dim, dim> &simplex, const unsigned int face)
  {
    std::array<unsigned int, dim> vertices = {};
    for (unsigned int k = 0; k < dim; ++k)
      vertices[k] = face_vertex<dim>(face, k);
    Face<dim> result   = simplex.through(vertices);
    result.is_left_end = dim == 1 && face == 0;
    return result;
  }

  /** Where it is, for a message that goes on from "the face ". */
  template <int dim>
  std::string
  to_string(const Face<dim> &face)
  {
    return dim == 2 ? "from " + to_string(face.corners[0]) + " to " +
                        to_string(face.corners.back()) :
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
        // An angle below one over this is the rounding of a translation.
        constexpr double largest_cotangent = 1e5;

        const dealii::Tensor<1, dim> to   = inner.scaled_normal(),
                                     from = -outer.scaled_normal();
        const double c = to * from, s = to[1] * from[0] - to[0] * from[1];
        if (!(c > largest_cotangent * std::abs(s)))
          return dealii::Tensor<2, dim>({{c, -s}, {s, c}}) / std::hypot(c, s);
      }
    return std::nullopt;
  }
} // namespace DDG::internal

#endif
