#include "layout.h"

namespace DDG::internal::fused
{
  namespace
  {
    template <int dim>
    bool
    touches_boundary(const Simplex<dim> &cell)
    {
      return std::count(cell.neighbor.begin(), cell.neighbor.end(), no_place) >
             0;
    }

    template <int dim>
    bool
    touches_ghost(const CellTable<dim> &table, const Simplex<dim> &cell)
    {
      return std::any_of(cell.neighbor.begin(),
                         cell.neighbor.end(),
                         [&](const unsigned int place) {
                           return place != no_place &&
                                  place >= table.simplices.size();
                         });
    }

    // On the boundary, a slope stencil reaches the neighbours' neighbours.
    template <int dim>
    bool
    needs_ghosts(const CellTable<dim> &table, const Simplex<dim> &cell)
    {
      return touches_ghost(table, cell) ||
             (touches_boundary(cell) &&
              std::any_of(cell.neighbor.begin(),
                          cell.neighbor.end(),
                          [&](const unsigned int place) {
                            return place != no_place &&
                                   touches_ghost(table, table[place]);
                          }));
    }
  } // namespace

  template <int dim>
  Layout<dim>::Layout(const CellTable<dim> &table, const unsigned int width)
    : table(table)
    , width(width)
    , cells(table.n_places())
  {
    const auto append = [&](const unsigned int place) {
      cells[place] = places.size();
      places.push_back(place);
    };
    const auto end_chunk = [&]() {
      while (places.size() % cells_per_chunk != 0)
        places.push_back(places.back());
      return places.size() / cells_per_chunk;
    };
    const auto append_group = [&](const bool ghosts_needed,
                                  const bool boundary) {
      for (unsigned int place = 0; place < table.simplices.size(); ++place)
        if (touches_boundary(table.simplices[place]) == boundary &&
            needs_ghosts(table, table.simplices[place]) == ghosts_needed)
          append(place);
      return end_chunk();
    };

    first_boundary_chunk      = append_group(false, false);
    n_inner_chunks            = append_group(false, true);
    first_late_boundary_chunk = append_group(true, false);
    n_owned_chunks            = append_group(true, true);
    n_owned_cells             = places.size();

    for (std::size_t place = table.simplices.size(); place < table.n_places();
         ++place)
      append(place);
    n_chunks = end_chunk();
    n_cells  = places.size();

    list_neighbors();
  }

  template <int dim>
  void
  Layout<dim>::list_neighbors()
  {
    first_neighbors = {0};
    for (unsigned int chunk = 0; chunk < n_owned_chunks; ++chunk)
      {
        neighbors.push_back(chunk);
        for (std::size_t i = 0; i < cells_per_chunk; ++i)
          for (const unsigned int place :
               simplex(chunk * cells_per_chunk + i).neighbor)
            if (place != no_place)
              if (const unsigned int other = cells[place] / cells_per_chunk;
                  std::find(neighbors.begin() + first_neighbors.back(),
                            neighbors.end(),
                            other) == neighbors.end())
                neighbors.push_back(other);
        first_neighbors.push_back(neighbors.size());
      }
  }

  template struct Layout<2>;
  template struct Layout<3>;
} // namespace DDG::internal::fused
