#ifndef ddg_operator_derivatives_vector_field_h
#define ddg_operator_derivatives_vector_field_h

#include "element/small_matrix.h"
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

    /** The same, plus the gradient that stands for the jumps on the cell's
     * faces. Against a smooth function that gains an order. */
    std::vector<VectorPolynomial<dim>> lifted;

    /** What a velocity takes: the lifted values inside, and on a face the
     * scheme's own flux. Both are empty if no term needs them. */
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

      energies.resize(grid.simplices.size());
      for (unsigned int place = 0; place < energies.size();
           place              = grid.cell_end(place))
        find_energy(place);
    }

    /** The polynomial p on the cell at @p place for which the integral of grad
     * p . grad v is given by the @p moments, for each function v of the basis.
     */
    Unknowns<dim>
    potential_with(const unsigned int place, const Unknowns<dim> &moments) const
    { // The energy ignores constants, so the first function is left out.
      const std::size_t                    n    = grid.element.basis.size() - 1;
      std::array<double, n_nodes<dim> - 1> rest = {};
      std::copy_n(moments.begin() + 1, n, rest.begin());
      rest                    = solve_eliminated(energies[place], rest, n);
      Unknowns<dim> potential = {};
      std::copy_n(rest.begin(), n, potential.begin() + 1);
      return potential;
    }

    /** Fill in the `lifted` polynomial and the insides of the cell at @p place,
     * given the @p potential whose gradient it gains. */
    void
    lift(const unsigned int   place,
         const Unknowns<dim> &potential,
         VectorField<dim>    &field) const
    {
      const auto lifted_at = [&](const Point &point) {
        dealii::Tensor<1, dim> slope;
        for (unsigned int i = 1; i < n_nodes<dim>; ++i)
          slope += potential[i] * as_point(point.gradients[i]);
        return field.polynomials[place](point.x) +
               slope * maps[place].inverse_jacobian(point.x);
      };

      std::array<dealii::Tensor<1, dim>, n_nodes<dim>> at_nodes;
      std::transform(nodes.begin(), nodes.end(), at_nodes.begin(), lifted_at);
      for (unsigned int p = place, end = grid.cell_end(place); p < end; ++p)
        {
          field.lifted[p] = VectorPolynomial<dim>::through(at_nodes);
          for (unsigned int q = 0; q < rule_size<dim>; ++q)
            field.table.cells[p].inside[q] = lifted_at(inside(p, q));
        }
    }

    /** Of inside() in an integral over the cell. */
    double
    weight(const unsigned int place, const unsigned int q) const
    {
      return volume(grid[place].corners) * inside(place, q).weight *
             grid.density(maps[place], inside(place, q).x);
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

    /** By place. */
    std::vector<CellMap<dim>> maps;

  private:
    void
    find_energy(const unsigned int place)
    {
      for (unsigned int p = place, end = grid.cell_end(place); p < end; ++p)
        for (unsigned int q = 0; q < rule_size<dim>; ++q)
          {
            const Point                 &point = inside(p, q);
            const dealii::Tensor<2, dim> inverse =
              maps[p].inverse_jacobian(point.x);
            const double size = weight(p, q);
            for (unsigned int i = 1; i < n_nodes<dim>; ++i)
              {
                const dealii::Tensor<1, dim> along =
                  size * (inverse * (as_point(point.gradients[i]) * inverse));
                for (unsigned int j = 1; j <= i; ++j)
                  energies[place][i - 1][j - 1] +=
                    along * as_point(point.gradients[j]);
              }
          }
      eliminate(energies[place], grid.element.basis.size() - 1);
    }

    /** By a cell's first place, after eliminate(). */
    std::vector<SmallMatrix<n_nodes<dim> - 1>> energies;

    std::vector<Point>                  on_parts;
    std::vector<dealii::Tensor<1, dim>> normals;
    std::vector<double>                 weights;
  };
} // namespace DDG::internal

#endif
