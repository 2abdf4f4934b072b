#ifndef ddg_operator_fused_general_kernel_h
#define ddg_operator_fused_general_kernel_h

#include "diffusion_weights.h"
#include "general_batch.h"
#include "general_polynomials.h"

namespace DDG::internal::fused
{
  /**
   * The weak form for any element and any geometry, with a cell in each lane.
   * `Kind::tables` are the ElementTables, and the batch has the geometry at
   * each point. Nothing here knows a shape or a degree.
   *
   * Each function adds one term's products with the test functions, over the
   * cell's volume, to an `r` that is zero:
   * @f[
   *   -(A \nabla u, \nabla v) + \langle D, v \rangle
   *   + (F + b u, \nabla v) - \langle C, v \rangle + (s, v),
   * @f]
   * with the interface correction as part of the diffusive flux D. Each cell
   * computes its faces from its own side, so that nothing is scattered.
   */
  template <typename V, typename Kind>
  class GeneralKernel
  {
    using Tables             = typename Coefficients<V, Kind>::Tables;
    static constexpr int dim = Tables::dim;
    using Vector             = Components<V, dim>;

  public:
    using Cells = GeneralBatch<V, dim>;
    using Terms = typename Cells::Terms;

    static constexpr bool has_laplacian = false;

    /**
     * -(A grad u, grad v). With the reference coordinates' gradients G, the
     * flux on the reference cell is the density times G A G^T times the
     * reference gradient. An A that varies also fills Pass::least.
     */
    template <Diffusion diffusion>
    static void
    cell_diffusion(const Cells &batch, Terms &r)
    {
      const auto           unknowns = batch.load(batch.pass.source);
      const Trial<V, Kind> u([&](const unsigned int i) { return unknowns[i]; },
                             unknowns[0]);

      Test<V, Kind>                       test;
      [[maybe_unused]] V                  least  = HUGE_VAL;
      [[maybe_unused]] const unsigned int stride = batch.is_affine() ? 0 : 1;
      DDG_UNROLL
      for (unsigned int q = 0; q < Tables::n_cell_points; ++q)
        {
          Vector flux = u.gradient(Kind::tables.in_cell[q]);
          if constexpr (is_tensor(diffusion))
            {
              const CellFrame<V, dim> frame = batch.frame_at(stride * q);
              const auto              a =
                is_uniform(diffusion) ?
                               uniform_tensor(batch) :
                               Cells::Matrix::load(batch.chunk.cell_a, batch.at(q));
              flux = batch.density(q) *
                     frame.coordinates_of(a * frame.gradient_from(flux));
            }
          else
            flux = batch.metric(stride * q) * flux;
          if constexpr (diffusion == Diffusion::scalar)
            {
              const V a = V::load(batch.chunk.cell_a[0], batch.at(q));
              flux      = a * flux;
              least     = smaller(absolute(a), least);
            }
          test.add_gradient(Kind::tables.in_cell[q], flux);
        }
      add_in_cell(test, -scale_of<diffusion>(batch), r);

      if constexpr (diffusion == Diffusion::scalar)
        least.store(batch.pass.least, batch.index);
      if constexpr (diffusion == Diffusion::tensor)
        store_least_conormals(batch);
    }

    /** The whole diffusion. The cell term of an A that varies has been parked.
     */
    template <Diffusion diffusion, Variant>
    static Terms
    diffusion_terms(const Cells &batch)
    {
      Terms r;
      if constexpr (is_uniform(diffusion))
        cell_diffusion<diffusion>(batch, r);
      else
        batch.add_parked(batch.chunk.cell_terms, r);

      const auto u = batch.load(batch.pass.source);
      if (batch.touches_boundary())
        for_each_face([&](const unsigned int face) {
          face_diffusion<diffusion, true>(batch, face, u, r);
        });
      else
        for_each_face<diffusion == Diffusion::uniform_scalar && dim != 3>(
          [&](const unsigned int face) {
            face_diffusion<diffusion, false>(batch, face, u, r);
          });
      return r;
    }

