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
   * The cell term for each basis function v of the cell at @p place:
   *   (F + b (u - background) - A grad u, grad v) + (s, v).
   * The @p velocity b may be null.
   */
  template <int dim>
  [[gnu::flatten]] Unknowns
  cell_integrals(const Grid<dim>             &grid,
                 const unsigned int           place,
                 const CellCoefficients<dim> &coefficients,
                 const VelocityTable<dim>    *velocity,
                 const Polynomial<dim>       &u,
                 const double                 background)
  {
    const CellMap<dim> map = grid.map(grid[place]);
    const unsigned int n   = grid.element.basis.size();

    Unknowns integrals(n);
    for (unsigned int q = 0; q < grid.element.rule.size(); ++q)
      {
        const auto                  &point = grid.element.rule[q];
        const dealii::Tensor<2, dim> to_reference =
          map.inverse_jacobian(point.x);
        dealii::Tensor<1, dim> flux = coefficients.points[q].total_flux(
          as_point(u.gradient(point)) * to_reference);
        if (velocity != nullptr)
          flux += (u.value(point.values) - background) *
                  velocity->inside(grid[place].cell)[q];

        const double weight = grid[place].cell_volume * u.measure->weight(q),
                     source = weight * coefficients.points[q].source;
        flux                = weight * (to_reference * flux);
        for (unsigned int i = 0; i < n; ++i)
          integrals[i] +=
            flux * as_point(point.gradients[i]) + source * point.values[i];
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
      std::array<Unknowns, 2> sides;

      /** On the boundary, the integral of D - C. */
      double inflow = 0.;
    };

    FaceIntegrals(const Element<dim>      &element,
                  const FaceGeometry<dim> &face,
                  const FaceFlux<dim>     &flux)
      : n_sides(face.n_sides())
      , basis(flux.points.size())
    {
      for (unsigned int q = 0; q < basis.size(); ++q)
        for (unsigned int s = 0; s < n_sides; ++s)
          basis[q][s] = element.traces(face.sides[s].points[q],
                                       as_array(face.sides[s].to_reference(q) *
                                                flux.points[q].outward[s]));
    }

    /** <D - C, v> and the interface correction, for the polynomials @p u. */
    Result
    of(const Scheme                         &scheme,
       const FaceFlux<dim>                  &flux,
       const std::array<Polynomial<dim>, 2> &u) const
    {
      const Unknowns zeros  = u[0].element().zeros();
      Result         result = {{{zeros, zeros}}};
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
              for (unsigned int i = 0; i < zeros.size(); ++i)
                result.sides[s][i] += weight * tested(factors, basis[q][s][i]);
              if (n_sides == 1)
                result.inflow += weight * flux.inflow(q, factors);
            }
        }
      return result;
    }

    /** C - D at each point, out of side 0. */
    FaceArray<dim>
    outflows(const Scheme          &scheme,
             const FaceFlux<dim>   &flux,
             const Polynomial<dim> &inner,
             const Polynomial<dim> &outer) const
    {
      FaceArray<dim> result(basis.size());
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
    struct Traces : BasisArray<Trace<double>>
    {
      Traces()
        : SmallVector(0)
      {
      }

      using SmallVector::operator=;
    };
    FaceArray<dim, std::array<Traces, 2>> basis;
  };
} // namespace DDG::internal

#endif
