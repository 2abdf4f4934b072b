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
    touches_ghost(const Grid<dim> &grid, const Simplex<dim> &cell)
    {
      return std::any_of(cell.neighbor.begin(),
                         cell.neighbor.end(),
                         [&](const unsigned int place) {
                           return place != no_place &&
                                  place >= grid.simplices.size();
                         });
    }

    template <int dim>
    bool
    touches_curved(const Grid<dim> &grid, const Simplex<dim> &cell)
    {
      return grid.is_curved &&
             (cell.bulges || std::any_of(cell.neighbor.begin(),
                                         cell.neighbor.end(),
                                         [&](const unsigned int place) {
                                           return place != no_place &&
                                                  grid[place].bulges;
                                         }));
    }

    // On the boundary, a slope stencil reaches the neighbours' neighbours.
    template <int dim>
    bool
    needs_ghosts(const Grid<dim> &grid, const Simplex<dim> &cell)
    {
      return touches_ghost(grid, cell) ||
             (touches_boundary(cell) &&
              std::any_of(cell.neighbor.begin(),
                          cell.neighbor.end(),
                          [&](const unsigned int place) {
                            return place != no_place &&
                                   touches_ghost(grid, grid[place]);
                          }));
    }
  } // namespace

  template <int dim>
  Layout<dim>::Layout(const Grid<dim> &grid, const unsigned int width)
    : grid(grid)
    , width(width)
    , cells(grid.n_places())
  {
    const auto append_group = [&](const std::vector<unsigned int> &group,
                                  const Kind                      &kind) {
      for (const unsigned int place : group)
        {
          cells[place] = places.size();
          places.push_back(place);
        }
      while (places.size() % cells_per_chunk != 0)
        places.push_back(places.back());
      kinds.resize(places.size() / cells_per_chunk, kind);
    };

    // By range, by geometry, and by whether they are on the boundary.
    enum Geometry
    {
      straight,
      beside_curved,
      curved
    };
    std::vector<unsigned int> groups[3][3][2];
    for (unsigned int place = 0; place < grid.n_places(); ++place)
      {
        const Simplex<dim> &cell     = grid[place];
        const bool          is_owned = place < grid.simplices.size();
        groups[!is_owned                ? 2 :
               needs_ghosts(grid, cell) ? 1 :
                                          0]
              [dim == 1 || cell.bulges                ? curved :
               is_owned && touches_curved(grid, cell) ? beside_curved :
                                                        straight]
              [is_owned && touches_boundary(cell) ? 1 : 0]
                .push_back(place);
      }

    const auto append_range = [&](const unsigned int range) {
      for (const Geometry geometry : {straight, beside_curved, curved})
        for (const unsigned int boundary : {0, 1})
          append_group(
            groups[range][geometry][boundary],
            {boundary == 1, geometry != straight, geometry == curved});
      return kinds.size();
    };
    n_inner_chunks = append_range(0);
    n_owned_chunks = append_range(1);
    n_owned_cells  = places.size();
    n_chunks       = append_range(2);
    n_cells        = places.size();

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

  template struct Layout<1>;
  template struct Layout<2>;
  template struct Layout<3>;
} // namespace DDG::internal::fused
