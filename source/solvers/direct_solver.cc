#include "base/algebra/ordered_lu.h"
#include "linear_solver.h"

namespace DDG::internal
{
  namespace
  {
    /** Sparse LU factors of the whole matrix, with a block for each pair of
     * cells and components that are coupled. Each rank gathers all blocks and
     * all of a load, and keeps its own part of the solution. */
    class DirectSolver : public LinearSolver
    {
    public:
      DirectSolver(std::vector<JacobianPart> given,
                   const unsigned int        n_components)
        : parts(std::move(given))
        , graph(parts[0].matrix->graph)
        , n_components(n_components)
        , n(n_components * graph.n_unknowns)
        , first_cell(graph.comm.offset(graph.n_owned))
      {
        std::vector<unsigned int> numbers(graph.n_owned);
        std::iota(numbers.begin(), numbers.end(), first_cell);
        graph.update_ghosts(numbers);
        std::vector<BlockLU::Place> places;
        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          for (const JacobianPart &part : parts)
            part.matrix->for_each_block(
              cell, [&](const std::size_t other, const double *) {
                places.push_back({numbers[cell] * n_components + part.row,
                                  numbers[other] * n_components + part.column});
              });
        n_blocks = places.size();
        lu.emplace(graph.n_unknowns,
                   graph.n_global_cells * n_components,
                   graph.comm.join(places));
      }

      bool
      factor(const double tau) override
      {
        const std::size_t   m = graph.n_unknowns;
        std::vector<double> blocks(n_blocks * m * m);
        double             *next = blocks.data();
        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          for (const JacobianPart &part : parts)
            part.matrix->for_each_block(
              cell, [&](const std::size_t other, const double *block) {
                write_system_block(m,
                                   block,
                                   part.tau_for(tau),
                                   other == cell && part.row == part.column,
                                   next);
                next += m * m;
              });
        if (!graph.comm.is_alone())
          blocks = graph.comm.join(blocks);
        return lu->factor(blocks);
      }

      bool
      solve(std::vector<double> &values, const double) override
      {
        if (graph.comm.is_alone())
          {
            lu->solve(values.data());
            return true;
          }
        std::vector<double> joined = graph.comm.join(std::vector<double>(
          values.begin(), values.begin() + graph.n_owned * n));
        lu->solve(joined.data());
        std::copy_n(
          joined.begin() + first_cell * n, graph.n_owned * n, values.begin());
        return true;
      }

    private:
      const std::vector<JacobianPart> parts;
      const CellGraph                &graph;
      const unsigned int              n_components;

      /** The rows of one cell. */
      const std::size_t        n, first_cell;
      std::optional<OrderedLU> lu;
      std::size_t              n_blocks = 0;
    };

    /** For a matrix that couples no cells: it keeps the inverse of each cell's
     * block. */
    class LocalSolver : public LinearSolver
    {
    public:
      explicit LocalSolver(const BlockMatrix &jacobian)
        : jacobian(jacobian)
        , n(jacobian.n_rows)
        , inverses(jacobian.graph.n_owned * n * n)
      {
      }

      bool
      factor(const double tau) override
      {
        bool is_singular = false;
        for (std::size_t cell = 0; cell < jacobian.graph.n_owned; ++cell)
          jacobian.for_each_block(cell, [&](std::size_t, const double *block) {
            write_system_block(n, block, tau, true, &inverses[cell * n * n]);
            is_singular |= !invert_block(n, &inverses[cell * n * n]);
          });
        return !jacobian.graph.comm.any(is_singular);
      }

      bool
      solve(std::vector<double> &values, const double) override
      {
        std::vector<double> result(values.size(), 0.);
        for (std::size_t k = 0; k < jacobian.graph.n_owned * n; ++k)
          for (std::size_t i = 0; i < n; ++i)
            result[k - k % n + i] += inverses[k * n + i] * values[k];
        values.swap(result);
        return true;
      }

    private:
      const BlockMatrix  &jacobian;
      const std::size_t   n;
      std::vector<double> inverses;
    };
  } // namespace

  std::unique_ptr<LinearSolver>
  make_direct_solver(std::vector<JacobianPart> parts,
                     const unsigned int        n_components)
  {
    return std::make_unique<DirectSolver>(std::move(parts), n_components);
  }

  std::unique_ptr<LinearSolver>
  make_local_solver(const BlockMatrix &jacobian)
  {
    return std::make_unique<LocalSolver>(jacobian);
  }
} // namespace DDG::internal
