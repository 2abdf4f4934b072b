#ifndef ddg_operator_fused_chunk_terms_h
#define ddg_operator_fused_chunk_terms_h

#include "convection.h"
#include "face_terms.h"
#include "laplacian.h"

// The loops that sum a chunk's Residual into an array, `terms`.
namespace DDG::internal::fused
{
  /** The face terms, and for a uniform scalar on straight cells the cell term;
   * times the volume.
   */
  template <Diffusion diffusion, typename Batch, typename V, int dim>
  Residual<V, dim>
  diffusive_integrals(const Batch &batch, const Nodal<V, dim> &u)
  {
    Residual<V, dim> r;
    if constexpr (diffusion == Diffusion::uniform_scalar && !Batch::is_general)
      add_uniform_cell_diffusion(
        metric(batch, V(-mass_factor<dim> / dim)), u, r);

    // Unrolling pays only where the code stays short.
    constexpr bool is_plain = diffusion == Diffusion::uniform_scalar,
                   unrolls  = Batch::is_general ? is_plain && dim != 3 :
                                                  is_plain || dim == 2;
    if (!batch.touches_boundary())
      for_each_face<dim, unrolls>([&](const unsigned int face) {
        add_face_diffusion<diffusion, false>(batch, face, u, r);
      });
    else if constexpr (!Batch::is_ordinary)
      for (unsigned int face = 0; face <= dim; ++face)
        add_face_diffusion<diffusion, true>(batch, face, u, r);
    return r;
  }

  /** The @p variant is that of the laplacian(). */
  template <Diffusion diffusion,
            Variant   variant,
            typename Batch,
            typename V,
            int dim>
  Residual<V, dim>
  diffusive_residual(const Batch &batch, const Nodal<V, dim> &u)
  {
    constexpr bool is_laplacian =
      diffusion == Diffusion::uniform_scalar && Batch::is_ordinary && dim == 2;
    Residual<V, dim> integrals;
    if constexpr (is_laplacian)
      integrals = laplacian<variant>(batch, u);
    else
      integrals = diffusive_integrals<diffusion>(batch, u);

    V scale = batch.over_volume();
    if constexpr (diffusion == Diffusion::uniform_scalar)
      scale = scale * (batch.pass.uniform_diffusion[0] *
                       (is_laplacian ? 1. / laplacian_scale : 1.));

    Residual<V, dim> r;
    if constexpr (Batch::is_general && is_uniform(diffusion))
      {
        // Cells without a measure of their own are straight.
        if (diffusion == Diffusion::uniform_tensor ||
            batch.chunk.tables.measures != nullptr)
          add_general_cell_diffusion<diffusion>(batch, u, r);
        else if constexpr (dim > 1)
          add_uniform_cell_diffusion(
            metric(batch, (-mass_factor<dim> / dim) * scale), u, r);
      }
    else if constexpr (diffusion == Diffusion::uniform_tensor)
      add_uniform_tensor_cell_diffusion(batch, u, r);
    if constexpr (!is_uniform(diffusion))
      batch.add_parked(batch.chunk.cell_terms, r);

    DDG_UNROLL
    for (unsigned int node = 0; node < n_nodes<dim>; ++node)
      r[node] = r[node] + scale * integrals[node];
    return r;
  }

  template <typename Batch>
  void
  prefetch_source(const Batch &batch)
  {
    // Far enough for most neighbours.
    constexpr std::size_t n_cells_ahead = 1024;

    const Pass &pass = batch.pass;
    batch.prefetch(pass.source, values_per_cell<Batch::dim>, n_cells_ahead);
    batch.prefetch(pass.tables.neighbor_values,
                   (Batch::dim + 1) * n_gathers<Batch::dim>,
                   32 * Batch::dim);
  }

  template <Diffusion diffusion,
            typename Batch,
            Variant variant = Variant::interface_correction>
  [[gnu::flatten, gnu::noinline]] void
  find_diffusion(const Pass &__restrict pass,
                 const Chunk &__restrict chunk,
                 double *__restrict terms)
  {
    for (std::size_t b = 0; b < chunk.n_batches; ++b)
      {
        const Batch batch(pass, chunk, b);
        prefetch_source(batch);
        batch.prefetch(pass.tables.shapes, ShapeEntries<Batch::dim>::size);
        if (diffusion == Diffusion::tensor ||
            diffusion == Diffusion::uniform_tensor)
          batch.prefetch(pass.tables.frames,
                         (Batch::dim + 1) * FrameEntries<Batch::dim>::size);
        if (!is_uniform(diffusion))
          batch.prefetch(pass.tables.neighbor_least, Batch::dim + 1);
        batch.park(diffusive_residual<diffusion, variant>(
                     batch, batch.load(pass.source)),
                   terms);
      }
  }

