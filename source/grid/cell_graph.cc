#include "cell_graph.h"

#include <set>

#include "connected_parts.h"

namespace DDG::internal
{
  template <int dim>
  CellGraph::CellGraph(const Grid<dim> &grid)
    : comm(grid.comm)
    , dimension(dim)
    , degree(grid.element.degree)
    , n_unknowns(grid.element.basis.size())
    , halo(grid.halo)
    , mean_stride(grid.is_uneven ? n_unknowns : 0)
  {
    // Gather the simplices of the grid into cells.
    for (unsigned int place = 0; place < grid.n_places();
         place              = cell_at.size())
      {
                     cell_at.resize(grid.cell_end(place), places.size());
                     places.push_back(place);
                     numbers.push_back(grid[place].number);
                     volumes.push_back(grid[place].cell_volume);
                     weights.push_back(volumes.back() * grid.measure(grid[place]).total);
                     if (place >= grid.simplices.size())
          continue;
        ++n_owned;
                     total_volume += volumes.back();
                     total_weight += weights.back();
      }

    // Several parts of a cube may meet the same neighbour, which is listed
    // once.
    for (unsigned int cell = 0; cell < n_owned; ++cell)
      {
        for (unsigned int place = places[cell];
             place < grid.cell_end(places[cell]);
             ++place)
          for (const unsigned int other : grid[place].neighbor)
            if (other != no_place && cell_at[other] != cell &&
                std::count(all_neighbors.begin() + first_neighbors.back(),
                           all_neighbors.end(),
                           cell_at[other]) == 0)
              all_neighbors.push_back(cell_at[other]);
        first_neighbors.push_back(all_neighbors.size());
      }

    one.assign(grid.element.one.begin(), grid.element.one.end());
    for (std::size_t cell = 0; cell < (grid.is_uneven ? size() : 1); ++cell)
      for (unsigned int i = 0; i < n_unknowns; ++i)
        {
          Unknowns function(n_unknowns);
          function[i] = 1.;
          mean_weights.push_back((grid.is_uneven ?
                                    grid.measure(grid[places[cell]]) :
                                    Measure<dim>::uniform(grid.element))
                                   .mean(function));
        }

    std::vector<double> none,
      sums = {total_volume, double(n_owned), total_weight};
    comm.reduce(none, sums);
    total_volume   = sums[0];
    n_global_cells = sums[1];
    total_weight   = sums[2];
    update_ghosts(numbers);

    // Number the connected parts in the order of their labels, which all ranks
    // share.
    const std::vector<std::uint64_t> labels = label_connected_parts(grid);
    const std::set<std::uint64_t>    own(labels.begin(),
                                      labels.begin() + grid.simplices.size());
    std::vector<std::uint64_t>       all =
      comm.join(std::vector(own.begin(), own.end()));
    std::sort(all.begin(), all.end());
    all.erase(std::unique(all.begin(), all.end()), all.end());
    n_parts = all.size();
    for (std::size_t cell = 0; cell < n_owned; ++cell)
      parts.push_back(
        std::lower_bound(all.begin(), all.end(), labels[places[cell]]) -
        all.begin());
  }

  std::vector<double>
  CellGraph::means(const State &u) const
  {
    AssertDimension(u.n_components(), 1);
    std::vector<double> result(n_owned);
    for (std::size_t cell = 0; cell < n_owned; ++cell)
      result[cell] = mean(u, cell);
    return result;
  }

  double
  CellGraph::norm(const std::vector<double> &values) const
  {
    double sum = 0.;
    for (std::size_t cell = 0; cell < n_owned; ++cell)
      sum += volumes[cell] * (values[cell] * values[cell]);
    return std::sqrt(comm.sum(sum));
  }

  double
  CellGraph::norm(const State &u) const
  {
    double sum = 0.;
    for (unsigned int c = 0; c < u.n_components(); ++c)
      for (std::size_t cell = 0; cell < n_owned; ++cell)
        {
          const auto own     = u.on(cell, c);
          double     squares = 0.;
          for (unsigned int i = 0; i < n_unknowns; ++i)
            squares += own[i] * own[i];
          sum += volumes[cell] * squares;
        }
    return std::sqrt(comm.sum(sum) / n_unknowns);
  }

  double
  CellGraph::integral(const std::vector<double> &values) const
  {
    return comm.sum(double(std::inner_product(
      weights.begin(), weights.begin() + n_owned, values.begin(), 0.L)));
  }

  void
  CellGraph::update_ghosts(const State &u) const
  {
    const StateLayout &layout = u.layout();
    for (unsigned int c = 0; c < u.n_components(); ++c)
      exchange<double>(
        n_unknowns,
        [&](const std::size_t cell, const unsigned int i) -> double & {
          return u.values(c)[layout.firsts[cell] + layout.offsets[i]];
        });
  }

  void
  CellGraph::update_ghost_rows(std::vector<double> &u) const
  {
    u.resize(size() * n_unknowns);
    exchange<double>(
      n_unknowns,
      [&](const std::size_t cell, const unsigned int i) -> double & {
        return u[cell * n_unknowns + i];
      });
  }

  template CellGraph::CellGraph(const Grid<1> &);
  template CellGraph::CellGraph(const Grid<2> &);
  template CellGraph::CellGraph(const Grid<3> &);
} // namespace DDG::internal
