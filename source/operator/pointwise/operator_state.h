#ifndef ddg_operator_pointwise_operator_state_h
#define ddg_operator_pointwise_operator_state_h

#include <atomic>
#include <ddg/types.h>

#include "face_flux.h"
#include "grid/face_geometry.h"
#include "model/analysis/boundary_range.h"
#include "model/model.h"
#include "model/velocity/velocity_sampler.h"
#include "operator/mass_rates.h"

namespace DDG::internal
{
  /** What the mesh-worker operator, the matrix-free one and SchemeFlux share:
   * the terms of each cell and face for one solution and time, and the mass
   * that they move. Cells are named by their place in the grid.
   *
   * prepare() has the Model sample its terms at all points. The workers then
   * only read, so they may run in any order and on several threads. What they
   * make of a face is kept for as long as it holds.
   */
  template <int dim>
  class OperatorState
  {
  public:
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
      explicit FaceState(const FaceGeometry<dim> &geometry)
        : geometry(geometry)
        , flux{decltype(flux.points)(geometry.sides[0].points.size())}
      {
      }

      const FaceGeometry<dim> geometry;
      FaceFlux<dim>           flux;

      /** That of the equation, when `flux` was found. */
      std::uint64_t revision = 0;
    };

    explicit OperatorState(const Problem<dim> &problem);

    /** For any solution. One that lies outside the bounds is that of a free
     * stage. Throws if it or the mesh no longer fit. */
    void
    prepare(const SolutionVector &u, const double time);

    /** For a given @p instant. A failure on one rank shows at the next
     * reduction. */
    void
    prepare(const SolutionVector &u, const Instant &instant);

    /** The same for the unknowns that `unknowns_at(place)` gives, ghosts too.
     * There is then no solution(). */
    void
    prepare(const std::function<Unknowns(unsigned int)> &unknowns_at,
            const Instant                               &instant);

    /** The vector given to prepare(). Throws if there is none. */
    const SolutionVector &
    solution() const;

    const CellState &
    operator[](const unsigned int place) const
    {
      check_is_prepared();
      return cells[place];
    }

    FaceGeometry<dim>
    geometry(const unsigned int place, const unsigned int face) const
    {
      return {*grid, problem.scheme(), place, face};
    }

    /** Also notes the cell's source. It includes the side terms, unless they
     * are @p left_out. */
    CellCoefficients<dim>
    cell_coefficients(const unsigned int place,
                      const bool         left_out = false) const;

    /** See Model::side_supplies(). */
    Unknowns
    side_supplies(const unsigned int place, const OnFaceFlow &on_face) const
    {
      return model.side_supplies(
        place,
        [&](const unsigned int p) { return cells[p].u; },
        [&](const unsigned int p) { return cells[p].potential; },
        on_face);
    }

    /** A face as its @p place sees it. Only one thread may use it at a time. */
    FaceState &
    face(const unsigned int place, const unsigned int face) const
    {
      std::unique_ptr<FaceState> &own =
        faces[grid->element.n_outer_faces * place + face];
      if (!own)
        own = std::make_unique<FaceState>(geometry(place, face));
      return *own;
    }

    /** A face gives the terms of both its cells, so it must count once, even in
     * a loop that comes to it from both sides. This tells whether the @p side
     * is the first to come since prepare(). Any thread may ask. */
    bool
    is_first_visitor(const unsigned int place,
                     const unsigned int face,
                     const unsigned int side) const
    {
      unsigned char first = 0;
      return visitors[grid->element.n_outer_faces * place + face]
               .compare_exchange_strong(first, side + 1) ||
             first == side + 1;
    }

    /** The fluxes on it, for the solution of prepare(). */
    const FaceFlux<dim> &
    flux_on(FaceState &face) const;

    /**
     * Zero if the coefficients of cells, or of interior faces, depend on the
     * solution or the time. Otherwise they stay the same for as long as this
     * does.
     */
    std::uint64_t
    cell_revision() const
    {
      return model.terms.has_source || has_side_terms ? 0 : face_revision();
    }

    std::uint64_t
    face_revision() const
    {
      return diffusion_changes() || model.kirchhoff || model.terms.has_flux ||
                 velocity != nullptr ?
               0 :
               model.revision;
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
    const std::shared_ptr<const Grid<dim>> grid;
    const SimplexRule<dim - 1>            &rule;

    /** See StageRequest::point_values. */
    const double *point_values = nullptr;

    /** If set, it takes the place of the equation's velocity. */
    const VelocityTable<dim> *given_velocity = nullptr;

    /** That of the last prepare(), or null. */
    const VelocityTable<dim> *velocity = nullptr;

    /** Empty on one rank. */
    SolutionVector ghosted;

  private:
    /** A term's components at one point. */
    using Samples = std::array<std::array<double, 1>, most_components<dim>>;

    static Samples
    samples_of(const SampledTerm<dim> &term,
               const std::size_t       point,
               const unsigned int      set = 0);

    /** The number of a point among the Model's. */
    std::size_t
    cell_point(const unsigned int place, const unsigned int q) const
    {
      return (*grid)[place].cell * grid->element.rule.size() + q;
    }

    std::size_t
    face_point(const unsigned int place,
               const unsigned int face,
               const unsigned int q) const
    {
      return grid->first_face_point(place, face) + q;
    }

    void
    check_is_prepared() const;

    void
    check_ghost_faces() const;

    void
    look_up_unknowns() const;

    void
    prepare_cell(const unsigned int place);

    /** Each hands the Model u at its points. */
    void
    sample_cells();

    void
    sample_faces();

    /** Fills `traces`. */
    void
    find_traces();

    void
    find_least_diffusions(const unsigned int place);

    /** Find the diffusive weights, as if any boundary were a Dirichlet one. */
    void
    find_weights(const FaceGeometry<dim> &face, FaceFlux<dim> &result) const;

    void
    find_potentials(const FaceGeometry<dim> &face, FaceFlux<dim> &result) const;

    void
    find_convection(const FaceGeometry<dim> &face, FaceFlux<dim> &result) const;

    bool
    diffusion_changes() const
    {
      const Dependence &a = model.cell_diffusion.dependence;
      return a.on_solution || a.on_time;
    }

    Model<dim>               model;
    const BoundaryRange<dim> boundary_range;
    VelocitySampler<dim>     velocity_sampler;

    const SolutionVector                           *u = nullptr;
    std::vector<CellState>                          cells;
    mutable std::vector<std::unique_ptr<FaceState>> faces;
    mutable std::vector<std::atomic<unsigned char>> visitors;

    /** For each face point: u there, and the number of the same point in the
     * neighbour, or its own on the boundary. */
    std::vector<double>      traces;
    std::vector<std::size_t> points_beyond;

    /** The Model's revision that the least diffusions are for. */
    std::uint64_t sampled        = 0;
    bool          has_side_terms = false, is_prepared = false;
  };
} // namespace DDG::internal

#endif
