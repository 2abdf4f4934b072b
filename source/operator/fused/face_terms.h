#ifndef ddg_operator_fused_face_terms_h
#define ddg_operator_fused_face_terms_h

#include "face_traces.h"

// The diffusive terms on one face. Each cell computes its faces from its own
// side, so that nothing is scattered. Slopes are multiplied by the face's size.
namespace DDG::internal::fused
{

  /** The Slopes of both cells along a conormal. Along the face they are
   * opposite, since the two cells share its coordinates. */
  template <bool touches_boundary,
            typename Batch,
            typename V,
            std::size_t n,
            int         dim = Batch::dim>
  std::array<Slopes<V, dim>, 2>
  turned_slopes(const Batch          &batch,
                const unsigned int    face,
                const Conormal<V, n> &gamma)
  {
    const Slopes<V, dim> inner = batch.inner_slopes(face),
                         outer = batch.outer_slopes(face);
    V              across;
    Slopes<V, dim> along;
    if constexpr (dim == 2)
      {
        across = gamma.direction[0];
        along  = {{-gamma.direction[1], gamma.direction[1]}};
      }
    else
      {
        const auto e = components_from<V, dim>(
          [&](const unsigned int d) { return gamma.direction[d]; });
        const V size = batch.measure(face) / batch.over_volume();
        across       = dot(e, batch.normal(face));
        for (unsigned int k = 0; k < dim; ++k)
          along[k] = dot(size * batch.coordinate_gradient(
                                  face_nodes<dim>.nodes[face][k]),
                         e) -
                     across * inner[k];
      }

    std::array<Slopes<V, dim>, 2> slopes;
    for (unsigned int k = 0; k < dim; ++k)
      {
        slopes[0][k] = across * inner[k] + along[k];
        slopes[1][k] = across * outer[k] - along[k];
        if constexpr (touches_boundary)
          slopes[1][k] = batch.if_dirichlet(face, slopes[0][k], slopes[1][k]);
      }
    return slopes;
  }

  /**
   * Add <D, v> and the interface correction of one face, where
   *   D = a_p p [u] + (w d1(u) + w' d1(u')) / 2 + q (w' d2(u') - w d2(u)).
   * The slopes include the face's size, so that the sum over the rule is the
   * integral. The caller divides by the cell's volume, and multiplies by a
   * uniform scalar A.
   */
  template <Diffusion diffusion,
            bool      touches_boundary,
            typename Batch,
            typename V,
            int dim>
  void
  add_face_diffusion(const Batch         &batch,
                     const unsigned int   face,
                     const Nodal<V, dim> &u,
                     Residual<V, dim>    &r)
  {
    constexpr bool uniform = is_uniform(diffusion);
    constexpr bool tensor  = is_tensor(diffusion);

    // Whether the direction differs from point to point.
    constexpr bool turns = tensor && !uniform;

    // With w = w', the flux needs only the jumps of the derivatives.
    constexpr bool has_equal_weights = uniform && !touches_boundary;

    const Scheme        scheme = batch.scheme();
    const Nodal<V, dim> inner  = turn_to(face, u),
                        outer  = uniform ? batch.load_neighbor(face) :
                                           batch.neighbor(face),
                        jumps  = outer - inner;
    const Gradient<V, dim> inner_gradient(inner), outer_gradient(outer);

    std::array<Slopes<V, dim>, 2> slopes = {
      {batch.inner_slopes(face), batch.outer_slopes(face)}};
    Derivatives<V, dim> inner_derivatives, outer_derivatives;
    Conormal<V, dim>    gamma = {};
    FaceTest<V, dim>    test;

    DDG_UNROLL
    for (unsigned int q = 0; q < n_face_points<dim>; ++q)
      {
        const FacePoint<dim> point = batch.face_point(q);
        if (!uniform || q == 0)
          gamma = load_conormal<diffusion>(batch, face, q, [&](const auto &a) {
            return conormal_of(a, batch.normal(face));
          });
        if (turns || q == 0)
          {
            if constexpr (tensor)
              slopes = turned_slopes<touches_boundary>(batch, face, gamma);
            inner_derivatives = {inner_gradient, slopes[0]};
            outer_derivatives = {outer_gradient, slopes[1]};
            if constexpr (has_equal_weights)
              outer_derivatives.subtract(inner_derivatives);
          }

        const FaceLengths<V> lengths =
          face_lengths(scheme, slopes[0], slopes[1], point);
        const FaceDiffusion<V> a =
          diffusion_on_face<diffusion>(batch, face, q, gamma.size);
        FluxWeights<V> weights = interior_weights(gamma, lengths, a);
        V              jump    = face_value(batch, jumps, q);
        if constexpr (touches_boundary)
          {
            weights = if_dirichlet(
              batch, face, dirichlet_weights(gamma, lengths, a), weights);
            jump = batch.if_dirichlet(face,
                                      batch.boundary_data(face, q).value -
                                        face_value(batch, inner, q),
                                      jump);
          }

        test.add(
          point,
          batch.weigh(face,
                      q,
                      diffusive_flux(scheme,
                                     weights,
                                     has_equal_weights ?
                                       Trace<V>{0., 0., 0.} :
                                       inner_derivatives.trace(0., point),
                                     outer_derivatives.trace(jump, point))));
        if (turns || q + 1 == n_face_points<dim>)
          test.flush_derivatives(scheme, slopes[0]);
      }

    V open = 1.;
    if constexpr (touches_boundary)

      open = note_diffusive_inflow<diffusion>(batch, face, test.mean);
    add_turned(face, open, test.terms, r);
  }

  /**
   * Add <D, v> with D = flux + kappa (value - u), on Neumann and Robin faces.
   * Call it only if the batch touches_boundary().
   */
  template <typename Batch, typename V, int dim>
  void
  add_natural_fluxes(const Batch         &batch,
                     const Nodal<V, dim> &u,
                     Residual<V, dim>    &r)
  {
    for_each_face<dim>([&](const unsigned int face) {
      const Nodal<V, dim> own = turn_to(face, u);
      FaceTest<V, dim>    test;
      DDG_UNROLL
      for (unsigned int q = 0; q < n_face_points<dim>; ++q)
        test.add_value(batch.face_point(q),
                       batch.weigh(face,
                                   q,
                                   natural_flux(batch.boundary_data(face, q),
                                                face_value(batch, own, q))));

      const V size = batch.boundary_size(face);
      add_turned(face, size * batch.over_volume(), test.terms, r);
      batch.note_inflow(face, size * test.mean);
    });
  }
} // namespace DDG::internal::fused

#endif
