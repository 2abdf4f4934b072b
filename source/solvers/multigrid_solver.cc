
#include <deal.II/lac/solver_gmres.h>

#include "base/algebra/block_lu.h"
#include "base/array_operations.h"
#include "coarse_correction.h"
#include "linear_solver.h"
#include "sweep_order.h"

namespace DDG::internal
{
  namespace
  {
    /**
     * GMRES with a two-level preconditioner, for cells with @p known_size
     * unknowns, or if that is zero with any number. A Gauss-Seidel sweep over
     * the cells damps the jumps between them, and what is left is nearly
     * continuous, so that a CoarseCorrection removes it. The number of
     * iterations does not grow with the mesh. Where convection dominates,
     * sweeps along the flow do better alone.
     */
    template <unsigned int known_size>
    class MultigridSolver : public LinearSolver
    {
    public:
      MultigridSolver(const BlockMatrix &matrix, Discretization &space)
        : graph(matrix.graph)
        , space(space)
        , jacobian(&matrix)
        , inverses(graph.n_owned * size() * size())
        , x(graph.size() * size())
        , residual(graph.n_owned * size())
      {
        const auto       first = graph.comm.offset(residual.size());
        dealii::IndexSet owned(std::size_t(graph.n_global_cells) * size());
        owned.add_range(first, first + residual.size());
        if (graph.comm.is_alone())
          load.reinit(residual.size());
        else
          load.reinit(owned, graph.comm.mpi_comm);
        solution.reinit(load);
      }

      bool
      factor(const double new_tau) override
      {
        tau = new_tau;

        bool     is_singular = false;
        Interval sizes       = empty_interval;

        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          jacobian->for_each_block(
            cell, [&](const std::size_t other, const double *block) {
              if (other != cell)
                return;
              write_system_block(
                size(), block, tau, true, &inverses[cell * size() * size()]);
              sizes =
                hull(sizes,
                     graph.weights[cell] *
                       magnitude(extent_of(size() * size(),
                                           &inverses[cell * size() * size()])));
              is_singular |=
                !invert_block(size(), &inverses[cell * size() * size()]);
            });
        if (graph.comm.any(is_singular))
          return false;
        sizes    = graph.comm.hull(sizes);
        contrast = sizes.upper / sizes.lower;
        order    = SweepOrder(*jacobian);
        if (order.is_one_way)
          coarse.reset();
        else
          (coarse ? *coarse : coarse.emplace(graph, space.continuous_space(1)))
            .factor(*jacobian, tau);
        return true;
      }

      bool
      solve(std::vector<double> &values, const double tolerance) override
      {
        // The preconditioned residual is about the error, but GMRES does not
        // weigh it by the volumes.
        std::copy_n(values.begin(), residual.size(), load.begin());
        dealii::ReductionControl control(
          most_iterations,
          tolerance * std::sqrt(load.size() / graph.total_volume),
          least_fall,
          false,
          false);
        solution           = 0.;
        bool has_converged = true;
        try
          {
            dealii::SolverGMRES<Vector>(control).solve(
              Operation<&MultigridSolver::multiply>{*this},
              solution,
              load,
              Operation<&MultigridSolver::precondition>{*this});
          }
        catch (const dealii::SolverControl::NoConvergence &)
          {
            has_converged = false;
          }
        n_iterations += control.last_step();
        std::copy_n(solution.begin(), residual.size(), values.begin());
        return has_converged;
      }

    private:
      using Vector = dealii::LinearAlgebra::distributed::Vector<double>;
      using Local  = std::conditional_t<known_size == 0,
                                       Unknowns,
                                       std::array<double, known_size>>;

      std::size_t
      size() const
      {
        return known_size > 0 ? known_size : graph.n_unknowns;
      }

      Local
      zeros() const
      {
        if constexpr (known_size == 0)
          return Unknowns(size());
        else
          return {};
      }

      /** A member function, in the form of a matrix for deal.II's GMRES. */
      template <void (MultigridSolver::*apply)(double *, const double *)>
      struct Operation
      {
        void
        vmult(Vector &result, const Vector &source) const
        {
          (solver.*apply)(result.begin(), source.begin());
        }

