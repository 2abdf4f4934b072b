#ifndef ddg_stage_fused_kernel_templates_h
#define ddg_stage_fused_kernel_templates_h

#include <ddg/scheme/stage_update.h>
#include <ddg/scheme/tvb.h>

#include "convection.h"

// The entry points of a Kernel. Each is flattened: that keeps a batch in
// registers, and leaves no out-of-line helper for the linker to share between
// instruction sets.
namespace DDG::internal::fused
{
  template <typename V>
  [[gnu::flatten]] void
  sample_cells(const Pass &pass, const Chunk &chunk)
  {
    for (std::size_t b = 0; b < chunk.n_batches; ++b)
      {
        const Batch<V>     batch(pass, chunk, b);
        const Bernstein<V> u = to_bernstein(batch.load(pass.source));
        DDG_UNROLL
        for (unsigned int q = 0; q < n_cell_points; ++q)
          batch.admissible(value_at(u, cell_point(q).barycentric))
            .store(chunk.cell_u, batch.at(q));
      }
  }

  template <typename V>
  [[gnu::flatten]] void
  diffuse_cells(const Pass &pass, const Chunk &chunk)
  {
    for (std::size_t b = 0; b < chunk.n_batches; ++b)
      {
        const Batch<V>     batch(pass, chunk, b);
        const Bernstein<V> u = to_bernstein(batch.load(pass.source));

        Residual<V> r;
        if (pass.diffusion == Diffusion::scalar)
          add_scalar_cell_diffusion(batch, u, r);
        else
          add_tensor_cell_diffusion(batch, u, r);

        for (unsigned int f = 0; f < 3; ++f)
          {
            r.vertex[f].store(batch.own_part(pass.destination), f);
            r.edge[f].store(batch.own_part(pass.destination), 3 + f);
          }
      }
  }

  template <typename V>
  [[gnu::flatten]] void
  sample_faces(const Pass &pass, const Chunk &chunk)
  {
    for (std::size_t b = 0; b < chunk.n_batches; ++b)
      {
        const Batch<V> batch(pass, chunk, b);
        const Nodal<V> u = batch.load(pass.source);
        DDG_UNROLL
        for (unsigned int face = 0; face < 3; ++face)
          {
            const Nodal<V> own      = turn_to(face, u),
                           neighbor = batch.load_neighbor(face);
            DDG_UNROLL
            for (unsigned int q = 0; q < n_face_points; ++q)
              {
                const V inner = face_value(own, pass.rule.points[q]);
                const V outer =
                  outer_face_value(batch, face, inner, neighbor, q);

                const std::size_t entry = batch.at(face, q);
                batch.admissible(0.5 * (inner + outer))
                  .store(chunk.average_u, entry);
                batch.admissible(inner).store(chunk.inner_u, entry);
                batch.admissible(outer).store(chunk.outer_u, entry);
              }
          }
      }
  }

  template <Diffusion diffusion, typename V>
  Residual<V>
  diffusive_residual(const Batch<V> &batch, const Nodal<V> &u)
  {
    Residual<V> r;
    if constexpr (diffusion == Diffusion::uniform_scalar)
      add_uniform_cell_diffusion(batch, to_bernstein(u), r);
    else
      for (unsigned int f = 0; f < 3; ++f)
        {
          r.vertex[f] = V::load(batch.own_part(batch.pass.destination), f);
          r.edge[f]   = V::load(batch.own_part(batch.pass.destination), 3 + f);
        }

    if (batch.touches_boundary())
      for (unsigned int face = 0; face < 3; ++face)
        add_face_diffusion<diffusion, true>(batch, face, u, r);
    else
      {
        DDG_UNROLL
        for (unsigned int face = 0; face < 3; ++face)
          add_face_diffusion<diffusion, false>(batch, face, u, r);
      }
    return r;
  }

  template <typename V>
  void
  merge_lanes(const Tally<V> &lanes, Tally<double> &total)
  {
    for (unsigned int i = 0; i < V::width; ++i)
      merge_lane(
        lanes, [i](const V &number) { return number.lanes[i]; }, total);
  }

