#ifndef ddg_grid_cell_map_h
#define ddg_grid_cell_map_h

#include <optional>

#include "patch.h"

namespace DDG::internal
{
  /**
   * The map from the reference cell onto a real one. It is affine, plus a
   * quadratic part on a curved simplex, or else a CubeMap. Polynomials live on
   * the reference cell, so this is all that tells a curved cell from a straight
   * one.
   */
  template <int dim>
  class CellMap
  {
  public:
    /** That which takes the @p reference simplex to the @p real one. The @p
     * bulges are null for a straight cell, and must outlive it. */
    CellMap(const typename Element<dim>::Subsimplex &reference,
            const Corners<dim>                      &real,
            const Bulges<dim>                       *bulges)
      : origin(real[0])
      , reference_origin(as_point(reference.corners[0]))
      , bulges(bulges)
    {
      for (unsigned int k = 0; k < dim; ++k)
        for (unsigned int d = 0; d < dim; ++d)
          {
            edges[d][k] = real[k + 1][d] - origin[d];
            reference_edges[d][k] =
              reference.corners[k + 1][d] - reference_origin[d];
          }
      straight_inverse = reference_edges * invert(edges);
    }

    /** The @p cube must outlive it. */
    explicit CellMap(const CubeMap<dim> &cube)
      : origin(cube.points[0])
      , cube(&cube)
    {
    }

    bool
    is_affine() const
    {
      return bulges == nullptr && cube == nullptr;
    }

    dealii::Point<dim>
    operator()(const Coordinates<dim> &x) const
    {
      if (cube != nullptr)
        return (*cube)(x);
      const dealii::Tensor<1, dim> l =
        invert(reference_edges) * (as_point(x) - reference_origin);
      dealii::Point<dim> image = origin;
      for (unsigned int k = 0; k < dim; ++k)
        for (unsigned int d = 0; d < dim; ++d)
          image[d] += l[k] * edges[d][k];
      return bulges ? image + form({x, 1.}, {x, 1.}) : image;
    }

    /** Takes a real direction at @p x to the reference cell. */
    dealii::Tensor<2, dim>
    inverse_jacobian(const Coordinates<dim> &x) const
    {
      return is_affine() ? straight_inverse : invert(curved_jacobian(x));
    }

    /** The Jacobian's determinant, over that of a straight cell with the
     * MappedCell::volume(). */
    double
    stretch(const Coordinates<dim> &x) const
    {
      return is_affine() ? 1. :
                           determinant(curved_jacobian(x)) /
                             (cube ? cube->volume : determinant(edges));
    }

    /** A straight real line is a curve on the reference cell. This is its
     * second derivative there, where it passes @p x with the first derivative
     * @p direction. Only a simplex needs it. */
    Coordinates<dim>
    bend(const Coordinates<dim> &x, const Coordinates<dim> &direction) const
    {
      if (!bulges)
        return {};
      return as_array(
        -2. * (inverse_jacobian(x) * form({direction, 0.}, {direction, 0.})));
    }

    /** The point of the reference cell, or around it, that is taken to @p
     * image. Far from a curved cell there may be none. */
    std::optional<Coordinates<dim>>
    locate(const dealii::Point<dim> &image) const
    {
      if (is_affine())
        return as_array(reference_origin + straight_inverse * (image - origin));
      if (!((image - origin).norm() < 2. * (cube ? cube->reach : edges.norm())))
        return std::nullopt;

      // Newton's method. Short steps keep it from the map's other sheets.
      constexpr unsigned int most_steps   = 40;
      constexpr double       longest_step = 0.5, last_step = 1e-9;

      Coordinates<dim> x;
      x.fill(cube ? 0.5 : 1. / (dim + 1));
      for (unsigned int k = 0; k < most_steps; ++k)
        {
          const dealii::Tensor<1, dim> step =
            inverse_jacobian(x) *
            (cube ?
               (image - origin) - cube->offset(x) :
               (image - origin) - edges * as_point(x) - form({x, 1.}, {x, 1.}));
          x = as_array(
            as_point(x) +
            std::min(1., longest_step / std::max(step.norm(), last_step)) *
              step);
          if (step.norm() < last_step)
            return x;
        }
      return std::nullopt;
    }

  private:
    /** Of a point, if they sum to one, or of a direction. */
    struct Barycentric
    {
      Barycentric(const Coordinates<dim> &x, const double sum)
        : l{sum}
      {
        for (unsigned int d = 0; d < dim; ++d)
          l[0] -= l[d + 1] = x[d];
      }

      double l[dim + 1];
    };

    dealii::Tensor<1, dim>
    form(const Barycentric &p, const Barycentric &q) const
    {
      return bulge_form(*bulges, p.l, q.l);
    }

    dealii::Tensor<2, dim>
    curved_jacobian(const Coordinates<dim> &x) const
    {
      if (cube != nullptr)
        return cube->jacobian(x);
      dealii::Tensor<2, dim> jacobian = edges;
      for (unsigned int k = 0; k < dim; ++k)
        {
          Coordinates<dim> axis             = {};
          axis[k]                           = 1.;
          const dealii::Tensor<1, dim> more = 2. * form({x, 1.}, {axis, 0.});
          for (unsigned int d = 0; d < dim; ++d)
            jacobian[d][k] += more[d];
        }
      return jacobian;
    }

    dealii::Point<dim>     origin, reference_origin;
    dealii::Tensor<2, dim> edges, reference_edges, straight_inverse;
    const Bulges<dim>     *bulges = nullptr;
    const CubeMap<dim>    *cube   = nullptr;
  };

  /** Where on the reference cell a real point @p x lies, if the cell holds it.
   * It may be outside by a @p margin of the cell's heights. */
  template <int dim>
  std::optional<Coordinates<dim>>
  find_in_cell(const Element<dim>       &element,
               const CellMap<dim>       &map,
               const dealii::Point<dim> &x,
               const double              margin)
  {
    const auto own = map.locate(x);
    return own && std::all_of(element.facets.begin(),
                              element.facets.end(),
                              [&](const auto &facet) {
                                return facet.function(*own) >= -margin;
                              }) ?
             own :
             std::nullopt;
  }
} // namespace DDG::internal

#endif
