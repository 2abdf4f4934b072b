#ifndef ddg_operator_fused_straight_kernel_h
#define ddg_operator_fused_straight_kernel_h

#include "convection.h"
#include "face_terms.h"
#include "laplacian.h"

namespace DDG::internal::fused
{
  /**
   * The weak form for quadratics on straight simplices, from closed formulas in
   * the cells' edges. See GeneralKernel for its functions.
   */
  template <typename V, int dim, bool is_ordinary>
  struct StraightKernel
  {
    using Cells = Batch<V, dim, is_ordinary>;
    using Terms = Residual<V, dim>;

    static constexpr bool has_laplacian = is_ordinary && dim == 2;

    template <Diffusion diffusion>
    static void
    cell_diffusion(const Cells &batch, Terms &r)
    {
      if constexpr (diffusion == Diffusion::scalar)
        add_scalar_cell_diffusion(batch, batch.load(batch.pass.source), r);
      else
        add_tensor_cell_diffusion(batch, batch.load(batch.pass.source), r);
    }

    /** The @p variant is that of the laplacian(). */
    template <Diffusion diffusion, Variant variant>
    static Terms
    diffusion_terms(const Cells &batch)
    {
      const Pass &pass = batch.pass;
      batch.prefetch(pass.tables.shapes, ShapeEntries<dim>::size);
      if (is_tensor(diffusion))
        batch.prefetch(pass.tables.frames, (dim + 1) * FrameEntries<dim>::size);

      constexpr bool is_laplacian =
        has_laplacian && diffusion == Diffusion::uniform_scalar;
      const Nodal<V, dim> u = batch.load(pass.source);
      Terms               integrals;
      if constexpr (is_laplacian)
        integrals = laplacian<variant>(batch, u);
      else
        integrals = diffusive_integrals<diffusion>(batch, u);

      V scale = batch.over_volume();
      if constexpr (diffusion == Diffusion::uniform_scalar)
        scale = scale * (pass.uniform_diffusion[0] *
                         (is_laplacian ? 1. / laplacian_scale : 1.));

      Terms r;
      if constexpr (diffusion == Diffusion::uniform_tensor)
        add_uniform_tensor_cell_diffusion(batch, u, r);
      if constexpr (!is_uniform(diffusion))
        batch.add_parked(batch.chunk.cell_terms, r);
      DDG_UNROLL
      for (unsigned int node = 0; node < n_nodes<dim>; ++node)
        r[node] = r[node] + scale * integrals[node];
      return r;
    }

    static void
    convection(const Cells &batch, Terms &r)
    {
      add_convection(batch, r);
    }

    static void
    transport(const Cells &batch, Terms &r)
    {
      add_transport(batch, batch.load(batch.pass.source), r);
    }

    static void
    natural_fluxes(const Cells &batch, Terms &r)
    {
      add_natural_fluxes(batch, batch.load(batch.pass.source), r);
    }

    static void
    source(const Cells &batch, Terms &r)
    {
      add_point_values(
        [&](const unsigned int q) {
          return batch.weigh(q, V::load(batch.chunk.cell_source, batch.at(q)));
        },
        r);

      // The test functions sum to one.
      batch.note_source(sum_of(components_from<V, n_nodes<dim>>(
        [&](const unsigned int node) { return r[node]; })));
    }

  private:
    /** The face terms, and for a uniform scalar the cell term; times the
     * volume. */
    template <Diffusion diffusion>
    static Terms
    diffusive_integrals(const Cells &batch, const Nodal<V, dim> &u)
    {
      Terms r;
      if constexpr (diffusion == Diffusion::uniform_scalar)
        add_uniform_cell_diffusion(
          metric(batch, V(-mass_factor<dim> / dim)), u, r);

      // Unrolling pays only where the code stays short.
      constexpr bool unrolls =
        diffusion == Diffusion::uniform_scalar || dim == 2;
      if (!batch.touches_boundary())
        for_each_face<dim, unrolls>([&](const unsigned int face) {
          add_face_diffusion<diffusion, false>(batch, face, u, r);
        });
      else if constexpr (!is_ordinary)
        for (unsigned int face = 0; face <= dim; ++face)
          add_face_diffusion<diffusion, true>(batch, face, u, r);
      return r;
    }
  };
} // namespace DDG::internal::fused

#endif