    /**
     * (F, grad v) - <C, v>, with the Lax-Friedrichs flux C. A constant F
     * contributes nothing, so one is taken off: a plateau then stays exactly
     * level. On a body of revolution that holds only along the axis.
     */
    static void
    convection(const Cells &batch, Terms &r)
    {
      const Chunk &chunk = batch.chunk;
      const auto   base  = components_from<V, dim>([&](const unsigned int d) {
        return d == 0 && batch.is_around_axis() ?
                    V(0.) :
                    V::load(chunk.cell_f[d], batch.at(0));
      });
      const auto   flux = [&](const double *const *f, const std::size_t entry) {
        return components_from<V, dim>(
          [&](const unsigned int d) { return V::load(f[d], entry) - base[d]; });
      };

      Test<V, Kind> in_cell;
      DDG_UNROLL
      for (unsigned int q = 0; q < Tables::n_cell_points; ++q)
        in_cell.add_gradient(
          Kind::tables.in_cell[q],
          batch.density(q) *
            batch.frame_at(q).coordinates_of(flux(chunk.cell_f, batch.at(q))));
      add_in_cell(in_cell, 1., r);

      for_each_face([&](const unsigned int face) {
        Test<V, Kind> test;
        V             taken_off = 0.;
        DDG_UNROLL
        for (unsigned int q = 0; q < Tables::n_face_points; ++q)
          {
            const auto       &point = Kind::tables.on_face[q];
            const Vector      n     = batch.normal_at(face, q);
            const std::size_t entry = batch.at(face, q);
            V                 value = convective_flux(
              dot(flux(chunk.inner_f, entry), n),
              dot(flux(chunk.outer_f, entry), n),
              V::load(batch.pass.wave_speeds,
                      batch.face_index(face) * Tables::n_face_points + q),
              V::load(chunk.outer_u, entry) - V::load(chunk.inner_u, entry));
            // On a wall C is zero, and so -base.n here. The budget needs the
            // true C, and gets back what was taken off.
            if (batch.touches_boundary())
              {
                value = batch.if_boundary(
                  Cells::Boundary::is_wall, face, -dot(base, n), value);
                taken_off = taken_off + point.weight * batch.density(face, q) *
                                          dot(base, n);
              }
            test.add_value(point, batch.density(face, q) * value);
          }
        add_on_face(test, face, -batch.measure(face), r);
        if (batch.touches_boundary())
          batch.note_inflow(face,
                            batch.if_boundary(Cells::Boundary::is_wall,
                                              face,
                                              V(0.),
                                              -batch.boundary_size(face) *
                                                (test.mean + taken_off)));
      });
    }

    /**
     * (b (u - m), grad v) - <b.n (upwind value - m), v>. m is the plain mean of
     * u if b has no divergence, and otherwise zero.
     */
    static void
    transport(const Cells &batch, Terms &r)
    {
      const Pass &pass     = batch.pass;
      const auto  unknowns = batch.load(pass.source);
      const V     base = pass.velocity_is_solenoidal ? mean(unknowns) : V(0.);
      const auto  velocity = [&](const std::size_t entry) {
        return V::load(pass.velocity, batch.index * velocity_size<dim> + entry);
      };
      batch.prefetch(pass.velocity, velocity_size<dim>);

      const Trial<V, Kind> u([&](const unsigned int i) { return unknowns[i]; },
                             base);
      Test<V, Kind>        in_cell;
      DDG_UNROLL
      for (unsigned int q = 0; q < Tables::n_cell_points; ++q)
        in_cell.add_gradient(
          Kind::tables.in_cell[q],
          (batch.density(q) * u.value(Kind::tables.in_cell[q])) *
            components_from<V, dim>(
              [&](const unsigned int d) { return velocity(dim * q + d); }));
      add_in_cell(in_cell, pass.velocity_factor, r);

      for_each_face([&](const unsigned int face) {
        const auto           neighbor = batch.neighbor(face);
        const Trial<V, Kind> inner    = seen_from(face, unknowns, base),
                             outer(
                               [&](const unsigned int i) {
                                 return neighbor[i];
                               },
                               base);
        Test<V, Kind> test;
        V             outflow = 0.;
        DDG_UNROLL
        for (unsigned int q = 0; q < Tables::n_face_points; ++q)
          {
            const auto &point = Kind::tables.on_face[q];
            const V     b     = batch.density(face, q) *
                        velocity(dim * Tables::n_cell_points +
                                 face * Tables::n_face_points + q),
                    own = inner.value(point);
            V other     = outer.value(point);
            if (batch.touches_boundary())
              other = batch.if_dirichlet(
                face,
                batch.boundary_data(face, q).value - base,
                batch.if_boundary(
                  Cells::Boundary::is_natural, face, own, other));
            test.add_value(point, upwind_flux(b, own, other));
            outflow = outflow + point.weight * b;
          }
        add_on_face(test, face, -pass.velocity_factor, r);
        if (batch.touches_boundary())
          batch.note_inflow(face,
                            -pass.velocity_factor * batch.boundary_size(face) /
                              batch.measure(face) *
                              (test.mean + base * outflow));
      });
    }

    /**
     * <D, v> with D = flux + kappa (value - u), on Neumann and Robin faces.
     * Call it only if the batch touches_boundary().
     */
    static void
    natural_fluxes(const Cells &batch, Terms &r)
    {
      const auto unknowns = batch.load(batch.pass.source);
      for_each_face([&](const unsigned int face) {
        const V              base = unknowns[Kind::tables.face_frames[face][0]];
        const Trial<V, Kind> u    = seen_from(face, unknowns, base);
        Test<V, Kind>        test;
        DDG_UNROLL
        for (unsigned int q = 0; q < Tables::n_face_points; ++q)
          test.add_value(
            Kind::tables.on_face[q],
            batch.density(face, q) *
              natural_flux(batch.boundary_data(face, q),
                           base + u.value(Kind::tables.on_face[q])));
        const V size = batch.boundary_size(face);
        add_on_face(test, face, size * batch.over_volume(), r);
        batch.note_inflow(face, size * test.mean);
      });
    }

