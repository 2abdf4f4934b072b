#ifndef ddg_operator_pointwise_face_flux_h
#define ddg_operator_pointwise_face_flux_h

#include <ddg/scheme/flux.h>

#include <deal.II/base/tensor.h>

#include "element/element.h"

// The integrands of the weak form, for one number or for SIMD lanes. What
// belongs to one point holds nothing but Numbers, so that lanes can be gathered
// from it. There are lanes only on quadratic simplices.
namespace DDG::internal
{
  /** @p n of T for SIMD lanes, and else as many as the element needs. */
  template <typename Number, typename T, unsigned int n>
  using AtPoints = std::conditional_t<std::is_same_v<Number, double>,
                                      SmallVector<T, n>,
                                      std::array<T, n>>;

  /**
   * The coefficients at the points of one cell's rule.
   */
  template <int dim, typename Number = double>
  struct CellCoefficients
  {
    struct AtPoint
    {
      dealii::Tensor<1, dim, Number>
      total_flux(const dealii::Tensor<1, dim, Number> &gradient) const
      {
        return flux - a * gradient;
      }

      void
      scale(const Number &factor)
      {
        a *= factor;
        flux *= factor;
        source *= factor;
      }

      dealii::Tensor<2, dim, Number> a;
      dealii::Tensor<1, dim, Number> flux;
      Number                         source;
    };

    AtPoints<Number, AtPoint, rule_size<dim>> points;
  };

  /**
   * The scheme's fluxes on one face, as functions of the traces. Side 0 is the
   * inner cell, which numbers the points.
   */
  template <int dim, typename Number = double>
  struct FaceFlux
  {
    /** The factors of the Trace of a test function on @p side, at point @p q.
     */
    Trace<Number>
    interior(const Scheme                       &scheme,
             const unsigned int                  q,
             const unsigned int                  side,
             const std::array<Trace<Number>, 2> &traces) const
    {
      Trace<Number> factors =
        diffusive_flux(scheme,
                       points[q].weights[side],
                       diffused(q, side, traces[side]),
                       diffused(q, 1 - side, traces[1 - side]));
      if (any_less(Number(0.), has_convection))
        factors.value -=
          (side == 0 ? 1. : -1.) *
          convection(q, traces[0].value, traces[1].value, background[side]);
      return factors;
    }

    /**
     * The factors of a test function's Trace on the boundary. The diffusive
     * weights are zero except on a Dirichlet face, which has no natural flux.
     */
    Trace<Number>
    boundary(const Scheme        &scheme,
             const unsigned int   q,
             const Trace<Number> &trace) const
    {
      const AtPoint &point = points[q];
      const Number   outer =
        if_less(Number(0.), has_outer_value, point.data.value, trace.value);
      Trace<Number> factors = diffusive_flux(scheme,
                                             point.weights[0],
                                             diffused(q, 0, trace),
                                             diffused(q, 1, {outer, 0., 0.}));
      factors.value += natural_flux(point.data, trace.value) -
                       convection(q, trace.value, outer, background[0]);
      return factors;
    }

    /** D - C, from the result of boundary(). */
    Number
    inflow(const unsigned int q, const Trace<Number> &factors) const
    {
      return factors.value - points[q].velocity * background[0];
    }

    /** What diffuses on one side: u itself, or its Kirchhoff potential. */
    const Trace<Number> &
    diffused(const unsigned int   q,
             const unsigned int   side,
             const Trace<Number> &u) const
    {
      return any_less(Number(0.), has_potentials) ? points[q].potentials[side] :
                                                    u;
    }

    /**
     * C: Lax-Friedrichs' flux of F, plus the upwind flux of b (u - @p level).
     */
    Number
    convection(const unsigned int q,
               const Number      &inner,
               const Number      &outer,
               const Number      &level) const
    {
      const AtPoint &point = points[q];
      return convective_flux(
               point.flux[0], point.flux[1], point.wave_speed, outer - inner) +
             upwind_flux(point.velocity, inner - level, outer - level);
    }

    struct AtPoint
    {
      /** The direction of each side's Trace. */
      std::array<dealii::Tensor<1, dim, Number>, 2> outward;
      std::array<FluxWeights<Number>, 2>            weights;

      /** F.n on each side, the most that |F'.n| can be, and b.n. */
      std::array<Number, 2> flux;
      Number                wave_speed, velocity;
      BoundaryData<Number>  data;

      /** In an integral over the face, and the share of Grid::density() in
       * it. */
      Number weight, density;

      std::array<Trace<Number>, 2> potentials;
    };

    AtPoints<Number, AtPoint, rule_size<dim - 1>> points;

    /** What each side takes off u; see VelocityTable::is_solenoidal. */
    std::array<Number, 2> background = {};
    Number has_outer_value = 0., has_potentials = 0., has_convection = 0.;
  };
} // namespace DDG::internal

#endif
