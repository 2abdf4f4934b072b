#include "layout.h"

namespace DDG::internal::fused
{
  namespace
  {
    bool
    touches_boundary(const Triangle &cell)
    {
      return std::count(
               cell.neighbor.begin(), cell.neighbor.end(), Triangle::none) > 0;
    }

    bool
    touches_ghost(const TriangleTable &table, const Triangle &cell)
    {
      return std::any_of(cell.neighbor.begin(),
                         cell.neighbor.end(),
                         [&](const unsigned int place) {
                           return place != Triangle::none &&
                                  place >= table.cells.size();
                         });
    }

    // On the boundary, a slope stencil reaches the neighbours' neighbours.
    bool
    is_on_rim(const TriangleTable &table, const Triangle &cell)
    {
      return touches_ghost(table, cell) ||
             (touches_boundary(cell) &&
              std::any_of(cell.neighbor.begin(),
                          cell.neighbor.end(),
                          [&](const unsigned int place) {
                            return place != Triangle::none &&
                                   touches_ghost(table, table[place]);
                          }));
    }
  } // namespace

  Layout::Layout(const TriangleTable &table, const unsigned int width)
    : table(table)
    , width(width)
    , cells(table.n_places())
  {
    const auto append = [&](const unsigned int place) {
      cells[place] = places.size();
      places.push_back(place);
    };
    const auto fill_up_to = [&](const std::size_t multiple) {
      while (places.size() % multiple != 0)
        places.push_back(places.back());
      return places.size() / multiple;
    };

    for (const bool rim : {false, true})
      {
        for (const bool boundary : {false, true})
          {
            for (unsigned int place = 0; place < table.cells.size(); ++place)
              if (touches_boundary(table.cells[place]) == boundary &&
                  is_on_rim(table, table.cells[place]) == rim)
                append(place);
            fill_up_to(width);
          }
        (rim ? n_owned_chunks : n_inner_chunks) = fill_up_to(cells_per_chunk);
      }
    n_owned_cells = places.size();

    for (std::size_t place = table.cells.size(); place < table.n_places();
         ++place)
      append(place);
    n_chunks = fill_up_to(cells_per_chunk);
    n_cells  = places.size();
  }
} // namespace DDG::internal::fused
