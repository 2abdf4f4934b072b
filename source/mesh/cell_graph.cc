#include "cell_graph.h"

namespace DDG::internal
{
  template <int dim>
  CellGraph::CellGraph(const CellTable<dim> &table)
    : comm(table.comm)
    , n_unknowns(table.shape.basis.size())
    , halo(table.halo)
  {
    for (unsigned int place = 0; place < table.n_places();
         place              = cell_at.size())
      {
                     cell_at.resize(table.cell_end(place), places.size());
                     places.push_back(place);
                     numbers.push_back(table[place].number);
                     volumes.push_back(table[place].cell_volume);
                     if (place >= table.simplices.size())
          continue;
        ++n_owned;
                     total_volume += volumes.back();
      }

    for (unsigned int cell = 0; cell < n_owned; ++cell)
      {
        for (unsigned int place = places[cell];
             place < table.cell_end(places[cell]);
             ++place)
          for (const unsigned int other : table[place].neighbor)
            if (other != no_place && cell_at[other] != cell &&
                std::count(all_neighbors.begin() + first_neighbors.back(),
                           all_neighbors.end(),
                           cell_at[other]) == 0)
              all_neighbors.push_back(cell_at[other]);
        first_neighbors.push_back(all_neighbors.size());
      }

    for (unsigned int i = 0; i < n_unknowns; ++i)
      {
        Unknowns<dim> function = {};
        function[i]            = 1.;
        one.push_back(table.shape.one[i]);
        mean_weights.push_back(
          Measure<dim>::uniform(table.shape).mean(function));
      }

    std::vector<double> none, sums = {total_volume, double(n_owned)};
    comm.reduce(none, sums);
    total_volume   = sums[0];
    n_global_cells = sums[1];
    update_ghosts(numbers);
  }

  void
  CellGraph::update_ghost_unknowns(CellVector &u) const
  {
    u.resize(size() * n_unknowns);
    exchange<Unknowns<3>>(
      [&](const std::size_t cell) {
        Unknowns<3> own = {};
        std::copy_n(&u[cell * n_unknowns], n_unknowns, own.begin());
        return own;
      },
      [&](const std::size_t cell, const Unknowns<3> &received) {
        std::copy_n(received.begin(), n_unknowns, &u[cell * n_unknowns]);
      });
  }

  template CellGraph::CellGraph(const CellTable<2> &);
  template CellGraph::CellGraph(const CellTable<3> &);
} // namespace DDG::internal