  template <Diffusion diffusion, typename V>
  [[gnu::flatten, gnu::noinline]] void
  update_with(const Pass &pass, const Chunk &chunk, Tally<double> &total)
  {
    Tally<V> tally;
    for (std::size_t b = 0; b < chunk.n_batches; ++b)
      {
        const Batch<V> batch(pass, chunk, b);
        Nodal<V>       u = batch.load(pass.source);

        Residual<V> r;
        if constexpr (diffusion != Diffusion::none)
          r = diffusive_residual<diffusion>(batch, u);
        if (pass.has_flux)
          add_convection(batch, r);
        if (pass.velocity != nullptr)
          add_transport(batch, u, r);
        if (pass.has_natural_fluxes && batch.touches_boundary())
          add_natural_fluxes(batch, u, r);
        if (pass.has_source)
          {
            DDG_UNROLL
            for (unsigned int q = 0; q < n_cell_points; ++q)
              r.add_point(cell_point(q).barycentric,
                          cell_point(q).weight *
                            V::load(chunk.cell_source, batch.at(q)));
          }

        const Nodal<V> rate = apply_inverse_mass(r, pass.degree);
        if (pass.rate_only)
          {
            batch.store(rate, pass.destination);
            continue;
          }

        const Nodal<V> old = pass.old == pass.source ? u : batch.load(pass.old);
        DDG_UNROLL
        for (unsigned int f = 0; f < 3; ++f)
          {
            u.vertex[f]   = combine(old.vertex[f],
                                  u.vertex[f],
                                  rate.vertex[f],
                                  pass.weight,
                                  pass.step);
            u.midpoint[f] = combine(old.midpoint[f],
                                    u.midpoint[f],
                                    rate.midpoint[f],
                                    pass.weight,
                                    pass.step);
          }

        if (pass.degree == 1)
          make_linear(u);

        // The slope limiter comes first, and needs the neighbours' new means.
        if (pass.scheme.slope_limiter)
          mean(u).store(pass.means, batch.index);
        else if (const Nodal<V> before = u; limit_cell(u, pass.bounds, tally))
          batch.note_limiting(before, u);
        batch.store(u, pass.destination);
      }
    merge_lanes(tally, total);
  }

  template <typename V>
  void
  update(const Pass &pass, const Chunk &chunk, Tally<double> &total)
  {
    switch (pass.diffusion)
      {
        case Diffusion::none:
          return update_with<Diffusion::none, V>(pass, chunk, total);
        case Diffusion::uniform_scalar:
          return update_with<Diffusion::uniform_scalar, V>(pass, chunk, total);
        case Diffusion::scalar:
          return update_with<Diffusion::scalar, V>(pass, chunk, total);
        case Diffusion::tensor:
          return update_with<Diffusion::tensor, V>(pass, chunk, total);
      }
  }

  template <typename V>
  [[gnu::flatten]] void
  limit_slopes(const Pass &pass, const Chunk &chunk, Tally<double> &total)
  {
    Tally<V> tally;
    for (std::size_t b = 0; b < chunk.n_batches; ++b)
      {
        const Batch<V> batch(pass, chunk, b);

        SlopeStencil<V> stencil;
        V               means[3];
        std::size_t     entry = batch.index * stencil_size;
        DDG_UNROLL
        for (unsigned int k = 0; k < 3; ++k)
          {
            means[k] =
              V::gather(pass.means,
                        pass.stencil_cells + (3 * batch.index + k) * V::width);
            for (unsigned int f = 0; f < 3; ++f)
              stencil.weight[f][k] = V::load(pass.stencils, entry++);
          }
        stencil.diameter_squared = V::load(pass.stencils, entry);

        const Nodal<V> before = batch.load(pass.destination);
        Nodal<V>       u      = before;
        limit_slope(u, stencil, means, pass.scheme.tvb, pass.bounds.round_off);
        limit_cell(u, pass.bounds, tally);
        batch.note_limiting(before, u);
        batch.store(u, pass.destination);
      }
    merge_lanes(tally, total);
  }

  template <typename Isa>
  constexpr Kernel
  make_kernel()
  {
    using V = Pack<Isa>;
    return {V::width,
            sample_cells<V>,
            diffuse_cells<V>,
            sample_faces<V>,
            update<V>,
            limit_slopes<V>};
  }
} // namespace DDG::internal::fused

#endif
