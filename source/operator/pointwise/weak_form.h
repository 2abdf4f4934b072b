#ifndef ddg_operator_pointwise_weak_form_h
#define ddg_operator_pointwise_weak_form_h

#include "face_flux.h"
#include "grid/face_geometry.h"
#include "model/velocity/velocity_table.h"

// The integrals of the weak form on one cell or face of any shape. They are the
// mesh-worker operator's.
namespace DDG::internal
{
  /**
   * The cell term's products with the basis, for the cell at @p place. The @p
   * velocity, which may be null, carries u less the @p background.
   */
  template <int dim>
  [[gnu::flatten]] Unknowns<dim>
  cell_integrals(const Grid<dim>             &grid,
                 const unsigned int           place,
                 const CellCoefficients<dim> &coefficients,
                 const VelocityTable<dim>    *velocity,
                 const Polynomial<dim>       &u,
                 const double                 background)
  {
    const CellMap<dim> map = grid.map(grid[place]);
    const unsigned int n   = grid.element.basis.size();

    Unknowns<dim> integrals = {};
    const auto    test      = [&](const auto                   &point,
                          const double                  weight,
                          const dealii::Tensor<1, dim> &flux,
                          const double                  source) {
      const dealii::Tensor<1, dim> along = map.inverse_jacobian(point.x) * flux;
      for (unsigned int i = 0; i < n; ++i)
        integrals[i] += weight * (along * as_point(point.gradients[i]) +
                                  source * point.values[i]);
    };

    for (unsigned int q = 0; q < grid.element.rule.size(); ++q)
      {
        const auto &point = grid.element.rule[q];

        test(point,
             grid[place].cell_volume * u.measure->weight(q),
             coefficients.points[q].total_flux(as_point(u.gradient(point)) *
                                               map.inverse_jacobian(point.x)),
             coefficients.points[q].source);
      }

    // The velocity is known on the parts.
    for (unsigned int p = place, end = grid.cell_end(place);
         velocity != nullptr && p < end;
         ++p)
      for (unsigned int q = 0; q < rule_size<dim>; ++q)
        {
          const auto &point = grid.element.parts[grid[p].part].points[q];
          test(point,
               volume(grid[p].corners) *
                 (point.weight * grid.density(map, point.x)),
               (u.value(point.values) - background) *
                 velocity->cells[p].inside[q],
               0.);
        }
    return integrals;
  }

  /**
   * The face terms' products with the basis on each side. It keeps the basis
   * functions' traces, which depend on a flux only through its directions.
   */
  template <int dim>
  class FaceIntegrals
  {
  public:
    struct Result
    {
      std::array<Unknowns<dim>, 2> sides = {};

      /** On the boundary, the integral of D - C. */
      double inflow = 0.;
    };

    FaceIntegrals(const Element<dim>      &element,
                  const FaceGeometry<dim> &face,
                  const FaceFlux<dim>     &flux)
      : n_sides(face.n_sides())
    {
      for (unsigned int q = 0; q < basis.size(); ++q)
        for (unsigned int s = 0; s < n_sides; ++s)
          basis[q][s] = element.traces(face.sides[s].points[q],
                                       as_array(face.sides[s].to_reference(q) *
                                                flux.points[q].outward[s]));
    }

    Result
    of(const Scheme                         &scheme,
       const FaceFlux<dim>                  &flux,
       const std::array<Polynomial<dim>, 2> &u) const
    {
      Result result;
      for (unsigned int q = 0; q < basis.size(); ++q)
        {
          const double                 weight = flux.points[q].weight;
          std::array<Trace<double>, 2> traces = {};
          for (unsigned int s = 0; s < n_sides; ++s)
            traces[s] = u[s].trace(basis[q][s]);

          for (unsigned int s = 0; s < n_sides; ++s)
            {
              const Trace<double> factors =
                n_sides == 1 ? flux.boundary(scheme, q, traces[0]) :
                               flux.interior(scheme, q, s, traces);
              for (unsigned int i = 0; i < n_nodes<dim>; ++i)
                result.sides[s][i] += weight * tested(factors, basis[q][s][i]);
              if (n_sides == 1)
                result.inflow += weight * flux.inflow(q, factors);
            }
        }
      return result;
    }

    /** C - D at each point, out of side 0. */
    std::array<double, rule_size<dim - 1>>
    outflows(const Scheme          &scheme,
             const FaceFlux<dim>   &flux,
             const Polynomial<dim> &inner,
             const Polynomial<dim> &outer) const
    {
      std::array<double, rule_size<dim - 1>> result = {};
      for (unsigned int q = 0; q < basis.size(); ++q)
        {
          const Trace<double> own = inner.trace(basis[q][0]);
          result[q]               = -flux.inflow(
            q,
            n_sides == 1 ?
                            flux.boundary(scheme, q, own) :
                            flux.interior(scheme, q, 0, {{own, outer.trace(basis[q][1])}}));
        }
      return result;
    }

  private:
    const unsigned int n_sides;
    std::array<std::array<std::array<Trace<double>, n_nodes<dim>>, 2>,
               rule_size<dim - 1>>
      basis = {};
  };
} // namespace DDG::internal

#endif
