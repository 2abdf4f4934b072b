#ifndef ddg_dealii_operators_operator_state_h
#define ddg_dealii_operators_operator_state_h

#include <ddg/types.h>

#include "face_flux.h"
#include "grid/face_geometry.h"
#include "model/analysis/boundary_range.h"
#include "model/analysis/contrasts.h"
#include "model/analysis/kirchhoff_form.h"
#include "model/analysis/local_terms.h"
#include "model/analysis/resolved_source.h"
#include "model/interface_fluxes.h"
#include "model/velocity/velocity_sampler.h"
#include "operator/mass_rates.h"

namespace DDG::internal
{
  /**
   * What the mesh-worker operator and the matrix-free one share:
   * the coefficients of each cell and face for one solution and time, and the
   * mass that they move. Cells are named by their place in the grid.
   *
   * A face's flux needs the least diffusivity of both its cells, so prepare()
   * visits all cells first. The terms can then be asked for in any order, and
   * from several threads. What depends on neither the solution nor the time is
   * found once, and kept.
   */
  template <int dim>
  class OperatorState
  {
  public:
    using FaceValues = std::array<double, rule_size<dim - 1>>;

    /** The same for all parts of a cell, but for the faces' entries. */
    struct CellState
    {
      mutable CellDofs<dim> dofs;
      Polynomial<dim>       u;
      double                background = 0.;

      /** See least_conormal(). It is zero if A is uniform. */
      std::array<double, dim + 1> least = {};

      /** In the Kirchhoff form. */
      Polynomial<dim> potential = {};

      /** The integrals of s and of D - C. */
      mutable double                      source = 0.;
      mutable std::array<double, dim + 1> inflow = {};
    };

    /** What is kept of a face from one loop to the next. */
    struct FaceState
    {
      const FaceGeometry<dim> geometry;
      FaceFlux<dim>           flux = {};

      /** That of the equation, when `flux` was found. */
      std::uint64_t revision = 0;
    };

    explicit OperatorState(const Problem<dim> &problem);

    /** For any solution. One that lies outside the bounds is that of a free
     * stage. Throws if it or the mesh no longer fit. */
    void
    prepare(const SolutionVector &u, const double time);

    /**
     * For one whose wave speeds must cover @p range. A failure on one rank
     * shows at the next reduction.
     */
    void
    prepare(const SolutionVector &u,
            const double          time,
            const Interval       &range,
            const bool            is_free = false,
            const double          ramp    = 0.);

    /** The vector given to prepare(). Throws if there is none. */
    const SolutionVector &
    solution() const;

    const CellState &
    operator[](const unsigned int place) const
    {
      solution();
      return cells[place];
    }

    Positions<dim>
    cell_positions(const unsigned int place) const;

    Positions<dim>
    face_positions(const FaceGeometry<dim> &face) const;

    FaceGeometry<dim>
    geometry(const unsigned int place, const unsigned int face) const
    {
      return {*grid, problem.scheme(), rule, place, face};
    }

    /** Also notes the cell's source. */
    CellCoefficients<dim>
    cell_coefficients(const unsigned int place) const;

    /** Given u on both sides. On the boundary, @p outer is not used. */
    FaceFlux<dim>
    face_flux(const FaceGeometry<dim> &face,
              const FaceValues        &inner,
              const FaceValues        &outer) const;

    /** A face as its @p place sees it. Only one thread may use it at a time. */
    FaceState &
    face(const unsigned int place, const unsigned int face) const
    {
      std::unique_ptr<FaceState> &own = faces[(dim + 1) * place + face];
      if (!own)
        own = std::make_unique<FaceState>(FaceState{geometry(place, face)});
      return *own;
    }

    /** The same as face_flux(). Only if it is needed, `values_on(side)` gives
     * u. */
    template <typename ValuesOn>
    const FaceFlux<dim> &
    flux_on(FaceState &face, const ValuesOn &values_on) const
    {
      solution();
      const bool needs_values =
        flux.n_entries > 0 || diffusion.dependence.on_solution;
      update_flux(face.geometry,
                  needs_values ? values_on(0) : FaceValues(),
                  needs_values ? values_on(1) : FaceValues(),
                  face.revision == revision,
                  face.flux);
      face.revision = revision;
      return face.flux;
    }

    /**
     * Zero if the coefficients of cells, or of interior faces, depend on the
     * solution or the time. Otherwise they stay the same for as long as this
     * does.
     */
    std::uint64_t
    cell_revision() const
    {
      return source.n_entries > 0 || has_side_terms ? 0 : face_revision();
    }

