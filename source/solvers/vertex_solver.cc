#include "vertex_solver.h"

namespace DDG::internal
{
  void
  VertexSolver::factor()
  {
    scale = 0.;
    for (const auto &row : rows)
      for (const auto &entry : row)
        scale = std::max(scale, std::abs(entry.second));
    scale = comm.max(scale);

    const auto add_entries = [&](const AmgSolver::Add &add_entry) {
      const auto &indices = *space.values.get_partitioner();
      for (unsigned int i = 0; i < rows.size(); ++i)
        for (const auto &[j, value] : rows[i])
          add_entry(indices.local_to_global(i),
                    indices.local_to_global(j),
                    value / scale);
    };
    multigrid.emplace(comm, space.owned, space.relevant, add_entries, nullptr);
    for (auto &row : rows)
      row.clear();
  }

  void
  VertexSolver::solve()
  {
    space.values.compress(dealii::VectorOperation::add);
    space.values /= scale;
    multigrid->apply_cycle(space.values.begin());
    space.values.update_ghost_values();
  }
} // namespace DDG::internal
