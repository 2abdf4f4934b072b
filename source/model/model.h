#ifndef ddg_model_model_h
#define ddg_model_model_h

#include "boundary_samples.h"
#include "companion_samples.h"
#include "interface_fluxes.h"
#include "model/analysis/contrasts.h"
#include "model/analysis/local_terms.h"
#include "model/analysis/resolved_source.h"
#include "sampled_term.h"
#include "wave_speeds.h"

namespace DDG::internal
{
  /**
   * The terms of one unknown's equation, and its boundary data, at the
   * quadrature points of a Grid. Every operator takes them from here, so all
   * see the same equation.
   *
   * An operator says in which Blocks it wants the samples. For each evaluation
   * it calls look_at_range() and set_instant(). Then, block by block, it hands
   * over u at the points and reads the terms there. What depends on neither u
   * nor the time is evaluated once.
   *
   * The samples are final: a source is resolved where it has a small feature,
   * a law is continued beyond the bounds, and the diffusion is zero on a face
   * that is_closed().
   */
  template <int dim>
  class Model
  {
  public:
    /**
     * Call it on all ranks together. The @p problem and the @p grid must
     * outlive it.
     */
    Model(const Problem<dim> &problem, const Grid<dim> &grid, Blocks blocks);

    Model(const Model &) = delete;

    /** Update the `contrasts` for an @p instant, on all ranks together. */
    void
    look_at_range(const Instant &instant)
    {
      contrasts.update(instant.range, instant.time);
    }

    /**
     * Bring up to date all that does not need u at the points. It may throw on
     * one rank alone.
     */
    void
    set_instant(const Instant &instant);

    // These take u at a block's points, clamped into `admissible`. It may be
    // null if none of the terms needs_solution().

    void
    sample_cell_diffusion(const std::size_t block, const double *u)
    {
      cell_diffusion.sample(
        block, u, companions_in_cells(block, cell_diffusion));
    }

    void
    sample_cell_flux_and_source(const std::size_t block, const double *u);

    /** There are three sets of @p u: the average of the two sides, the inner
     * value, and the outer one. The flux has only the last two. */
    void
    sample_faces(const std::size_t block, const double *u)
    {
      face_diffusion.sample(
        block, u, companions_on_faces(block, face_diffusion));
      if (terms.has_flux)
        face_flux.sample(block,
                         u == nullptr ? u : u + face_flux.block_size,
                         companions_on_faces(block, face_flux));
    }

    /** Whether the cells' own diffusion stops at a face, because a side term
     * takes its place. */
    bool
    is_closed(const unsigned int place, const unsigned int face) const;

    /** Whether an owned cell has InterfaceFluxes or LocalTerms. */
    bool
    has_side_terms(const unsigned int place) const
    {
      return interfaces.has(place) || local_terms.has(place);
    }

    /** The source that stands for those, at the points of the cell's rule. Each
     * function gives the polynomial at a place. */
    using PolynomialAt = typename LocalTerms<dim>::PolynomialAt;
    CellArray<dim>
    side_source(const unsigned int  place,
                const PolynomialAt &u_at,
                const PolynomialAt &potential_at) const;

    /** Those terms in two parts: what crosses the cell's faces goes to @p
     * on_face, and the rest is returned as LocalTerms::supplies(). */
    Unknowns
    side_supplies(const unsigned int  place,
                  const PolynomialAt &u_at,
                  const PolynomialAt &potential_at,
                  const OnFaceFlow   &on_face) const
    {
      if (interfaces.has(place))
        interfaces.list_flows(place, potential_at, on_face);
      return local_terms.has(place) ?
               local_terms.supplies(place, u_at, on_face) :
               grid.element.zeros();
    }

    const Problem<dim> &problem;
    const Grid<dim>    &grid;
    const Blocks        blocks;
    const Terms         terms;

    /** If it is not null, the diffusion is its linear part. */
    const std::unique_ptr<KirchhoffForm<dim>> kirchhoff;

  private:
    const QuadraturePositions<dim> points;

  public:
    SampledTerm<dim> cell_diffusion, face_diffusion, cell_flux, face_flux,
      source;

    /** It is set only if the equation has a flux. */
    std::optional<WaveSpeeds<dim>> wave_speeds;
    BoundarySamples<dim>           boundary;
    Contrasts<dim>                 contrasts;
    LocalTerms<dim>                local_terms;
    CompanionSamples<dim>          companions;

    /** The values that u is clamped into now. A free instant admits any. */
    Interval admissible;

    /** It grows when the equation changes. */
    std::uint64_t revision = 1;

  private:
    typename SampledTerm<dim>::Points
    in_cells() const;

    typename SampledTerm<dim>::Points
    on_faces(const unsigned int n_sets) const;

    void
    close_faces();

    void
    resolve_source(const std::size_t block, const double *u, double *s) const;

    const double *const *
    companions_in_cells(const std::size_t block, const SampledTerm<dim> &term)
    {
      return companions.system != nullptr && term.needs_solution() ?
               companions.in_cells(block, term.sampler.term) :
               nullptr;
    }

    const double *const *
    companions_on_faces(const std::size_t block, const SampledTerm<dim> &term)
    {
      return companions.system != nullptr && term.needs_solution() ?
               companions.on_faces(block, term.sampler.term) :
               nullptr;
    }

    ResolvedSource<dim>  resolved_source;
    InterfaceFluxes<dim> interfaces;
    ChangeWatcher<dim>   watcher;

    /** Whether the last set_instant() has succeeded. */
    bool is_complete = false;
  };
} // namespace DDG::internal

#endif
