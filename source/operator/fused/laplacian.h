#ifndef ddg_operator_fused_laplacian_h
#define ddg_operator_fused_laplacian_h

#include "face_traces.h"

// The diffusion of an ordinary batch of triangles for A = 1, in a third fewer
// operations. The cell term is integrated by parts, to a constant. That takes
// the cell's own normal derivative off the flux, and leaves the flux of the
// jumps.
namespace DDG::internal::fused
{
  /** The terms are those for this A, which makes several weights one. */
  inline constexpr double laplacian_scale = 6.;

  /** The coefficient of 2 l_f l_{f+1} in what @p u adds to its vertices' plane.
   */
  template <typename V>
  V
  bulge(const Nodal<V> &u, const unsigned int f)
  {
    return 2. * u.midpoint[f] - (u.vertex[f] + u.vertex[next(f)]);
  }

  /** The jumps of a quadratic's normal derivatives, in a face's frame. */
  template <typename V>
  class DerivativeJumps
  {
  public:
    /** Add one side's derivatives along its own normal. The second changes the
     * sign of the sum so far. */
    void
    add(const Nodal<V> &u, const Slopes<V, 2> &slopes)
    {
      const V inward = slopes[0] + slopes[1], beyond_end = inward * bulge(u, 1),
              own_start = slopes[1] * bulge(u, 0) - inward * bulge(u, 2);
      at_start          = at_start + own_start;
      at_end            = slopes[0] * bulge(u, 0) + (at_end - beyond_end);
      minus_quarter_second =
        (slopes[1] * beyond_end - minus_quarter_second) - slopes[0] * own_start;
      linear = (linear + slopes[0] * (u.vertex[0] - u.vertex[2])) +
               slopes[1] * (u.vertex[1] - u.vertex[2]);
    }

    /** The first at the face's midpoint. */
    V
    first() const
    {
      return linear + (at_start + at_end);
    }

    /** Half of what the first gains along the face. */
    V
    half_rise() const
    {
      return at_end - at_start;
    }

    V
    second(const double scale = 1.) const
    {
      return (-4. * scale) * minus_quarter_second;
    }

  private:
    /** The first is linear + 2 (l_0 at_start + l_1 at_end). */
    V linear = 0., at_start = 0., at_end = 0., minus_quarter_second = 0.;
  };

  /** Add @p at_a and @p at_b times half of each test function's derivative at
   * the face's two ends. */
  template <typename V>
  void
  add_derivative_tests(const unsigned int  face,
                       const V            &at_a,
                       const V            &at_b,
                       const Slopes<V, 2> &slopes,
                       Residual<V>        &r)
  {
    const unsigned int a = face, b = next(face), c = previous(face);
    const V            inward = slopes[0] + slopes[1];
    r.vertex[a]               = r.vertex[a] + at_a * slopes[0];
    r.vertex[b]               = r.vertex[b] + at_b * slopes[1];
    r.edge[a]                 = r.edge[a] + at_a * slopes[1] + at_b * slopes[0];
    r.edge[b]                 = r.edge[b] - at_b * inward;
    r.edge[c]                 = r.edge[c] - at_a * inward;
  }

