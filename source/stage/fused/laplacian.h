#ifndef ddg_stage_fused_laplacian_h
#define ddg_stage_fused_laplacian_h

#include "face_traces.h"

// The diffusion of an ordinary batch for A = 1, in a third fewer operations.
// The cell term is integrated by parts, to a constant. That takes the cell's
// own normal derivative off the flux, and leaves the flux of the jumps.
namespace DDG::internal::fused
{
  /** The terms are those for this A, which makes several weights one. */
  inline constexpr double laplacian_scale = 6.;

  template <typename Batch, typename V = typename Batch::Number>
  void
  add_face_jumps(const Batch       &batch,
                 const unsigned int face,
                 const Nodal<V>    &u,
                 Residual<V>       &r)
  {
    const Scheme         scheme = batch.scheme();
    const Conormal<V, 2> unit   = {1., 1., {{1., 0.}}};

    const Nodal<V> outer = batch.load_neighbor(face), inner = turn_to(face, u),
                   jump          = outer - inner;
    const Slopes<V> inner_slopes = batch.inner_slopes(face),
                    outer_slopes = batch.outer_slopes(face);
    const Derivatives<V> derivatives(
      outer, outer_slopes, {inner, inner_slopes});

    FluxWeights<V> weights[n_face_points];
    DDG_UNROLL
    for (unsigned int q = 0; q < n_face_points; ++q)
      weights[q] = uniform_weights(
        unit,
        face_lengths(scheme, inner_slopes, outer_slopes, batch.face_point(q)));
    const auto flux = [&](const unsigned int q, const Trace<V> &jumps) {
      return diffusive_flux(scheme, weights[q], {0., 0., 0.}, jumps);
    };

    // The flux is linear in the jumps. At the rule's two side points they are
    // taken over `size`, which saves a product.
    const FacePoint side = batch.face_point(2), middle = batch.face_point(1);
    const double    size = 2. * side.offset * side.offset;

    const V level =
      (1. / size - 2.) * jump.midpoint[0] + (jump.vertex[0] + jump.vertex[1]);
    const V    rise    = jump.vertex[1] - jump.vertex[0];
    const auto at_side = [&](const unsigned int q) {
      const double offset = batch.face_point(q).offset / size;
      return flux(q, {level + offset * rise, 0., derivatives.second(1. / size)})
        .value;
    };
    const V before = at_side(0), after = at_side(2);
    const V centre =
      flux(1, {jump.midpoint[0], 0., derivatives.second()}).value;

    // The first derivative's weight is constant, so it needs no rule.
    const FluxWeights<V> first_alone = {0., 1., 1., 0., 1.};
    const V              per_first =
      laplacian_scale *
      diffusive_flux(scheme, first_alone, {0., 0., 0.}, {0., 1., 0.}).value;
    const V slope = (per_first / 3.) * derivatives.first();

    const double side_weight   = laplacian_scale * size * side.weight,
                 middle_weight = laplacian_scale * middle.weight,
                 odd_weight    = side_weight * side.offset;

    const V even = before + after;
    const V odd  = (after - before) +
                  (per_first / (6. * odd_weight)) * derivatives.half_rise();
    const V shared = (slope + (0.25 * middle_weight) * centre) +
                     (side_weight * (0.25 + side.offset * side.offset)) * even;
    const V edge = (slope + (0.5 * middle_weight) * centre) +
                   (2. * side_weight * side.start * side.end) * even;

    // So is that of the interface correction: Simpson's rule is exact.
    weights[1].inner      = laplacian_scale / 3.;
    const auto correction = [&](const unsigned int end) {
      return flux(1, {jump.vertex[end] + 2. * jump.midpoint[0], 0., 0.}).first;
    };
    add_derivative_tests(face, correction(0), correction(1), inner_slopes, r);

    r.vertex[face]       = r.vertex[face] + (shared - odd_weight * odd);
    r.vertex[next(face)] = r.vertex[next(face)] + (shared + odd_weight * odd);
    r.edge[face]         = r.edge[face] + edge;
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
    const V each = (-laplacian_scale / 3.) * sum;

    Residual<V> r = {{each, each, each}, {each, each, each}};
    DDG_UNROLL
    for (unsigned int face = 0; face < 3; ++face)
      add_face_jumps(batch, face, u, r);
    return r;
  }
} // namespace DDG::internal::fused

#endif
