#ifndef ddg_stage_fused_face_terms_h
#define ddg_stage_fused_face_terms_h

#include "face_traces.h"

// The diffusive terms on one face. Each cell computes its faces from its own
// side, so that nothing is scattered. Lengths are in units of the face's own.
namespace DDG::internal::fused
{
  template <Diffusion diffusion,
            typename Batch,
            typename V = typename Batch::Number>
  Conormal<V, 2>
  load_conormal(const Batch       &batch,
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
      return {1., 1., {{1., 0.}}};
    else if constexpr (diffusion == Diffusion::scalar)
      return conormal_of(a(0));
    else if constexpr (diffusion == Diffusion::uniform_tensor)
      return conormal_of(uniform_tensor(batch),
                         batch.frame(face, frame::normal_x),
                         batch.frame(face, frame::normal_y));
    else
      return conormal_of(in_array_order<V>(a),
                         batch.frame(face, frame::normal_x),
                         batch.frame(face, frame::normal_y));
  }

  /** The caps of a face's inner and outer cell at one point, given their
   * entries in Pass::caps. */
  template <typename Batch, typename V = typename Batch::Number>
  std::array<V, 2>
  eigenvalue_caps(const Batch            &batch,
                  const unsigned int      face,
                  const unsigned int      point,
                  const std::array<V, 2> &caps,
                  const std::array<V, 2> &lesser,
                  const V                &size)
  {
    const auto at_face =
      Spectrum<V>(in_array_order<V>([&](const unsigned int c) {
        return V::load(batch.chunk.average_a[c], batch.at(face, point));
      }))
        .eigenvalues();
    const auto cap_of = [&](const unsigned int side) {
      return if_less(
        lesser[side],
        V(0.),
        caps[side],
        size * eigenvalue_share<V, 2>({{caps[side], lesser[side]}}, at_face));
    };
    return {{cap_of(0), cap_of(1)}};
  }

  template <typename Batch, typename V = typename Batch::Number>
  FluxWeights<V>
  if_dirichlet(const Batch          &batch,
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

  /**
   * Adds to @p r times the cell's area, and for a uniform scalar over A.
   */
  template <Diffusion diffusion,
            bool      touches_boundary,
            typename Batch,
            typename V = typename Batch::Number>
  void
  add_face_diffusion(const Batch       &batch,
                     const unsigned int face,
                     const Nodal<V>    &u,
                     Residual<V>       &r)
  {
    constexpr bool uniform = is_uniform(diffusion);
    constexpr bool tensor =
      diffusion == Diffusion::tensor || diffusion == Diffusion::uniform_tensor;
    // Whether the direction differs from point to point.
    constexpr bool turns  = tensor && !uniform;
    const Pass    &pass   = batch.pass;
    const Scheme   scheme = batch.scheme();

    const Nodal<V> inner = turn_to(face, u),
                   outer =
                     uniform ? batch.load_neighbor(face) : batch.neighbor(face);

    V open = 1.;
    if constexpr (touches_boundary)
      open = batch.if_boundary(boundary::is_natural, face, V(0.), open);

    const bool by_eigenvalues = turns && pass.lesser_caps != nullptr;
    const auto load_caps      = [&,
                            entry = 3 * batch.index + face](const double *all) {
      return std::array<V, 2>{
        {V::load(all, tensor ? entry : batch.index),
         V::gather(all, pass.tables.neighbor_caps + entry * V::width)}};
    };
    const std::array<V, 2> none        = {{HUGE_VAL, HUGE_VAL}},
                           caps        = uniform ? none : load_caps(pass.caps),
                           lesser_caps = by_eigenvalues ?
                                           load_caps(pass.lesser_caps) :
                                           none;

    Slopes<V> inner_slopes = batch.inner_slopes(face),
              outer_slopes = batch.outer_slopes(face);
    Derivatives<V> inner_derivatives, outer_derivatives;
    Conormal<V, 2> gamma = {};
    FaceTest<V>    test;

    DDG_UNROLL
    for (unsigned int q = 0; q < n_face_points; ++q)
      {
        const FacePoint point = batch.face_point(q);
        if (!uniform || q == 0)
          gamma = load_conormal<diffusion>(batch, face, q);

        if (turns || q == 0)
          {
            if constexpr (tensor)
              {
                inner_slopes = turn(batch.inner_slopes(face),
                                    gamma.direction[0],
                                    gamma.direction[1]);
                outer_slopes = turn(batch.outer_slopes(face),
                                    gamma.direction[0],
                                    -gamma.direction[1]);
              }
            if constexpr (tensor && touches_boundary)
              outer_slopes = {
                batch.if_dirichlet(
                  face, inner_slopes.start, outer_slopes.start),
                batch.if_dirichlet(face, inner_slopes.end, outer_slopes.end)};
            inner_derivatives = {inner, inner_slopes};
            outer_derivatives = {outer, outer_slopes};
          }

        const FaceLengths<V> lengths =
          face_lengths(scheme, inner_slopes, outer_slopes, point);
        const auto [inner_cap, outer_cap] =
          by_eigenvalues ?
            eigenvalue_caps(batch, face, q, caps, lesser_caps, gamma.size) :
            caps;
        FluxWeights<V> weights =
          uniform ? uniform_weights(gamma, lengths) :
                    interior_weights(gamma, lengths, inner_cap, outer_cap);
        V jump = face_value(batch, outer - inner, q);
        if constexpr (touches_boundary)
          {
            weights = if_dirichlet(batch,
                                   face,
                                   dirichlet_weights(gamma, lengths, inner_cap),
                                   weights);
            jump    = batch.if_dirichlet(face,
                                      batch.boundary_data(face, q).value -
                                        face_value(batch, inner, q),
                                      jump);
          }

        test.add(
          point,
          batch.weigh(face,
                      point,
                      diffusive_flux(scheme,
                                     weights,
                                     inner_derivatives.trace(0., point),
                                     outer_derivatives.trace(jump, point))));
        if (turns || q + 1 == n_face_points)
          test.flush_derivatives(scheme, face, open, inner_slopes, r);
      }
    test.flush_values(face, open, r);
    if constexpr (touches_boundary)
      batch.note_inflow(face,
                        (diffusion == Diffusion::uniform_scalar ?
                           pass.uniform_diffusion[0] :
                           1.) *
                          open * test.mean_value());
  }

  /**
   * The D of Neumann and Robin faces. Only if the batch touches_boundary().
   */
  template <typename Batch, typename V = typename Batch::Number>
  void
  add_natural_fluxes(const Batch &batch, const Nodal<V> &u, Residual<V> &r)
  {
    DDG_UNROLL
    for (unsigned int face = 0; face < 3; ++face)
      {
        FaceTest<V> test;
        for (unsigned int q = 0; q < n_face_points; ++q)
          test.add_value(
            batch.face_point(q),
            batch.weigh(face,
                        batch.face_point(q),
                        natural_flux(batch.boundary_data(face, q),
                                     face_value(batch, turn_to(face, u), q))));
        const V length = batch.boundary_length(face);
        test.flush_values(face, length * batch.over_area(), r);
        batch.note_inflow(face, length * test.mean_value());
      }
  }
} // namespace DDG::internal::fused

#endif
