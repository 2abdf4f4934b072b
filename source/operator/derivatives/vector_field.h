#ifndef ddg_operator_derivatives_vector_field_h
#define ddg_operator_derivatives_vector_field_h

#include "grid/grid.h"
#include "model/velocity/velocity_table.h"

namespace DDG::internal
{
  /** A vector on one cell, whose components are quadratics of the reference
   * coordinates. */
  template <int dim>
  struct VectorPolynomial
  {
    /** The one through given values at the FieldPoints::nodes. */
    static VectorPolynomial
    through(const std::array<dealii::Tensor<1, dim>, n_nodes<dim>> &values)
    {
      VectorPolynomial result;
      for (unsigned int d = 0; d < dim; ++d)
        {
          Nodal<double, dim> nodal;
          for (unsigned int node = 0; node < n_nodes<dim>; ++node)
            nodal[node] = values[node][d];
          result.components[d] = to_bernstein(nodal);
        }
      return result;
    }

    dealii::Tensor<1, dim>
    operator()(const Coordinates<dim> &x) const
    {
      double l[dim + 1] = {1.};
      for (unsigned int d = 0; d < dim; ++d)
        l[0] -= l[d + 1] = x[d];
      dealii::Tensor<1, dim> value;
      for (unsigned int d = 0; d < dim; ++d)
        value[d] = value_at(components[d], l);
      return value;
    }

    std::array<Bernstein<double, dim>, dim> components;
  };

  /** The gradient or the flux of an unknown, on a rank's simplices and ghosts.
   */
  template <int dim>
  struct VectorField
  {
    /** By place. Each depends on its own cell alone, so a coefficient that
     * reads it couples no cells but neighbours. */
    std::vector<VectorPolynomial<dim>> polynomials;

    /** What a velocity takes: on a face it has the scheme's own flux. It is
     * empty if no velocity reads the field. */
    VelocityTable<dim> table;

    /** About the round-off of those fluxes. */
    double noise = 0.;
  };

  /** The points at which a velocity is needed, with the geometry there. */
  template <int dim>
  class FieldPoints
  {
  public:
    using Point                             = typename Element<dim>::Point;
    static constexpr unsigned int n_on_face = rule_size<dim - 1>;

    /** The @p grid must outlive it. */
    FieldPoints(const Grid<dim> &grid, const Scheme &scheme)
      : grid(grid)
      , rule(rule_on_faces<dim>(scheme))
    {
      for (unsigned int node = 0; node < n_nodes<dim>; ++node)
        nodes[node] = grid.element.point_at(
          Element<dim>::find(dim + 1)->cover[0].node(node), 0.);
      for (const auto &part : grid.element.parts)
        for (unsigned int f = 0; f <= dim; ++f)
          for (const auto &point : rule)
            on_parts.push_back(
              grid.element.point_at(part.position_on(f, point), 0.));

      for (unsigned int place = 0; place < grid.n_places(); ++place)
        {
          maps.push_back(grid.map(grid[place]));
          first_places.push_back(grid.places[grid[place].index]);
          for (unsigned int f = 0; f <= dim; ++f)
            {
              const Face<dim> face = grid[place].face(f);
              for (const auto &point : rule)
                {
                  normals.push_back(face.tangent_at(point).normal());
                  weights.push_back(face.size() *
                                    (point.weight * grid.density(face, point)));
                }
            }
        }
    }

    const Point &
    inside(const unsigned int place, const unsigned int q) const
    {
      return grid.element.parts[grid[place].part].points[q];
    }

    const Point &
    on_face(const unsigned int place,
            const unsigned int face,
            const unsigned int q) const
    {
      return on_parts[index(grid[place].part, face, q)];
    }

    const dealii::Tensor<1, dim> &
    normal(const unsigned int place,
           const unsigned int face,
           const unsigned int q) const
    {
      return normals[index(place, face, q)];
    }

    /** In an integral over the face. */
    double
    weight(const unsigned int place,
           const unsigned int face,
           const unsigned int q) const
    {
      return weights[index(place, face, q)];
    }

    static std::size_t
    index(const std::size_t  place,
          const unsigned int face,
          const unsigned int q)
    {
      return (place * (dim + 1) + face) * n_on_face + q;
    }

    const Grid<dim>    &grid;
    const Rule<dim - 1> rule;

    /** Those of the unit simplex, which every reference cell holds. */
    std::array<Point, n_nodes<dim>> nodes;

    /** By place: the cell's map, and its first place. */
    std::vector<CellMap<dim>> maps;
    std::vector<unsigned int> first_places;

  private:
    std::vector<Point>                  on_parts;
    std::vector<dealii::Tensor<1, dim>> normals;
    std::vector<double>                 weights;
  };
} // namespace DDG::internal

#endif
