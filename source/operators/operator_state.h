#ifndef ddg_operators_operator_state_h
#define ddg_operators_operator_state_h

#include <ddg/types.h>

#include "analysis/boundary_range.h"
#include "face_flux.h"
#include "mass_rates.h"
#include "velocity/velocity_sampler.h"

namespace DDG::internal
{
  /**
   * What the mesh-worker and the matrix-free operator share: the coefficients
   * of each cell and face for one solution and time, and the mass that they
   * move. Cells are named by their place in the table.
   */
  class OperatorState
  {
  public:
    using CellValues = std::array<double, n_cell_points>;
    using FaceValues = std::array<double, n_face_points>;

    explicit OperatorState(const Problem<2> &problem);

    /** The range that the wave speeds must cover. */
    Interval
    range_of(const SolutionVector &u, const double time) const;

    /** A failure on one rank shows at the next reduction. */
    void
    prepare(const SolutionVector &u, const double time, const Interval &range);

    /** The vector given to prepare(). Throws if there is none. */
    const SolutionVector &
    solution() const;

    /** The same, with the values of the ghost cells. */
    const SolutionVector &
    values() const
    {
      const SolutionVector &given = solution();
      return table->comm.is_alone() ? given : ghosted;
    }

    /** Also notes the cell's source. */
    CellCoefficients<double>
    cell_coefficients(const unsigned int cell) const;

    /**
     * The products of a parallelogram's cell term with the modes, given the
     * first place of its fan. Also notes its source.
     */
    Modes
    parallelogram_term(const unsigned int cell) const;

    FaceCoefficients<double>
    face_coefficients(const unsigned int cell,
                      const unsigned int face,
                      const FaceValues  &inner,
                      const FaceValues  &outer) const;

    FaceCoefficients<double>
    boundary_coefficients(const unsigned int cell,
                          const unsigned int face,
                          const FaceValues  &inner) const;

    /** The mean of D - C over a boundary face. Each face has its own entry. */
    void
    note_inflow(const unsigned int cell,
                const unsigned int face,
                const double       inflow) const;

    /** Of this rank's cells and faces that were visited since prepare(). */
    MassRates
    mass_rates() const;

    /** The inflows of all ranks. */
    BoundaryFluxes
    boundary_fluxes() const;

    /** Throws if @p residual or the mesh no longer fit. */
    void
    apply_inverse_mass_matrix(SolutionVector &residual) const;

    const Problem<2>                           problem;
    const Terms                                terms;
    const FaceRule                             rule;
    const std::shared_ptr<const TriangleTable> table;

    /** If set, it takes the place of the equation's velocity. */
    const VelocityTable *given_velocity = nullptr;

    /** Empty on one rank. */
    SolutionVector ghosted;

  private:
    struct CellState
    {
      CellValues            values;
      double                background;
      std::array<double, 3> caps;

      /** Its integral. */
      mutable double                source;
      mutable std::array<double, 3> inflow;
    };

    /** Each component of a term, where u has the given values. */
    template <std::size_t n>
    std::array<std::array<double, n>, 3>
    sample_at(const Term            term,
              const Positions      &positions,
              std::array<double, n> values) const;

    Positions
    cell_positions(const unsigned int cell) const;

    void
    prepare_coefficients(const Interval &range);

    void
    prepare_triangle(const unsigned int cell, const Nodal<double> &own);

    void
    prepare_fan(const unsigned int cell);

    /** From A at the points inside a cell. */
    template <typename Arrays>
    void
    set_cap(const unsigned int cell, const unsigned int face, const Arrays &a);

    const BoundaryRange       boundary_range;
    const QuadraturePositions points;
    VelocitySampler           velocity_sampler;

    const SolutionVector  *u    = nullptr;
    double                 time = 0.;
    Interval               admissible;
    const VelocityTable   *velocity = nullptr;
    std::vector<CellState> cells;
    /** In the order of `points`. */
    std::vector<Interval> normal_speeds;
  };
} // namespace DDG::internal

#endif
