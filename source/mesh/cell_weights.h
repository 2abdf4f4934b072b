#ifndef ddg_mesh_cell_weights_h
#define ddg_mesh_cell_weights_h

#include "quadrature_positions.h"

// What a cell's Measure is made of.
namespace DDG::internal
{
  /** At the points of the shape's rule. */
  template <int dim>
  std::vector<double>
  densities_of(const CellTable<dim> &table, const Simplex<dim> &simplex)
  {
    const CellMap<dim>  map = table.map(simplex);
    std::vector<double> densities;
    for (const auto &point : table.shape.rule)
      densities.push_back(table.density(map, point.x));
    return densities;
  }

  /** At the points of the shape's rule; ones unless the content is linear.
   * Throws if one is not positive. */
  template <int dim>
  std::vector<double>
  capacities_of(const Equation<dim>  &equation,
                const CellTable<dim> &table,
                const Simplex<dim>   &simplex)
  {
    std::vector<double> c(table.shape.rule.size(), 1.);
    if (!has_linear_capacity(equation.terms()))
      return c;

    PointList<dim> points;
    add_cell_points(table, table[table.places[simplex.index]], points);
    c = TermSampler<dim>(equation, Term::content)
          .values(points.positions(), nullptr, 0.);
    for (std::size_t q = 0; q < c.size(); ++q)
      AssertThrow(c[q] > 0. && std::isfinite(c[q]),
                  ExcInvalidInput("The capacity is ",
                                  c[q],
                                  " at ",
                                  to_string(points.positions().point(q)),
                                  ". It must be positive and finite."));
    return c;
  }
} // namespace DDG::internal

#endif
