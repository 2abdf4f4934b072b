#include "linear_solver.h"
#include "sparse_lu.h"

namespace DDG::internal
{
  namespace
  {
    class DirectSolver : public LinearSolver
    {
    public:
      explicit DirectSolver(const CellGraph &graph)
        : graph(graph)
        , n(graph.n_unknowns)
        , first_cell(graph.comm.offset(graph.n_owned))
      {
      }

      bool
      factor(const BlockMatrix &jacobian, const double tau) override
      {
        if (!lu)
          find_pattern(jacobian);

        // Times the volumes, the matrix is nearly symmetric, so its diagonal
        // serves as pivots.
        std::vector<double> entries;
        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          jacobian.for_each_block(
            cell, [&](const std::size_t other, const double *block) {
              for (std::size_t j = 0; j < n; ++j)
                for (std::size_t i = 0; i < n; ++i)
                  entries.push_back(graph.volumes[cell] *
                                    ((other == cell && i == j ? 1. : 0.) -
                                     tau * block[j * n + i]));
            });
        return lu->factor(graph.comm.join(entries));
      }

      bool
      solve(CellVector &values, const double) override
      {
        std::vector<double> load(graph.n_owned * n);
        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          for (std::size_t i = cell * n; i < (cell + 1) * n; ++i)
            load[i] = graph.volumes[cell] * values[i];
        load = graph.comm.join(load);
        lu->solve(load.data());
        std::copy_n(
          load.begin() + first_cell * n, graph.n_owned * n, values.begin());
        return true;
      }

    private:
      void
      find_pattern(const BlockMatrix &jacobian)
      {
        std::vector<std::int64_t> numbers(graph.n_owned), rows, columns;
        std::iota(numbers.begin(), numbers.end(), first_cell);
        graph.update_ghosts(numbers);
        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          jacobian.for_each_block(
            cell, [&](const std::size_t other, const double *) {
              for (std::size_t k = 0; k < n * n; ++k)
                {
                  rows.push_back(numbers[cell] * n + k % n);
                  columns.push_back(numbers[other] * n + k / n);
                }
            });
        const std::vector<std::int64_t> all_rows = graph.comm.join(rows);
        lu.emplace(std::size_t(graph.n_global_cells) * n,
                   all_rows,
                   graph.comm.join(columns));
      }

      const CellGraph        &graph;
      const std::size_t       n, first_cell;
      std::optional<SparseLU> lu;
    };
  } // namespace

  std::unique_ptr<LinearSolver>
  make_direct_solver(const CellGraph &graph)
  {
    return std::make_unique<DirectSolver>(graph);
  }
} // namespace DDG::internal
