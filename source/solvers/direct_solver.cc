#include "base/algebra/ordered_lu.h"
#include "linear_solver.h"

namespace DDG::internal
{
  namespace
  {
    /** The factors have a block for each pair of components. */
    class DirectSolver : public LinearSolver
    {
    public:
      DirectSolver(const CellGraph &graph, const unsigned int n_components)
        : graph(graph)
        , n_components(n_components)
        , n(n_components * graph.n_unknowns)
        , first_cell(graph.comm.offset(graph.n_owned))
      {
        std::vector<unsigned int> numbers(graph.n_owned);
        std::iota(numbers.begin(), numbers.end(), first_cell);
        graph.update_ghosts(numbers);
        std::vector<BlockLU::Place> places;
        const auto                  couple = [&](const std::size_t cell,
                                const std::size_t other) {
          for (unsigned int j = 0; j < n_components; ++j)
            for (unsigned int i = 0; i < n_components; ++i)
              places.push_back({numbers[cell] * n_components + i,
                                numbers[other] * n_components + j});
        };
        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          {
            couple(cell, cell);
            for (const unsigned int other : graph.neighbors(cell))
              couple(cell, other);
          }
        lu.emplace(graph.n_unknowns,
                   graph.n_global_cells * n_components,
                   graph.comm.join(places));
      }

      bool
      factor(const BlockMatrix &jacobian, const double tau) override
      {
        std::vector<double> blocks(
          (graph.n_owned + graph.first_link(graph.n_owned)) * n * n);
        double             *next = blocks.data();
        std::vector<double> whole(n * n);
        const std::size_t   m = graph.n_unknowns;
        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          jacobian.for_each_block(
            cell, [&](const std::size_t other, const double *block) {
              write_system_block(n, block, tau, other == cell, whole.data());
              for (std::size_t column = 0; column < n; column += m)
                for (std::size_t row = 0; row < n; row += m)
                  for (std::size_t j = column; j < column + m; ++j)
                    next = std::copy_n(&whole[j * n + row], m, next);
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
      const CellGraph   &graph;
      const unsigned int n_components;

      /** The rows of one cell. */
      const std::size_t        n, first_cell;
      std::optional<OrderedLU> lu;
    };
  } // namespace

  std::unique_ptr<LinearSolver>
  make_direct_solver(const CellGraph &graph, const unsigned int n_components)
  {
    return std::make_unique<DirectSolver>(graph, n_components);
  }
} // namespace DDG::internal