  /** One loop for each term, which `add(batch, r)` adds. */
  template <typename Batch, typename Add>
  [[gnu::flatten, gnu::noinline]] void
  add_term(const Pass &__restrict pass,
           const Chunk &__restrict chunk,
           double *__restrict terms,
           const Add add)
  {
    for (std::size_t b = 0; b < chunk.n_batches; ++b)
      {
        const Batch           batch(pass, chunk, b);
        typename Batch::Terms r;
        add(batch, r);
        batch.add_parked(terms, r);
        batch.park(r, terms);
      }
  }

  template <typename Batch>
  void
  add_other_terms(const Pass &pass, const Chunk &chunk, double *terms)
  {
    using V     = typename Batch::Number;
    using Terms = typename Batch::Terms;
    if (pass.has_flux)
      add_term<Batch>(pass, chunk, terms, [](const Batch &batch, Terms &r) {
        if (batch.pass.diffusion == Diffusion::none)
          prefetch_source(batch);
        add_convection(batch, r);
      });
    if (pass.velocity != nullptr)
      add_term<Batch>(pass, chunk, terms, [](const Batch &batch, Terms &r) {
        if (batch.pass.diffusion == Diffusion::none)
          prefetch_source(batch);
        add_transport(batch, batch.load(batch.pass.source), r);
      });
    if constexpr (!Batch::is_ordinary)
      if (pass.has_natural_fluxes)
        add_term<Batch>(pass, chunk, terms, [](const Batch &batch, Terms &r) {
          if (batch.touches_boundary())
            add_natural_fluxes(batch, batch.load(batch.pass.source), r);
        });
    if (pass.has_source)
      add_term<Batch>(pass, chunk, terms, [](const Batch &batch, Terms &r) {
        add_point_values(
          [&](const unsigned int q) {
            return batch.weigh(q,
                               V::load(batch.chunk.cell_source, batch.at(q)));
          },
          r);

        // The test functions sum to one.
        const V mean = sum_of(components_from<V, n_nodes<Batch::dim>>(
          [&](const unsigned int node) { return r[node]; }));
        (V::load(batch.pass.source_sums, 0) +
         V::load(batch.pass.volumes, batch.index) * mean)
          .store(batch.pass.source_sums, 0);
      });
  }

  template <typename Batch>
  void
  find_any_diffusion(const Pass &pass, const Chunk &chunk, double *terms)
  {
    switch (pass.diffusion)
      {
        case Diffusion::none:
          std::memset(terms, 0, values_per_chunk<Batch::dim> * sizeof(double));
          break;
        case Diffusion::uniform_scalar:
          if constexpr (Batch::is_ordinary && Batch::dim == 2)
            if (pass.scheme.variant == Variant::symmetric)
              return find_diffusion<Diffusion::uniform_scalar,
                                    Batch,
                                    Variant::symmetric>(pass, chunk, terms);
          find_diffusion<Diffusion::uniform_scalar, Batch>(pass, chunk, terms);
          break;
        case Diffusion::uniform_tensor:
          find_diffusion<Diffusion::uniform_tensor, Batch>(pass, chunk, terms);
          break;
        case Diffusion::scalar:
          find_diffusion<Diffusion::scalar, Batch>(pass, chunk, terms);
          break;
        case Diffusion::tensor:
          find_diffusion<Diffusion::tensor, Batch>(pass, chunk, terms);
          break;
      }
  }

  template <typename Batch>
  void
  find_terms(const Pass &pass, const Chunk &chunk, double *terms)
  {
    if (chunk.faces_are_closed)
      std::memcpy(
        terms, chunk.cell_terms, values_per_chunk<Batch::dim> * sizeof(double));
    else if (pass.diffusive == nullptr)
      find_any_diffusion<Batch>(pass, chunk, terms);
    else
      {
        // The neighbours that were kept are those of u.
        Chunk of_potential     = chunk;
        of_potential.neighbors = nullptr;
        find_any_diffusion<Batch>(*pass.diffusive, of_potential, terms);
      }

    add_other_terms<Batch>(pass, chunk, terms);
    if (chunk.side_terms != nullptr)
      for (std::size_t i = 0; i < values_per_chunk<Batch::dim>; ++i)
        terms[i] += chunk.side_terms[i];
  }
} // namespace DDG::internal::fused

#endif
