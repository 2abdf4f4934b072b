#ifndef ddg_stage_fused_face_terms_h
#define ddg_stage_fused_face_terms_h

#include "cell_terms.h"

// The diffusive terms on one face. Each cell computes its faces from its own
// side, so that nothing is scattered.
namespace DDG::internal::fused
{
  /**
   * @p u renumbered so that @p face becomes face 0.
   */
  template <typename V>
  Nodal<V>
  turn_to(const unsigned int face, const Nodal<V> &u)
  {
    return {
      {u.vertex[face], u.vertex[next(face)], u.vertex[previous(face)]},
      {u.midpoint[face], u.midpoint[next(face)], u.midpoint[previous(face)]}};
  }

  /**
   * The value on face 0, in a form that gives the same bits from either end.
   */
  template <typename V>
  V
  face_value(const Nodal<V> &u, const FacePoint &point)
  {
    const V bulge = (u.vertex[0] + u.vertex[1]) - 2. * u.midpoint[0];
    return u.midpoint[0] + point.offset * ((u.vertex[1] - u.vertex[0]) +
                                           (2. * point.offset) * bulge);
  }

  /**
   * u' at a point: the neighbour's value, the Dirichlet value, or @p inner.
   */
  template <typename V>
  V
  outer_face_value(const Batch<V>    &batch,
                   const unsigned int face,
                   const V           &inner,
                   const Nodal<V>    &neighbor,
                   const unsigned int point)
  {
    const V value = face_value(neighbor, batch.pass.rule.points[point]);
    if (!batch.touches_boundary())
      return value;
    return batch.if_dirichlet(
      face,
      batch.boundary_data(face, point).value,
      batch.if_boundary(boundary::is_natural, face, inner, value));
  }

  /**
   * A quadratic's derivatives along one direction, on face 0.
   */
  template <typename V>
  class Derivatives
  {
  public:
    Derivatives() = default;

    Derivatives(const HalfGradient<V> &gradient, const Slopes<V> &slopes)
    {
      const Components<V> twice{2. * slopes.start, 2. * slopes.end};
      const V             opposite = dot(gradient.vertex[2], twice);
      start                        = dot(gradient.vertex[0], twice);
      end                          = dot(gradient.vertex[1], twice);
      second =
        slopes.start * (start - opposite) + slopes.end * (end - opposite);
    }

    Trace<V>
    trace(const V &value, const FacePoint &point) const
    {
      return {value, point.start * start + point.end * end, second};
    }

  private:
    V start, end, second;
  };

  /**
   * Sums the factors of a test function's Trace over points of a face.
   */
  template <typename V>
  class FaceTest
  {
  public:
    void
    add_value(const FacePoint &point, const V &factor)
    {
      start  = start + (point.weight * point.start * point.start) * factor;
      end    = end + (point.weight * point.end * point.end) * factor;
      middle = middle + (2. * point.weight * point.start * point.end) * factor;
    }

    void
    add(const FacePoint &point, const Trace<V> &factors)
    {
      add_value(point, factors.value);
      first_start =
        first_start + (2. * point.weight * point.start) * factors.first;
      first_end = first_end + (2. * point.weight * point.end) * factors.first;
      second    = second + (2. * point.weight) * factors.second;
    }

    /** The mean over the face of the factors of the value. */
    V
    mean_value() const
    {
      return start + middle + end;
    }

    void
    flush_values(const unsigned int face,
                 const V           &measure,
                 Residual<V>       &r) const
    {
      r.vertex[face]       = r.vertex[face] + measure * start;
      r.vertex[next(face)] = r.vertex[next(face)] + measure * end;
      r.edge[face]         = r.edge[face] + measure * middle;
    }

    /**
     * For the points added since the last call, which share @p slopes.
     */
    void
    flush_derivatives(const Scheme      &scheme,
                      const unsigned int face,
                      const V           &measure,
                      const Slopes<V>   &slopes,
                      Residual<V>       &r)
    {
      const unsigned int a = face, b = next(face), c = previous(face);

      const V at_a = measure * first_start, at_b = measure * first_end;
      const V inward = slopes.start + slopes.end;
      r.vertex[a]    = r.vertex[a] + at_a * slopes.start;
      r.vertex[b]    = r.vertex[b] + at_b * slopes.end;
      r.edge[a]      = r.edge[a] + at_a * slopes.end + at_b * slopes.start;
      r.edge[b]      = r.edge[b] - at_b * inward;
      r.edge[c]      = r.edge[c] - at_a * inward;
      if (tests_curvature(scheme))
        {
          V slope[3];
          slope[a] = slopes.start;
          slope[b] = slopes.end;
          slope[c] = -inward;
          DDG_UNROLL
          for (unsigned int i = 0; i < 3; ++i)
            {
              const V share = measure * second * slope[i];
              r.vertex[i]   = r.vertex[i] + share * slope[i];
              r.edge[i]     = r.edge[i] + 2. * share * slope[next(i)];
            }
        }
      first_start = first_end = second = -0.;
    }

  private:
    // Adding to -0 is the identity, so the compiler drops it.
    V start = -0., middle = -0., end = -0.;
    V first_start = -0., first_end = -0., second = -0.;
  };

