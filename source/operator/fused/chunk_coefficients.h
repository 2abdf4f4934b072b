#ifndef ddg_operator_fused_chunk_coefficients_h
#define ddg_operator_fused_chunk_coefficients_h

#include "batch_tables.h"
#include "model/analysis/contrasts.h"
#include "model/analysis/kirchhoff_form.h"
#include "model/analysis/resolved_source.h"
#include "model/change_watcher.h"
#include "sampled_coefficient.h"

namespace DDG::internal::fused
{
  /**
   * Evaluates the equation for the kernel, one chunk at a time, into arrays
   * that stay in the first-level cache.
   */
  template <int dim>
  class ChunkCoefficients
  {
  public:
    /** The diffusion is that of @p diffusive. */
    ChunkCoefficients(const Problem<dim>  &problem,
                      const Equation<dim> &diffusive,
                      const Kernel        &kernel,
                      const Layout<dim>   &layout,
                      BatchTables<dim>    &tables);

    /** Take the diffusion off contacts, and off the faces that InterfaceFluxes
     * serves. The @p form may be null. */
    void
    close_faces(const KirchhoffForm<dim> *form);

    /** The wave speeds will cover @p range. */
    void
    start_stage(const double        time,
                const Interval     &range,
                const Continuation &continuation,
                Pass               &pass);

    /**
     * Give chunk number @p c what Kernel::diffuse_cells() needs. If A is
     * zero throughout, this stores its least values itself, and returns false.
     */
    bool
    sample_cell_diffusion(const Pass &pass, const std::size_t c, Chunk &chunk);

    /** Give it what Kernel::update() needs. */
    void
    sample_for_update(const Pass &pass, const std::size_t c, Chunk &chunk);

    /** Over the chunks that have been updated since start_stage(). */
    double
    source_integral() const
    {
      return std::accumulate(
        source_sums.values, source_sums.values + most_lanes, 0.);
    }

    /** Whether an update needs any samples. */
    bool
    are_needed() const
    {
      return diffusion_varies() || terms.has_flux || terms.has_source;
    }

    bool
    diffusion_varies() const
    {
      return diffusion == Diffusion::scalar || diffusion == Diffusion::tensor;
    }

    const Terms     terms;
    const Diffusion diffusion;

    /** Update it before start_stage(). */
    Contrasts<dim> contrasts;

  private:
    struct WaveSpeeds
    {
      /** The range and the time that they are for. */
      std::optional<std::array<double, 3>> key;
      Array<double>                        values;
    };

    void
    resolve_source(const std::size_t chunk, const double *u, double *s) const;

    void
    update_wave_speeds(const Interval &range, const double time);

    void
    tabulate_least_diffusions();

    /** As in Pass. */
    const std::size_t n_least_per_cell =
      diffusion == Diffusion::tensor ? dim + 1 : 1;
    Array<double> least, least_by_point;

    /** The cells and faces of close_faces(), and by chunk whether A is zero in
     * all its cells. */
    std::vector<std::pair<std::size_t, unsigned int>> closed_faces;
    std::vector<bool>                                 is_still;

    const Equation<dim> &equation;
    const Kernel        &kernel;
    const Layout<dim>   &layout;
    BatchTables<dim>    &tables;
    ChangeWatcher<dim>   watcher;

    ResolvedSource<dim> resolved_source;

    SampledCoefficient<dim> cell_a, face_a, cell_f, face_f, cell_source;
    Array<double>           cell_u, face_u, neighbors;
    WaveSpeeds              wave_speeds, earlier_speeds;
    Array<double>           volumes;
    Lanes                   source_sums = 0.;
  };
} // namespace DDG::internal::fused

#endif