  /**
   * Add a face's flux of the jumps and its interface correction, times the
   * laplacian_scale. With both derivatives along the cell's normal, the flux is
   *   p [u] + [d1(u)] / 2 + q [d2(u)].
   * The three Gauss points are symmetric, so the two ends' test functions share
   * the flux's even part, and get its odd part with opposite signs.
   */
  template <Variant variant,
            typename Batch,
            typename V = typename Batch::Number>
  void
  add_face_jumps(const Batch       &batch,
                 const unsigned int face,
                 const Nodal<V>    &u,
                 Residual<V>       &r)
  {
    Scheme scheme             = batch.scheme();
    scheme.variant            = variant;
    const Conormal<V, 2> unit = {1., 1., {{1., 0.}}};

    const Nodal<V> outer = batch.load_neighbor(face), inner = turn_to(face, u),
                   jump             = outer - inner;
    const Slopes<V, 2> inner_slopes = batch.inner_slopes(face),
                       outer_slopes = batch.outer_slopes(face);
    DerivativeJumps<V> derivatives;
    derivatives.add(inner, inner_slopes);
    derivatives.add(outer, outer_slopes);

    FluxWeights<V> weights[n_face_points<2>];
    DDG_UNROLL
    for (unsigned int q = 0; q < n_face_points<2>; ++q)
      weights[q] = interior_weights(
        unit,
        face_lengths(scheme, inner_slopes, outer_slopes, batch.face_point(q)),
        FaceDiffusion<V>{1., 1., 1.});
    const auto flux = [&](const unsigned int q, const Trace<V> &jumps) {
      return diffusive_flux(scheme, weights[q], {0., 0., 0.}, jumps);
    };

    // The flux is linear in the jumps. At the rule's two side points they are
    // taken over `size`, which saves a product.
    const FacePoint<2> side = batch.face_point(2), middle = batch.face_point(1);
    const double       size = 2. * side.offset() * side.offset();

    const V level =
      (1. / size - 2.) * jump.midpoint[0] + (jump.vertex[0] + jump.vertex[1]);
    const V    rise    = jump.vertex[1] - jump.vertex[0];
    const auto at_side = [&](const unsigned int q) {
      const double offset = batch.face_point(q).offset() / size;
      return flux(q,
                  {level + offset * rise, 0., derivatives.second(1. / size)});
    };
    const Trace<V> before = at_side(0), after = at_side(2),
                   centre =
                     flux(1, {jump.midpoint[0], 0., derivatives.second()});

    // The first derivative's weight is constant, so it needs no rule.
    const FluxWeights<V> first_alone = {0., 1., 1., 0., 1.};
    const V              per_first =
      laplacian_scale *
      diffusive_flux(scheme, first_alone, {0., 0., 0.}, {0., 1., 0.}).value;
    const V slope = (per_first / 3.) * derivatives.first();

    const double side_weight   = laplacian_scale * size * side.weight,
                 middle_weight = laplacian_scale * middle.weight,
                 odd_weight    = side_weight * side.offset();

    const V even = before.value + after.value;
    const V odd  = (after.value - before.value) +
                  (per_first / (6. * odd_weight)) * derivatives.half_rise();
    const V shared =
      (slope + (0.25 * middle_weight) * centre.value) +
      (side_weight * (0.25 + side.offset() * side.offset())) * even;
    const V edge = (slope + (0.5 * middle_weight) * centre.value) +
                   (2. * side_weight * side.l[0] * side.l[1]) * even;

    // The interface correction's weight is constant too, so Simpson's rule is
    // exact for it.
    weights[1].inner      = laplacian_scale / 3.;
    const auto correction = [&](const unsigned int end) {
      return flux(1, {jump.vertex[end] + 2. * jump.midpoint[0], 0., 0.}).first;
    };
    add_derivative_tests(face, correction(0), correction(1), inner_slopes, r);

    if (tests_curvature(scheme))
      {
        V slopes[3];
        slopes[face]           = inner_slopes[0];
        slopes[next(face)]     = inner_slopes[1];
        slopes[previous(face)] = -sum_of(inner_slopes);
        r.add_point(slopes,
                    (2. * side_weight) * (before.second + after.second) +
                      (2. * middle_weight) * centre.second);
      }

    r.vertex[face]       = r.vertex[face] + (shared - odd_weight * odd);
    r.vertex[next(face)] = r.vertex[next(face)] + (shared + odd_weight * odd);
    r.edge[face]         = r.edge[face] + edge;
  }

  /**
   * The diffusive terms for the default or the symmetric @p variant, times the
   * cell's area and the laplacian_scale. Every test function has the mean 1/6,
   * so the cell term is the same for all:
   *   (laplace(u), v) = -(sum of edge_weight times bulge) / 3.
   */
  template <Variant variant,
            typename Batch,
            typename V = typename Batch::Number>
  Residual<V>
  laplacian(const Batch &batch, const Nodal<V> &u)
  {
    static_assert(Batch::is_ordinary && n_face_points<2> == 3);

    V sum = 0.;
    DDG_UNROLL
    for (unsigned int f = 0; f < 3; ++f)
      sum = sum + batch.edge_weight(f, next(f)) * bulge(u, f);
    const V each = (-laplacian_scale / 3.) * sum;

    Residual<V> r;
    DDG_UNROLL
    for (unsigned int node = 0; node < n_nodes<2>; ++node)
      r[node] = each;
    DDG_UNROLL
    for (unsigned int face = 0; face < 3; ++face)
      add_face_jumps<variant>(batch, face, u, r);
    return r;
  }
} // namespace DDG::internal::fused

#endif