  template <Diffusion diffusion, typename V>
  Conormal<V>
  load_conormal(const Batch<V>    &batch,
                const unsigned int face,
                const unsigned int point)
  {
    [[maybe_unused]] const auto a =
      [&, entry = batch.at(face, point)](const unsigned int component) {
        const Chunk &chunk  = batch.chunk;
        const V      middle = V::load(chunk.average_a[component], entry);
        return chunk.inner_a[0] == nullptr ?
                 middle :
                 mean_over_jump(V::load(chunk.inner_a[component], entry),
                                middle,
                                V::load(chunk.outer_a[component], entry));
      };

    if constexpr (diffusion == Diffusion::uniform_scalar)
      return {1., 1., 1., 0.};
    else if constexpr (diffusion == Diffusion::scalar)
      return conormal(a(0));
    else
      return conormal(in_array_order<V>(a),
                      batch.frame(face, frame::normal_x),
                      batch.frame(face, frame::normal_y));
  }

  template <typename V>
  FluxWeights<V>
  if_dirichlet(const Batch<V>       &batch,
               const unsigned int    face,
               const FluxWeights<V> &then,
               const FluxWeights<V> &otherwise)
  {
    return {batch.if_dirichlet(face, then.jump, otherwise.jump),
            batch.if_dirichlet(face, then.inner, otherwise.inner),
            batch.if_dirichlet(face, then.outer, otherwise.outer),
            batch.if_dirichlet(face, then.q, otherwise.q),
            otherwise.sign};
  }

  template <Diffusion diffusion, bool touches_boundary, typename V>
  void
  add_face_diffusion(const Batch<V>    &batch,
                     const unsigned int face,
                     const Nodal<V>    &u,
                     Residual<V>       &r)
  {
    constexpr bool uniform = diffusion == Diffusion::uniform_scalar;
    constexpr bool tensor  = diffusion == Diffusion::tensor;
    const Pass    &pass    = batch.pass;

    const Nodal<V> inner = turn_to(face, u), outer = batch.load_neighbor(face);
    const HalfGradient<V> inner_gradient(to_bernstein(inner)),
      outer_gradient(to_bernstein(outer));
    const Slopes<V> inner_normal{batch.shape(face, shape::inner_start),
                                 batch.shape(face, shape::inner_end)};
    const Slopes<V> outer_normal{batch.shape(face, shape::outer_start),
                                 batch.shape(face, shape::outer_end)};

    V scale = uniform ? pass.uniform_diffusion : 1.;
    if constexpr (touches_boundary)
      scale = batch.if_boundary(boundary::is_natural, face, V(0.), scale);
    const V measure = scale * batch.shape(face, shape::measure);

    V inner_cap = 1., outer_cap = 1.;
    if constexpr (!uniform)
      {
        const std::size_t entry = 3 * batch.index + face;
        inner_cap = V::load(pass.caps, tensor ? entry : batch.index);
        outer_cap =
          V::gather(pass.caps, pass.tables.neighbor_caps + entry * V::width);
      }

    Slopes<V>      inner_slopes = inner_normal, outer_slopes = outer_normal;
    Derivatives<V> inner_derivatives, outer_derivatives;
    FaceTest<V>    test;

    DDG_UNROLL
    for (unsigned int q = 0; q < n_face_points; ++q)
      {
        const FacePoint  &point = pass.rule.points[q];
        const Conormal<V> gamma = load_conormal<diffusion>(batch, face, q);

        // Only a tensor turns the direction from point to point.
        if constexpr (tensor)
          {
            const V shear =
              gamma.tangent * batch.frame(face, frame::over_length);
            inner_slopes = turn(inner_normal, gamma.normal, shear);
            outer_slopes = turn(outer_normal, gamma.normal, -shear);
            if constexpr (touches_boundary)
              outer_slopes = {
                batch.if_dirichlet(
                  face, inner_slopes.start, outer_slopes.start),
                batch.if_dirichlet(face, inner_slopes.end, outer_slopes.end)};
          }
        if (tensor || q == 0)
          {
            inner_derivatives = {inner_gradient, inner_slopes};
            outer_derivatives = {outer_gradient, outer_slopes};
          }

        const FaceLengths<V> lengths =
          face_lengths(pass.scheme, inner_slopes, outer_slopes, point);
        FluxWeights<V> weights =
          uniform ? unit_weights(lengths) :
                    interior_weights(gamma, lengths, inner_cap, outer_cap);
        V outer_value = face_value(outer, point);
        if constexpr (touches_boundary)
          {
            weights     = if_dirichlet(batch,
                                   face,
                                   dirichlet_weights(gamma, lengths, inner_cap),
                                   weights);
            outer_value = batch.if_dirichlet(
              face, batch.boundary_data(face, q).value, outer_value);
          }

        test.add(point,
                 diffusive_flux(
                   pass.scheme,
                   weights,
                   inner_derivatives.trace(face_value(inner, point), point),
                   outer_derivatives.trace(outer_value, point)));
        if (tensor || q + 1 == n_face_points)
          test.flush_derivatives(pass.scheme, face, measure, inner_slopes, r);
      }
    test.flush_values(face, measure, r);
    if constexpr (touches_boundary)
      batch.note_inflow(face, scale * test.mean_value());
  }

  /**
   * The D of Neumann and Robin faces. Only if the batch touches_boundary().
   */
  template <typename V>
  void
  add_natural_fluxes(const Batch<V> &batch, const Nodal<V> &u, Residual<V> &r)
  {
    DDG_UNROLL
    for (unsigned int face = 0; face < 3; ++face)
      {
        FaceTest<V> test;
        for (unsigned int q = 0; q < n_face_points; ++q)
          {
            const FacePoint &point = batch.pass.rule.points[q];
            test.add_value(point,
                           natural_flux(batch.boundary_data(face, q),
                                        face_value(turn_to(face, u), point)));
          }
        test.flush_values(face, batch.shape(face, shape::measure), r);
        batch.note_inflow(face, test.mean_value());
      }
  }
} // namespace DDG::internal::fused

#endif
