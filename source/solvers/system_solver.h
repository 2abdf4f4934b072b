#ifndef ddg_solvers_system_solver_h
#define ddg_solvers_system_solver_h

#include "scalar_solver.h"

namespace DDG::internal
{
  /**
   * Solves $(I - \tau J) x = b$ for all unknowns of a system.
   *
   * The unknowns fall into *groups* that depend on each other, and each group
   * depends only on earlier ones. So one pass over the groups solves it, and a
   * daughter needs no block in its parent's matrix.
   *
   * A group is first solved by sweeps over its members, each with a solver of
   * its own, which GCR accelerates. That costs about what so many scalar
   * equations do. If the coupling is so strong that many sweeps are needed, the
   * whole group is factored from then on, if it fits.
   */
  class SystemSolver
  {
  public:
    /** All must outlive it. */
    SystemSolver(Operator &op, std::vector<JacobianPart> parts);

    /** See LinearSolver. */
    bool
    factor(const double tau, const SolverUse use);

    /** See ScalarSolver. */
    bool
    is_matrix_free(const unsigned int c) const
    {
      return solvers[c] && solvers[c]->is_matrix_free();
    }

    /** With a tolerance for each unknown. A row that has its own tau is
     * multiplied by that, and an unknown that has no parts comes out as zero.
     */
    bool
    solve(State &values, const std::vector<double> &tolerances);

  private:
    /** For each unknown: its entries of a vector, as State::write_rows() gives
     * them. */
    using Rows = std::vector<std::vector<double>>;

    struct Group
    {
      std::vector<unsigned int> members;

      /** If it is set, the members' own solvers are not. */
      std::unique_ptr<LinearSolver> whole = {};
    };

    /** The parts of J among the @p members, numbered by their places there. */
    std::vector<JacobianPart>
    parts_within(const std::vector<unsigned int> &members) const;

    const JacobianPart &
    diagonal(const unsigned int c) const;

    bool
    fits_as_whole(const Group &group) const;

    /** Add tau J x to the rows @p sum of an unknown, for those others that
     * `counts(column)`. */
    template <typename Counts>
    void
    add_coupling(const unsigned int   row,
                 Rows                &x,
                 const Counts        &counts,
                 std::vector<double> &sum) const;

    /** Find those of the members' own matrices that are found only on demand.
     * Returns whether they are finite. */
    bool
    assemble(const Group &group);

    bool
    factor_whole(Group &group);

    bool
    solve_whole(Group &group, Rows &x);

    /** Turn the load @p z into what solving the unknowns in that @p order
     * gives, from the @p first on, and find its @p image under the matrix. */
    bool
    sweep(const std::vector<unsigned int> &order,
          const std::size_t                first,
          const std::vector<double>       &tolerances,
          Rows                            &z,
          Rows                            &image);

    /** Returns false if it has not converged after @p most_sweeps. */
    bool
    solve_by_sweeps(const Group               &group,
                    Rows                      &x,
                    const std::vector<double> &tolerances,
                    const unsigned int         most_sweeps);

    Operator                                &op;
    const std::vector<JacobianPart>          parts;
    std::vector<Group>                       groups;
    std::vector<std::optional<ScalarSolver>> solvers;
    double                                   tau = 0.;
    Rows                                     rows;
  };
} // namespace DDG::internal

#endif
