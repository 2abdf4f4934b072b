#ifndef ddg_operator_derivatives_vector_field_h
#define ddg_operator_derivatives_vector_field_h

#include "grid/grid.h"
#include "model/velocity/velocity_table.h"

namespace DDG::internal
{
  /** A vector on each cell, whose components are polynomials of the grid's
   * element. */
  template <int dim>
  class VectorPolynomials
  {
  public:
    using Vector = dealii::Tensor<1, dim>;

    bool
    empty() const
    {
      return unknowns.empty();
    }

    void
    resize(const Grid<dim> &grid)
    {
      n = grid.element.basis.size();
      unknowns.resize(n * grid.n_cells());
    }

    /** Give a @p cell the polynomial nearest to some @p values at the points of
     * the rule. A constant stays exact. */
    void
    project(const Element<dim> &element,
            const std::size_t   cell,
            const Vector       *values)
    {
      for (std::size_t i = 0; i < n; ++i)
        {
          Vector sum;
          for (std::size_t q = 1; q < element.rule.size(); ++q)
            sum += element.projection[i][q] * (values[q] - values[0]);
          unknowns[cell * n + i] = sum + element.one[i] * values[0];
        }
    }

    /** Where the @p basis has the given values. */
    Vector
    at(const std::size_t cell, const Unknowns &basis) const
    {
      Vector sum;
      for (std::size_t i = 0; i < n; ++i)
        sum += basis[i] * unknowns[cell * n + i];
      return sum;
    }

    void
    update_ghosts(const Grid<dim> &grid)
    {
      grid.update_ghost_cells(unknowns, n);
    }

  private:
    std::size_t         n = 0;
    std::vector<Vector> unknowns;
  };

  /** The gradient or the flux of an unknown, on a rank's cells and ghosts. */
  template <int dim>
  struct VectorField
  {
    /** Each depends on its own cell alone, so a coefficient that reads it
     * couples no cells but neighbours. */
    VectorPolynomials<dim> polynomials;

    /** The same, plus the gradient that stands for the jumps on the cell's
     * faces. Against a smooth function that gains an order. */
    VectorPolynomials<dim> lifted;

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
    /** The @p grid must outlive it. */
    FieldPoints(const Grid<dim> &grid, const Scheme &scheme)
      : grid(grid)
      , rule(grid.element.rule_on_faces(scheme))
    {
      for (const auto &part : grid.element.parts)
        for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
          for (const auto &point : rule)
            on_parts.push_back(
              grid.element.values_at(part.position_on(f, point)));

      for (unsigned int place = 0; place < grid.n_places(); ++place)
        for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
          {
            const Face<dim> face = grid[place].face(f);
            for (const auto &point : rule)
              {
                normals.push_back(face.tangent_at(point).normal());
                weights.push_back(face.size() *
                                  (point.weight * grid.density(face, point)));
              }
          }

      for (std::size_t cell = 0; cell < grid.n_cells(); ++cell)
        maps.push_back(grid.map(grid[grid.first_places[cell]]));
      for (std::size_t cell = 0; cell < grid.n_owned_cells; ++cell)
        energies.push_back(energy_of(cell));
    }

    /** The polynomial p on a @p cell for which the integral of grad p . grad v
     * is given by the @p moments, for each function v of the basis. */
    Unknowns
    potential_with(const std::size_t cell, Unknowns moments) const
    {
      moments[0] = 0.;
      return energies[cell].solve(moments);
    }

    /** Fill in the `lifted` polynomial and the insides of a @p cell, given the
     * @p potential whose gradient it gains. */
    void
    lift(const std::size_t cell,
         const Unknowns   &potential,
         VectorField<dim> &field) const
    {
      const Polynomial<dim> p      = {&Measure<dim>::uniform(grid.element),
                                      potential};
      const auto            inside = field.table.inside(cell);
      for (unsigned int q = 0; q < inside.size(); ++q)
        {
          const auto &point = grid.element.rule[q];
          inside[q] =
            field.polynomials.at(cell, point.values) +
            as_point(p.gradient(point)) * maps[cell].inverse_jacobian(point.x);
        }
      field.lifted.project(grid.element, cell, inside.begin());
    }

    /** Of a point of the rule, in an integral over the @p cell. */
    double
    weight(const std::size_t cell, const unsigned int q) const
    {
      const Simplex<dim> &own = grid[grid.first_places[cell]];
      return own.cell_volume * grid.measure(own).weight(q);
    }

    /** The basis at a point of a face. */
    const Unknowns &
    on_face(const unsigned int place,
            const unsigned int face,
            const unsigned int q) const
    {
      return on_parts[grid.first_face_point(grid[place].part, face) + q];
    }

    const dealii::Tensor<1, dim> &
    normal(const unsigned int place,
           const unsigned int face,
           const unsigned int q) const
    {
      return normals[grid.first_face_point(place, face) + q];
    }

    /** In an integral over the face. */
    double
    weight(const unsigned int place,
           const unsigned int face,
           const unsigned int q) const
    {
      return weights[grid.first_face_point(place, face) + q];
    }

    const Grid<dim>            &grid;
    const SimplexRule<dim - 1> &rule;

    /** By cell. */
    std::vector<CellMap<dim>> maps;

  private:
    /**
     * The factorised matrix of (grad u, grad v) on a cell. It ignores
     * constants, so the first unknown is held at zero.
     */
    DenseMatrix
    energy_of(const std::size_t cell) const
    {
      DenseMatrix energy(grid.element.basis.size(), grid.element.basis.size());
      energy[0][0] = 1.;
      for (unsigned int q = 0; q < grid.element.rule.size(); ++q)
        {
          const auto                  &point = grid.element.rule[q];
          const dealii::Tensor<2, dim> inverse =
                                         maps[cell].inverse_jacobian(point.x),
                                       metric = weight(cell, q) * inverse *
                                                transpose(inverse);
          for (std::size_t i = 1; i < energy.n_rows; ++i)
            {
              const dealii::Tensor<1, dim> along =
                metric * as_point(point.gradients[i]);
              for (std::size_t j = 1; j <= i; ++j)
                energy[i][j] += along * as_point(point.gradients[j]);
            }
        }
      energy.eliminate();
      return energy;
    }

    std::vector<DenseMatrix>            energies;
    std::vector<Unknowns>               on_parts;
    std::vector<dealii::Tensor<1, dim>> normals;
    std::vector<double>                 weights;
  };
} // namespace DDG::internal

#endif
