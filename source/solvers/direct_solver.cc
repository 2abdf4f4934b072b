#include <ddg/exceptions.h>

#include <amd.h>

#include "base/flush_denormals.h"
#include "block_lu.h"
#include "linear_solver.h"

namespace DDG::internal
{
  namespace
  {
    /** When each row is eliminated, by SuiteSparse's approximate minimum
     * degree. The @p places come row after row. */
    std::vector<unsigned int>
    elimination_times(const std::size_t                  size,
                      const std::vector<BlockLU::Place> &places)
    {
      std::vector<int> starts(size + 1, 0), columns, order(size);
      for (const auto &[row, column] : places)
        {
          columns.push_back(column);
          starts[row + 1] = columns.size();
        }
      AssertThrow(
        amd_order(size,
                  starts.data(),
                  columns.data(),
                  order.data(),
                  nullptr,
                  nullptr) >= AMD_OK,
        ExcRunFailed("There is not enough memory to order the matrix."));

      std::vector<unsigned int> times(size);
      for (std::size_t k = 0; k < size; ++k)
        times[order[k]] = k;
      return times;
    }

    class DirectSolver : public LinearSolver
    {
    public:
      explicit DirectSolver(const CellGraph &graph)
        : graph(graph)
        , n(graph.n_unknowns)
        , first_cell(graph.comm.offset(graph.n_owned))
      {
        std::vector<unsigned int> numbers(graph.n_owned);
        std::iota(numbers.begin(), numbers.end(), first_cell);
        graph.update_ghosts(numbers);
        std::vector<BlockLU::Place> places;
        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          {
            places.push_back({numbers[cell], numbers[cell]});
            for (const unsigned int other : graph.neighbors(cell))
              places.push_back({numbers[cell], numbers[other]});
          }

        places = graph.comm.join(places);
        times  = elimination_times(graph.n_global_cells, places);
        for (BlockLU::Place &place : places)
          place = {times[place.row], times[place.column]};
        lu.emplace(n, times.size(), places);
        ordered.resize(times.size() * n);
      }

      bool
      factor(const BlockMatrix &jacobian, const double tau) override
      {
        std::vector<double> blocks(
          (graph.n_owned + graph.first_link(graph.n_owned)) * n * n);
        double *next = blocks.data();
        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          jacobian.for_each_block(
            cell, [&](const std::size_t other, const double *block) {
              write_system_block(n, block, tau, other == cell, next);
              next += n * n;
            });
        if (!graph.comm.is_alone())
          blocks = graph.comm.join(blocks);

        // After a short step, the factors fall off into denormal numbers.
        [[maybe_unused]] const FlushDenormals flush_denormals;
        return lu->factor(blocks);
      }

      bool
      solve(CellVector &values, const double) override
      {
        const std::vector<double> joined =
          graph.comm.is_alone() ?
            std::vector<double>() :
            graph.comm.join(std::vector<double>(
              values.begin(), values.begin() + graph.n_owned * n));
        const double *load =
          graph.comm.is_alone() ? values.data() : joined.data();
        for (std::size_t cell = 0; cell < times.size(); ++cell)
          for (std::size_t i = 0; i < n; ++i)
            ordered[times[cell] * n + i] = load[cell * n + i];

        [[maybe_unused]] const FlushDenormals flush_denormals;
        lu->solve(ordered.data());
        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          for (std::size_t i = 0; i < n; ++i)
            values[cell * n + i] = ordered[times[first_cell + cell] * n + i];
        return true;
      }

    private:
      const CellGraph          &graph;
      const std::size_t         n, first_cell;
      std::vector<unsigned int> times;
      std::optional<BlockLU>    lu;
      std::vector<double>       ordered;
    };
  } // namespace

  std::unique_ptr<LinearSolver>
  make_direct_solver(const CellGraph &graph)
  {
    return std::make_unique<DirectSolver>(graph);
  }
} // namespace DDG::internal
