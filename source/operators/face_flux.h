#ifndef ddg_operators_face_flux_h
#define ddg_operators_face_flux_h

#include <ddg/scheme/flux.h>

#include <deal.II/base/tensor.h>

#include <array>

namespace DDG::internal
{
  /**
   * The coefficients of one cell's term. It holds nothing but Numbers.
   */
  template <typename Number>
  struct CellCoefficients
  {
    struct AtPoint
    {
      SymmetricMatrix<Number> a;
      /** F + b u. */
      Number flux[2];
      Number source;

      dealii::Tensor<1, 2, Number>
      total_flux(const dealii::Tensor<1, 2, Number> &gradient) const
      {
        dealii::Tensor<1, 2, Number> total;
        total[0] = flux[0] - a.xx * gradient[0] - a.xy * gradient[1];
        total[1] = flux[1] - a.xy * gradient[0] - a.yy * gradient[1];
        return total;
      }
    };

    AtPoint points[n_cell_points];
  };

  /**
   * Likewise for one face, with its shape. Side 0 is the inner cell, along
   * whose face the points run.
   */
  template <typename Number>
  struct FaceCoefficients
  {
    struct AtPoint
    {
      SymmetricMatrix<Number> a;
      /** F.n on each side. */
      Number flux[2];
      Number wave_speed, velocity;
      /** On the boundary: u', and the D of a Neumann or Robin condition. */
      Number outer_value, given_flux;
    };

    /** Each side's own. They are not opposite across a periodic rotation. */
    Number         normal_x[2], normal_y[2];
    Number         over_length;
    Slopes<Number> slopes[2];
    Number         cap[2];
    /** What each side takes off u; see VelocityTable::is_solenoidal. */
    Number  background[2];
    AtPoint points[n_face_points];
  };

  /**
   * The scheme's fluxes at one point of a face, for an operator that gets its
   * traces from deal.II.
   */
  template <typename Number>
  class FaceFlux
  {
  public:
    /** Between triangles. */
    FaceFlux(const Scheme                   &scheme,
             const FaceCoefficients<Number> &face,
             const unsigned int              q,
             const bool                      on_boundary)
      : FaceFlux(scheme, face, q)
    {
      const Number         shear = gamma.tangent * face.over_length;
      const Slopes<Number> own   = turn(face.slopes[0], gamma.normal, shear);
      lengths                    = face_lengths(
        scheme,
        own,
        on_boundary ? own : turn(face.slopes[1], gamma.normal, -shear),
        face_rule(scheme).points[q]);
    }

    /** Between other cells, for which the caller sets the lengths. */
    FaceFlux(const Scheme                   &scheme,
             const FaceCoefficients<Number> &face,
             const unsigned int              q)
      : scheme(scheme)
      , face(face)
      , point(face.points[q])
      , gamma(conormal(point.a, face.normal_x[0], face.normal_y[0]))
    {
    }

    FaceLengths<Number> lengths = {};

    /** The direction of one side's Trace. */
    dealii::Tensor<1, 2, Number>
    outward(const unsigned int side) const
    {
      const Number &x = face.normal_x[side], &y = face.normal_y[side];
      dealii::Tensor<1, 2, Number> direction;
      direction[0] = gamma.normal * x - gamma.tangent * y;
      direction[1] = gamma.normal * y + gamma.tangent * x;
      return direction;
    }

    /** The factors of the Trace of a test function on @p side. */
    Trace<Number>
    interior(const unsigned int                  side,
             const std::array<Trace<Number>, 2> &traces) const
    {
      Trace<Number> factors = diffusive_flux(
        scheme,
        interior_weights(gamma, lengths, face.cap[side], face.cap[1 - side]),
        traces[side],
        traces[1 - side]);
      factors.value -=
        (side == 0 ? 1. : -1.) *
        convection(traces[0].value, traces[1].value, face.background[side]);
      return factors;
    }

    /** The same on the boundary, where `a` is zero unless u is prescribed. */
    Trace<Number>
    boundary(const Trace<Number> &trace) const
    {
      Trace<Number> factors =
        diffusive_flux(scheme,
                       dirichlet_weights(gamma, lengths, face.cap[0]),
                       trace,
                       {point.outer_value, 0., 0.});
      factors.value +=
        point.given_flux -
        convection(trace.value, point.outer_value, face.background[0]);
      return factors;
    }

    /** D - C, from the result of boundary(). */
    Number
    inflow(const Trace<Number> &factors) const
    {
      return factors.value - point.velocity * face.background[0];
    }

  private:
    Number
    convection(const Number &inner,
               const Number &outer,
               const Number &background) const
    {
      return convective_flux(
               point.flux[0], point.flux[1], point.wave_speed, outer - inner) +
             upwind_flux(
               point.velocity, inner - background, outer - background);
    }

    const Scheme                                     &scheme;
    const FaceCoefficients<Number>                   &face;
    const typename FaceCoefficients<Number>::AtPoint &point;
    Conormal<Number>                                  gamma;
  };
} // namespace DDG::internal

#endif