        MultigridSolver &solver;
      };

      void
      add_product(Local &sum, const double *block, const double *source) const
      {
        if constexpr (known_size == 0)
          return add_block_product(size(), block, source, sum.begin());
        else
          {
#pragma GCC unroll 10
            for (unsigned int j = 0; j < known_size; ++j)
#pragma GCC unroll 10
              for (unsigned int i = 0; i < known_size; ++i)
                sum[i] += block[j * known_size + i] * source[j];
          }
      }

      /** A cell's rows of J x, from the cells that @p counts selects. */
      template <typename Counts>
      Local
      coupling(const std::size_t cell, const Counts &counts) const
      {
        Local sum = zeros();
        jacobian->for_each_block(
          cell, [&](const std::size_t other, const double *block) {
            if (counts(other))
              add_product(sum, block, &x[other * size()]);
          });
        return sum;
      }

      /** One step of Gauss-Seidel: solve a cell's rows for the load @p b, given
       * x on the cells that @p counts selects. */
      template <typename Counts>
      void
      relax(const std::size_t cell, const double *b, const Counts &counts)
      {
        Local sum = coupling(cell, counts), result = zeros();
        for (unsigned int i = 0; i < size(); ++i)
          sum[i] = b[cell * size() + i] + tau * sum[i];
        add_product(result, &inverses[cell * size() * size()], &sum[0]);
        std::copy(result.begin(), result.end(), &x[cell * size()]);
      }

      void
      multiply(double *result, const double *source)
      {
        std::copy_n(source, residual.size(), x.begin());
        graph.update_ghost_rows(x);
        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          {
            const Local sum = coupling(cell, [](std::size_t) { return true; });
            for (unsigned int i = 0; i < size(); ++i)
              result[cell * size() + i] = x[cell * size() + i] - tau * sum[i];
          }
      }

      // A sweep along the order is followed by the coarse correction and a
      // sweep back, or else by a second sweep along it. The first sweep starts
      // from zero, so it leaves only the later cells' share of the residual.
      void
      precondition(double *result, const double *b)
      {
        const std::vector<unsigned int> &turns = order.turns;
        for (const std::size_t cell : order.cells)
          relax(cell, b, [&](const std::size_t other) {
            return turns[other] < turns[cell];
          });
        graph.update_ghost_rows(x);
        const auto relax_again = [&](const std::size_t cell) {
          relax(
            cell, b, [cell](const std::size_t other) { return other != cell; });
        };
        if (coarse)
          {
            for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
              {
                const Local sum = coupling(cell, [&](const std::size_t other) {
                  return turns[other] > turns[cell];
                });
                for (unsigned int i = 0; i < size(); ++i)
                  residual[cell * size() + i] = tau * sum[i];
              }
            coarse->add(residual, x);
            std::for_each(
              order.cells.rbegin(), order.cells.rend(), relax_again);
          }
        else
          std::for_each(order.cells.begin(), order.cells.end(), relax_again);
        std::copy_n(x.begin(), residual.size(), result);
      }

      const CellGraph &graph;
      Discretization  &space;

      /** It is empty if the sweeps suffice. */
      std::optional<CoarseCorrection> coarse;
      SweepOrder                      order;
      const BlockMatrix *const        jacobian;
      double                          tau = 0.;

      /** The inverses of the diagonal blocks. */
      std::vector<double> inverses;
      std::vector<double> x, residual;
      Vector              load, solution;
    };

    /** The solver that is compiled for the matrix's size of block, or else the
     * one for the last size listed. */
    template <unsigned int n, unsigned int... others>
    std::unique_ptr<LinearSolver>
    make_for_size(const BlockMatrix &jacobian, Discretization &space)
    {
      if constexpr (sizeof...(others) > 0)
        if (jacobian.n_rows != n)
          return make_for_size<others...>(jacobian, space);

      return std::make_unique<MultigridSolver<n>>(jacobian, space);
    }
  } // namespace

  std::unique_ptr<LinearSolver>
  make_multigrid_solver(const BlockMatrix &jacobian, Discretization &space)
  {
    return make_for_size<n_nodes<2>, n_nodes<3>, 0>(jacobian, space);
  }
} // namespace DDG::internal
