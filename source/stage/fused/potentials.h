#ifndef ddg_stage_fused_potentials_h
#define ddg_stage_fused_potentials_h

#include "analysis/kirchhoff_form.h"
#include "boundary_tables.h"

namespace DDG::internal::fused
{
  /**
   * The Kirchhoff potential of a stage's source, laid out as a solution. The
   * kernel's diffusion reads it through a Pass of its own. Each chunk is found
   * just before a neighbour needs it.
   */
  class Potentials
  {
  public:
    Potentials(KirchhoffForm<2> &form,
               const Kernel     &kernel,
               const Layout     &layout)
      : form(form)
      , kernel(kernel)
      , values(layout.n_cells * values_per_cell)
      , samples(cells_per_chunk * n_cell_points)
      , is_found(layout.n_chunks)
    {
    }

    /** Makes Pass::diffusive, from a @p pass that is otherwise complete. */
    void
    start_stage(const Interval &range,
                const Interval &admissible,
                const bool      is_free,
                BoundaryTables &boundary,
                Pass           &pass)
    {
      const bool is_new = form.prepare(range, admissible, is_free);
      diffusive         = pass;
      diffusive.source  = values.data();
      diffusive.tables.boundary =
        boundary.in_potential(form.potential(), is_new);
      pass.diffusive = &diffusive;
      std::fill(is_found.begin(), is_found.end(), 0);
    }

    /** Unless chunk number @p c has it already. */
    void
    find(const Pass &pass, const std::size_t c)
    {
      if (std::exchange(is_found[c], 1) != 0)
        return;
      chunk.n_batches   = cells_per_chunk / kernel.width;
      chunk.first_batch = c * chunk.n_batches;
      chunk.cell_u      = samples.data();
      kernel.sample_cells(pass, chunk);
      form.potential().evaluate(samples.size(), samples.data(), samples.data());
      kernel.store_potential(pass, chunk, form.limits, values.data());
    }

  private:
    KirchhoffForm<2> &form;
    const Kernel     &kernel;
    Array<double>     values, samples;
    std::vector<char> is_found;
    Pass              diffusive = {};
    Chunk             chunk     = {};
  };
} // namespace DDG::internal::fused

#endif
