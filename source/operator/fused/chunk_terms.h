#ifndef ddg_operator_fused_chunk_terms_h
#define ddg_operator_fused_chunk_terms_h

#include "element/element_tables.h"
#include "general_kernel.h"
#include "straight_kernel.h"

// The loops that sum a chunk's Residual into an array, `terms`. The `Form` is
// one of the two kernels.
namespace DDG::internal::fused
{
  template <typename V, int dim>
  using GeneralQuadratics = GeneralKernel<V, QuadraticSimplex<dim>>;

  /**
   * Park the cell term of an A that varies. It has a loop of its own because it
   * also finds the least A, which the neighbours' faces need first.
   */
  template <typename Form>
  [[gnu::flatten, gnu::noinline]] void
  find_cell_diffusion(const Pass &__restrict pass,
                      const Chunk &__restrict chunk)
  {
    for (std::size_t b = 0; b < chunk.n_batches; ++b)
      {
        const typename Form::Cells batch(pass, chunk, b);
        typename Form::Terms       r;
        if (pass.diffusion == Diffusion::scalar)
          Form::template cell_diffusion<Diffusion::scalar>(batch, r);
        else
          Form::template cell_diffusion<Diffusion::tensor>(batch, r);
        batch.park(r, chunk.cell_terms);
      }
  }

  /** Overwrite the @p terms with the whole diffusion, of cells and faces. */
  template <Diffusion diffusion,
            typename Form,
            Variant variant = Variant::interface_correction>
  [[gnu::flatten, gnu::noinline]] void
  find_diffusion(const Pass &__restrict pass,
                 const Chunk &__restrict chunk,
                 double *__restrict terms)
  {
    for (std::size_t b = 0; b < chunk.n_batches; ++b)
      {
        const typename Form::Cells batch(pass, chunk, b);
        batch.prefetch_neighbors();
        if (!is_uniform(diffusion))
          batch.prefetch(pass.tables.neighbor_least, Form::Cells::dim + 1);
        batch.park(Form::template diffusion_terms<diffusion, variant>(batch),
                   terms);
      }
  }

  /** One loop for each term, which `add(batch, r)` adds. */
  template <typename Form, typename Add>
  [[gnu::flatten, gnu::noinline]] void
  add_term(const Pass &__restrict pass,
           const Chunk &__restrict chunk,
           double *__restrict terms,
           const Add add)
  {
    for (std::size_t b = 0; b < chunk.n_batches; ++b)
      {
        const typename Form::Cells batch(pass, chunk, b);
        typename Form::Terms       r;
        add(batch, r);
        batch.add_parked(terms, r);
        batch.park(r, terms);
      }
  }

  /**
   * Add all but the diffusion. Without a diffusion, the convective loops are
   * the first to read the neighbours, and prefetch them.
   */
  template <typename Form>
  void
  add_other_terms(const Pass &pass, const Chunk &chunk, double *terms)
  {
    using Cells = typename Form::Cells;
    using Terms = typename Form::Terms;
    if (pass.has_flux)
      add_term<Form>(pass, chunk, terms, [](const Cells &batch, Terms &r) {
        if (batch.pass.diffusion == Diffusion::none)
          batch.prefetch_neighbors();
        Form::convection(batch, r);
      });
    if (pass.velocity != nullptr)
      add_term<Form>(pass, chunk, terms, [](const Cells &batch, Terms &r) {
        if (batch.pass.diffusion == Diffusion::none)
          batch.prefetch_neighbors();
        Form::transport(batch, r);
      });
    if constexpr (!Cells::is_ordinary)
      if (pass.has_natural_fluxes)
        add_term<Form>(pass, chunk, terms, [](const Cells &batch, Terms &r) {
          if (batch.touches_boundary())
            Form::natural_fluxes(batch, r);
        });
    if (pass.has_source)
      add_term<Form>(pass, chunk, terms, [](const Cells &batch, Terms &r) {
        Form::source(batch, r);
      });
  }

  /** Turn the kind of diffusion into a template argument, once for a chunk. */
  template <typename Form>
  void
  find_any_diffusion(const Pass &pass, const Chunk &chunk, double *terms)
  {
    switch (pass.diffusion)
      {
        case Diffusion::none:
          std::memset(
            terms, 0, values_per_chunk<Form::Cells::dim> * sizeof(double));
          break;
        case Diffusion::uniform_scalar:
          if constexpr (Form::has_laplacian)
            if (pass.scheme.variant == Variant::symmetric)
              return find_diffusion<Diffusion::uniform_scalar,
                                    Form,
                                    Variant::symmetric>(pass, chunk, terms);
          find_diffusion<Diffusion::uniform_scalar, Form>(pass, chunk, terms);
          break;
        case Diffusion::uniform_tensor:
          find_diffusion<Diffusion::uniform_tensor, Form>(pass, chunk, terms);
          break;
        case Diffusion::scalar:
          find_diffusion<Diffusion::scalar, Form>(pass, chunk, terms);
          break;
        case Diffusion::tensor:
          find_diffusion<Diffusion::tensor, Form>(pass, chunk, terms);
          break;
      }
  }

  /**
   * The right-hand side of the weak form. In the Kirchhoff form the diffusion
   * acts on the potential, and all other terms on u.
   */
  template <typename Form>
  void
  find_terms(const Pass &pass, const Chunk &chunk, double *terms)
  {
    constexpr std::size_t n = values_per_chunk<Form::Cells::dim>;
    if (chunk.faces_are_closed)
      std::memcpy(terms, chunk.cell_terms, n * sizeof(double));
    else if (pass.diffusive == nullptr)
      find_any_diffusion<Form>(pass, chunk, terms);
    else
      {
        // The neighbours that were kept are those of u.
        Chunk of_potential     = chunk;
        of_potential.neighbors = nullptr;
        find_any_diffusion<Form>(*pass.diffusive, of_potential, terms);
      }
    add_other_terms<Form>(pass, chunk, terms);
    if (chunk.side_terms != nullptr)
      for (std::size_t i = 0; i < n; ++i)
        terms[i] += chunk.side_terms[i];
  }
} // namespace DDG::internal::fused

#endif
