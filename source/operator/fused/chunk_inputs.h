#ifndef ddg_operator_fused_chunk_inputs_h
#define ddg_operator_fused_chunk_inputs_h

#include "batch_tables.h"
#include "model/model.h"

namespace DDG::internal::fused
{
  /**
   * Goes between the kernel and the Model, whose blocks are the chunks. It has
   * the kernel find u at a chunk's points, hands that to the Model, and points
   * the Chunk at the samples.
   */
  template <int dim>
  class ChunkInputs
  {
  public:
    ChunkInputs(Model<dim>        &model,
                const Kernel      &kernel,
                const Layout<dim> &layout,
                BatchTables<dim>  &tables);

    /** Call it after Model::set_instant(). */
    void
    start_stage(Pass &pass);

    /**
     * Give chunk number @p c what Kernel::diffuse_cells() needs. If A is
     * zero throughout, this stores its least values itself, and returns false.
     */
    bool
    sample_cell_diffusion(const Pass &pass, const std::size_t c, Chunk &chunk);

    /** Give it what Kernel::update() needs, once the potentials around it are
     * found. */
    void
    sample_for_update(const Pass &pass, const std::size_t c, Chunk &chunk)
    {
      chunk.side_terms =
        side_cells[c].empty() ? nullptr : side_terms_on(pass, c);
      if (diffusion_varies() || model.terms.has_flux || model.terms.has_source)
        sample_terms(pass, c, chunk);
    }

    /** Over the chunks that have been updated since start_stage(). */
    double
    source_integral() const
    {
      return std::accumulate(
        source_sums.values, source_sums.values + most_lanes, 0.);
    }

    bool
    diffusion_varies() const
    {
      return !is_uniform(diffusion) && diffusion != Diffusion::none;
    }

    const Diffusion diffusion;

  private:
    void
    sample_terms(const Pass &pass, const std::size_t c, Chunk &chunk);

    /** Chunk::side_terms. They are found one cell at a time. */
    const double *
    side_terms_on(const Pass &pass, const std::size_t c);

    void
    tabulate_least_diffusions();

    Model<dim>        &model;
    const Kernel      &kernel;
    const Layout<dim> &layout;

    /**
     * `least` and `least_by_point` are as in Pass. The latter holds for the
     * `revision` of the Model.
     */
    const std::size_t n_least_per_cell =
      diffusion == Diffusion::tensor ? dim + 1 : 1;
    Array<double> least, least_by_point;
    std::uint64_t revision = 0;

    /** By chunk: whether A is zero in all its cells, and those that have side
     * terms. */
    std::vector<bool>                      is_still;
    std::vector<std::vector<unsigned int>> side_cells;

    Array<double> cell_u, face_u, neighbors, side_terms, volumes;
    Lanes         source_sums = 0.;

    /** What the kernel needs to sample another unknown, in the chunk at hand.
     */
    Pass   of_companions = {};
    Chunk *present       = nullptr;
  };
} // namespace DDG::internal::fused

#endif
