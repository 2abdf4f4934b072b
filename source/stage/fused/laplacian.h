#ifndef ddg_stage_fused_laplacian_h
#define ddg_stage_fused_laplacian_h

#include "face_traces.h"

// The diffusion of an ordinary batch for A = 1, in a quarter fewer operations.
// The cell term is integrated by parts, to a constant. That takes the cell's
// own normal derivative off the flux, and leaves the flux of the jumps.
namespace DDG::internal::fused
{
  template <typename Batch, typename V = typename Batch::Number>
  void
  add_face_jumps(const Batch       &batch,
                 const unsigned int face,
                 const Nodal<V>    &u,
                 Residual<V>       &r)
  {
    const Scheme      scheme = batch.scheme();
    const Conormal<V> unit   = {1., 1., 1., 0.};

    const Nodal<V> inner = turn_to(face, u), outer = batch.load_neighbor(face),
                   jump          = outer - inner;
    const Slopes<V> inner_slopes = batch.inner_slopes(face),
                    outer_slopes = batch.outer_slopes(face);
    const Derivatives<V> derivatives =
      Derivatives<V>(outer, outer_slopes).beyond({inner, inner_slopes});

    FluxWeights<V> weights;
    V              flux[n_face_points];
    DDG_UNROLL
    for (unsigned int q = 0; q < n_face_points; ++q)
      {
        const FacePoint point = batch.face_point(q);
        weights               = uniform_weights(
          unit, face_lengths(scheme, inner_slopes, outer_slopes, point));
        flux[q] =
          diffusive_flux(scheme,
                         weights,
                         {0., 0., 0.},
                         derivatives.trace(face_value(batch, jump, q), point))
            .value;
      }

    // The rule is symmetric.
    const FacePoint side = batch.face_point(2), middle = batch.face_point(1);
    const V         even = flux[2] + flux[0], odd = flux[2] - flux[0];
    const V         shared = (0.25 * middle.weight) * flux[1] +
                     (side.weight * (0.25 + side.offset * side.offset)) * even;
    r.vertex[face] =
      (r.vertex[face] + shared) - (side.weight * side.offset) * odd;
    r.vertex[next(face)] =
      (r.vertex[next(face)] + shared) + (side.weight * side.offset) * odd;
    r.edge[face] = r.edge[face] + (0.5 * middle.weight) * flux[1] +
                   (2. * side.weight * side.start * side.end) * even;

    // The interface correction has constant weights, so Simpson's rule is
    // exact.
    weights.inner         = 1. / 3.;
    const auto correction = [&](const unsigned int end) {
      return diffusive_flux(scheme,
                            weights,
                            {0., 0., 0.},
                            {jump.vertex[end] + 2. * jump.midpoint[0], 0., 0.})
        .first;
    };
    add_derivative_tests(face, correction(0), correction(1), inner_slopes, r);
  }

  /** Times the cell's area. */
  template <typename Batch, typename V = typename Batch::Number>
  Residual<V>
  laplacian(const Batch &batch, const Nodal<V> &u)
  {
    static_assert(Batch::is_ordinary && n_face_points == 3);

    V sum = 0.;
    DDG_UNROLL
    for (unsigned int f = 0; f < 3; ++f)
      sum = sum + batch.cotangent(previous(f)) * bulge(u, f);
    const V each = (-1. / 3.) * sum;

    Residual<V> r = {{each, each, each}, {each, each, each}};
    DDG_UNROLL
    for (unsigned int face = 0; face < 3; ++face)
      add_face_jumps(batch, face, u, r);
    return r;
  }
} // namespace DDG::internal::fused

#endif