    /** (s, v), whose integral is also noted for the budget. */
    static void
    source(const Cells &batch, Terms &r)
    {
      Test<V, Kind> test;
      DDG_UNROLL
      for (unsigned int q = 0; q < Tables::n_cell_points; ++q)
        test.add_value(Kind::tables.in_cell[q],
                       batch.density(q) *
                         V::load(batch.chunk.cell_source, batch.at(q)));
      add_in_cell(test, 1., r);
      batch.note_source(test.mean);
    }

  private:
    template <bool is_unrolled = false, typename Visitor>
    static void
    for_each_face(const Visitor &visit)
    {
      fused::for_each_face<Tables::n_faces - 1, is_unrolled>(visit);
    }

    /** The terms of a uniform scalar are found for A = 1. */
    template <Diffusion diffusion>
    static V
    scale_of(const Cells &batch)
    {
      return diffusion == Diffusion::uniform_scalar ?
               batch.pass.uniform_diffusion[0] :
               1.;
    }

    /** A cell's polynomial in a face's frame, less a @p constant. */
    template <typename Unknowns>
    static Trial<V, Kind>
    seen_from(const unsigned int face,
              const Unknowns    &unknowns,
              const V           &constant)
    {
      return {[&](const unsigned int i) {
                return unknowns[Kind::tables.face_frames[face][i]];
              },
              constant};
    }

    static void
    add_in_cell(const Test<V, Kind> &test, const V &factor, Terms &r)
    {
      test.add_to(factor, [&](const unsigned int i) -> V & { return r[i]; });
    }

    static void
    add_on_face(const Test<V, Kind> &test,
                const unsigned int   face,
                const V             &factor,
                Terms               &r)
    {
      test.add_to(factor, [&](const unsigned int i) -> V & {
        return r[Kind::tables.face_frames[face][i]];
      });
    }

    /**
     * <D, v> and the interface correction on one face. diffusive_flux() gives
     * the factors of v and of its two derivatives along the stencil's slopes.
     * Each side's polynomial is taken less one of its own values, and the jump
     * from the differences of the unknowns, so that a large constant in u adds
     * no round-off.
     */
    template <Diffusion diffusion, bool touches_boundary, typename Unknowns>
    static void
    face_diffusion(const Cells       &batch,
                   const unsigned int face,
                   const Unknowns    &unknowns,
                   Terms             &r)
    {
      const Scheme scheme = batch.scheme();
      const auto neighbor = is_uniform(diffusion) ? batch.load_neighbor(face) :
                                                    batch.neighbor(face);
      const V    base     = unknowns[Kind::tables.face_frames[face][0]];
      const Trial<V, Kind>
        inner = seen_from(face, unknowns, base),
        outer([&](const unsigned int i) { return neighbor[i]; }, neighbor[0]),
        jumps(
          [&](const unsigned int i) {
            return neighbor[i] - unknowns[Kind::tables.face_frames[face][i]];
          },
          0.);

      Test<V, Kind> test;
      DDG_UNROLL
      for (unsigned int q = 0; q < Tables::n_face_points; ++q)
        {
          const auto            &point = Kind::tables.on_face[q];
          const Conormal<V, dim> gamma =
            load_conormal<diffusion>(batch, face, q, [&](const auto &a) {
              return conormal_in_space(a, batch.normal_at(face, q));
            });
          FaceStencil<V, dim> stencil;
          if constexpr (is_tensor(diffusion))
            stencil = batch.stencil(
              face, q, components_from<V, dim>([&](const unsigned int d) {
                return gamma.direction[d];
              }));
          else
            stencil = batch.stencil(face, q);

          const FaceDiffusion<V> a =
            diffusion_on_face<diffusion>(batch, face, q, gamma.size);
          FluxWeights<V> weights = interior_weights(gamma, stencil.lengths, a);
          V              jump    = jumps.value(point);
          if constexpr (touches_boundary)
            {
              weights =
                if_dirichlet(batch,
                             face,
                             dirichlet_weights(gamma, stencil.lengths, a),
                             weights);
              jump =
                batch.if_dirichlet(face,
                                   (batch.boundary_data(face, q).value - base) -
                                     inner.value(point),
                                   jump);
            }

          const Vector &direction = stencil.slopes[0];
          Trace<V>      factors =
            diffusive_flux(scheme,
                           weights,
                           inner.trace(point, direction, 0.),
                           outer.trace(point, stencil.slopes[1], jump));
          if constexpr (is_tensor(diffusion))
            factors = batch.density(face, q) * factors;
          test.add_value(point, factors.value);
          test.add_gradient(point, factors.first * direction);
          if (tests_curvature(scheme))
            test.add_curvature(point, direction, factors.second);
        }

      V factor = scale_of<diffusion>(batch) * batch.over_volume();
      if constexpr (touches_boundary)
        factor =
          factor * note_diffusive_inflow<diffusion>(batch, face, test.mean);
      add_on_face(test, face, factor, r);
    }
  };
} // namespace DDG::internal::fused

#endif
