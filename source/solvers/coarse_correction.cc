#include "coarse_correction.h"

namespace DDG::internal
{
  CoarseCorrection::CoarseCorrection(const CellGraph &graph,
                                     LinearSpace      linear_space)
    : graph(graph)
    , space(std::move(linear_space))
    , owned(space.size)
  {
    owned.add_range(space.first_owned, space.end_owned);
    std::vector<AmgSolver::Index> others;
    for (const auto &hats : space.hats)
      for (const LinearSpace::Hat &hat : hats)
        if (hat.vertex < space.first_owned || hat.vertex >= space.end_owned)
          others.push_back(hat.vertex);
    std::sort(others.begin(), others.end());
    relevant = owned;
    relevant.add_indices(others.begin(),
                         std::unique(others.begin(), others.end()));

    if (graph.comm.is_alone())
      values.reinit(space.size);
    else
      values.reinit(owned, relevant, graph.comm.mpi_comm);
    for (auto &hats : space.hats)
      for (LinearSpace::Hat &hat : hats)
        hat.vertex = values.get_partitioner()->global_to_local(hat.vertex);
  }

  CoarseCorrection::Rows
  CoarseCorrection::project(const BlockMatrix &jacobian, const double tau) const
  {
    const std::size_t n = graph.n_unknowns;
    Rows              rows(relevant.n_elements());
    const auto        add_entry =
      [&](const unsigned int i, const unsigned int j, const double value) {
        auto      &row = rows[i];
        const auto entry =
          std::find_if(row.begin(), row.end(), [&](const auto &known) {
            return known.first == j;
          });
        (entry == row.end() ? row.emplace_back(j, 0.) : *entry).second += value;
      };

    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      jacobian.for_each_block(
        cell, [&](const std::size_t other, const double *block) {
          for (const auto &[column, shape] : space.hats[other])
            {
              const Unknowns &hat   = space.shapes[shape].unknowns;
              Unknowns        image = other == cell ? hat : Unknowns(n);
              for (std::size_t j = 0; j < n; ++j)
                for (std::size_t i = 0; i < n; ++i)
                  image[i] -= tau * hat[j] * block[j * n + i];
              for (const auto &[row, test] : space.hats[cell])
                add_entry(
                  row,
                  column,
                  graph.weights[cell] *
                    std::inner_product(image.begin(),
                                       image.begin() + n,
                                       space.shapes[test].moments.begin(),
                                       0.));
            }
        });
    return rows;
  }

  void
  CoarseCorrection::factor(const BlockMatrix &jacobian, const double tau)
  {
    const Rows rows = project(jacobian, tau);
    scale           = 0.;
    for (const auto &row : rows)
      for (const auto &entry : row)
        scale = std::max(scale, std::abs(entry.second));
    scale = graph.comm.max(scale);

    const auto add_entries = [&](const AmgSolver::Add &add_entry) {
      const auto &indices = *values.get_partitioner();
      for (unsigned int i = 0; i < rows.size(); ++i)
        for (const auto &[j, value] : rows[i])
          add_entry(indices.local_to_global(i),
                    indices.local_to_global(j),
                    value / scale);
    };
    multigrid.emplace(graph.comm, owned, relevant, add_entries, nullptr);
  }

  void
  CoarseCorrection::add(const std::vector<double> &residual,
                        std::vector<double>       &x)
  {
    const std::size_t n = graph.n_unknowns;
    values              = 0.;
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      for (const auto &[vertex, shape] : space.hats[cell])
        values.local_element(vertex) +=
          graph.weights[cell] / scale *
          std::inner_product(&residual[cell * n],
                             &residual[cell * n] + n,
                             space.shapes[shape].moments.begin(),
                             0.);
    values.compress(dealii::VectorOperation::add);

    multigrid->apply_cycle(values.begin());

    values.update_ghost_values();
    for (std::size_t cell = 0; cell < graph.size(); ++cell)
      for (const auto &[vertex, shape] : space.hats[cell])
        for (std::size_t i = 0; i < n; ++i)
          x[cell * n + i] +=
            values.local_element(vertex) * space.shapes[shape].unknowns[i];
    values.zero_out_ghost_values();
  }
} // namespace DDG::internal