    std::uint64_t
    face_revision() const
    {
      return diffusion_changes() || kirchhoff || flux.n_entries > 0 ||
                 velocity != nullptr ?
               0 :
               revision;
    }

    /** Of this rank's cells and faces that were visited since prepare(). */
    MassRates
    mass_rates() const;

    /** The inflows of all ranks. */
    BoundaryFluxes
    boundary_fluxes() const;

    /** Throws if @p residual or the mesh no longer fit. */
    void
    apply_inverse_mass_matrix(SolutionVector &residual) const;

    /** The same without those checks, for the mesh of the last prepare(). */
    void
    divide_by_mass(SolutionVector &residual) const;

    const Problem<dim> problem;
    /** For the fluxes. A time method may change its variant. */
    Scheme                                 scheme = problem.scheme();
    const Rule<dim - 1>                    rule;
    const std::shared_ptr<const Grid<dim>> grid;
    /** If it is not null, `diffusion` is its linear part. */
    const std::unique_ptr<KirchhoffForm<dim>> kirchhoff =
      KirchhoffForm<dim>::of(problem);
    const TermSampler<dim> diffusion, flux, source;

    ResolvedSource<dim> resolved_source{problem, *grid};

    LocalTerms<dim> local_terms{problem, *grid};

    /** See StageRequest::point_values. */
    const double *point_values = nullptr;

    /** If set, it takes the place of the equation's velocity. */
    const VelocityTable<dim> *given_velocity = nullptr;

    /** That of the last prepare(), or null. */
    const VelocityTable<dim> *velocity = nullptr;

    /** Empty on one rank. */
    SolutionVector ghosted;

  private:
    using CellValues = std::array<double, most_cell_points<dim>>;

    /** Each component of a term, where u has the given values. */
    template <std::size_t n>
    std::array<std::array<double, n>, most_components<dim>>
    sample_at(const TermSampler<dim> &term,
              const Positions<dim>   &positions,
              std::array<double, n>   values) const;

    CellValues
    cell_values(const Polynomial<dim> &polynomial) const;

    void
    look_up_unknowns() const;

    void
    prepare_coefficients(const Interval &range);

    void
    prepare_cell(const unsigned int place);

    /** Find the cell's entry in `diffusions`, and its least values. */
    void
    sample_diffusion(const unsigned int place);

    /** Add the terms that are known by their moments to the cell's source. */
    void
    add_side_terms(const unsigned int     place,
                   CellCoefficients<dim> &coefficients) const;

    /** Unless the @p result is that of this face and revision, it is found
     * anew. */
    void
    update_flux(const FaceGeometry<dim> &face,
                const FaceValues        &inner,
                FaceValues               outer,
                const bool               is_known,
                FaceFlux<dim>           &result) const;

    /** Between two values of u, as if no condition were given. */
    void
    find_weights(const FaceGeometry<dim> &face,
                 const FaceValues        &inner,
                 const FaceValues        &outer,
                 FaceFlux<dim>           &result) const;

    void
    find_potentials(const FaceGeometry<dim> &face, FaceFlux<dim> &result) const;

    bool
    diffusion_changes() const
    {
      return diffusion.dependence.on_solution || diffusion.dependence.on_time;
    }

    InterfaceFluxes<dim> interfaces{kirchhoff.get(), *grid, problem.scheme()};
    Contrasts<dim>       contrasts{problem.equation(),
                             diffusion.equation,
                             *grid,
                             problem.scheme()};

    const BoundaryRange<dim>       boundary_range;
    const QuadraturePositions<dim> points;
    VelocitySampler<dim>           velocity_sampler;

    /** The points of each cell's rule, and by place where those start. */
    PointList<dim>            cell_points;
    std::vector<unsigned int> first_cell_point;

    const SolutionVector *u    = nullptr;
    double                time = 0.;
    /** Values are clamped into the first, and continued beyond the second. */
    Interval                                        admissible;
    Continuation                                    continuation;
    std::vector<CellState>                          cells;
    mutable std::vector<std::unique_ptr<FaceState>> faces;

    /** At the points of each cell's rule, by place; or just one if A is
     * uniform. */
    std::vector<std::array<Diffusivity<dim>, most_cell_points<dim>>> diffusions;

    /** It grows when the equation changes. `sampled` is that of `diffusions`.
     */
    std::uint64_t      revision = 1, sampled = 0;
    ChangeWatcher<dim> watcher{problem.equation()};
    bool               has_side_terms = false;

    /** In the order of `points`. */
    std::vector<Interval> normal_speeds;
  };
} // namespace DDG::internal

#endif
