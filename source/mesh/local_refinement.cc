#include "local_refinement.h"

#include <deal.II/grid/tria_iterator.h>

#include <boost/pending/disjoint_sets.hpp>

#include <unordered_map>

#include "hilbert_order.h"
#include "mesh_description.h"
#include "triangle.h"

namespace DDG::internal
{
  LocalRefinement::LocalRefinement(const dealii::Triangulation<2> &coarse,
                                   const unsigned int              refinements,
                                   const Communicator             &comm)
    : comm(comm)
    , n_fine_cells(std::uint64_t(coarse.n_active_cells()) << 2 * refinements)
  {
    read(coarse);
    drop_far_cells(refinements);
    for (unsigned int level = 1; level <= refinements; ++level)
      {
        refine();
        drop_far_cells(refinements - level);
      }
    drop_unused_vertices();
  }

  void
  LocalRefinement::read(const dealii::Triangulation<2> &coarse)
  {
    vertices = coarse.get_vertices();

    boost::disjoint_sets_with_storage<> images(vertices.size());
    std::vector<dealii::Point<2>>       centres;
    for (const auto &cell : coarse.active_cell_iterators())
      {
        Cell &own    = cells.emplace_back();
        own.material = cell->material_id();
        own.number   = cell->active_cell_index();
        centres.push_back(cell->center());
        for (unsigned int f = 0; f < 3; ++f)
          {
            own.vertices[f]     = cell->vertex_index(f);
            own.boundary_ids[f] = cell->face(f)->boundary_id();
            if (!cell->has_periodic_neighbor(f))
              continue;

            const auto          other   = cell->periodic_neighbor(f);
            const unsigned int  g       = cell->periodic_neighbor_face_no(f);
            const std::uint64_t face    = cell->face_index(f),
                                partner = other->face_index(g);
            own.links[f] =
              2 * (1 + std::min(face, partner)) + (face < partner ? 0 : 1);
            images.union_set(cell->vertex_index(f),
                             other->vertex_index(next(g)));
          }
      }

    for (unsigned int v = 0; v < vertices.size(); ++v)
      classes.push_back(images.find_set(v));
    std::uint64_t turn = 0;
    for (const unsigned int c : hilbert_order(centres))
      cells[c].turn = turn++;
  }

  // The children and their vertices are in the order of refine_global().
  void
  LocalRefinement::refine()
  {
    std::unordered_map<std::uint64_t, unsigned int> by_edge, by_link;
    by_edge.reserve(2 * cells.size());
    const auto midpoint = [&](const Cell &cell, const unsigned int f) {
      const auto [a, b] = make_edge(cell.vertices[f], cell.vertices[next(f)]);
      const auto [entry, is_new] =
        by_edge.emplace(std::uint64_t(a) << 32U | b, vertices.size());
      if (is_new)
        {
          vertices.push_back(Segment{vertices[a], vertices[b]}.at(0.));
          classes.push_back(
            cell.links[f] == 0 ?
              entry->second :
              by_link.emplace(cell.links[f] / 2, entry->second).first->second);
        }
      return entry->second;
    };

    std::vector<Cell> children;
    children.reserve(4 * cells.size());
    for (const Cell &cell : cells)
      {
        const std::array<unsigned int, 3> m = {
          {midpoint(cell, 0), midpoint(cell, 1), midpoint(cell, 2)}};
        for (unsigned int k = 0; k < 4; ++k)
          {
            // On the curve, the middle child joins the first two.
            constexpr unsigned int turns[4] = {0, 2, 3, 1};

            Cell &child = children.emplace_back(Cell{m,
                                                     {},
                                                     {},
                                                     cell.material,
                                                     4 * cell.number + k,
                                                     4 * cell.turn + turns[k]});
            child.boundary_ids.fill(dealii::numbers::internal_face_boundary_id);
            if (k == 3)
              continue;

            child.vertices[k]           = cell.vertices[k];
            child.vertices[next(k)]     = m[k];
            child.vertices[previous(k)] = m[previous(k)];
            for (const unsigned int f : {k, previous(k)})
              {
                // A partner runs the other way.
                const std::uint64_t side = cell.links[f] % 2,
                                    half = (f == k ? 0 : 1) ^ side;
                child.boundary_ids[f]    = cell.boundary_ids[f];
                child.links[f]           = cell.links[f] == 0 ?
                                             0 :
                                             2 * (cell.links[f] - side + half) + side;
              }
          }
      }
    cells = std::move(children);
  }

  void
  LocalRefinement::drop_far_cells(const unsigned int levels_left)
  {
    std::vector<bool> is_near(vertices.size(), false);
    for (const Cell &cell : cells)
      if (owner_of_turn(cell.turn << 2 * levels_left) <= comm.rank &&
          comm.rank <= owner_of_turn(((cell.turn + 1) << 2 * levels_left) - 1))
        for (const unsigned int v : cell.vertices)
          is_near[classes[v]] = true;

    const auto is_far = [&](const Cell &cell) {
      return std::none_of(
        cell.vertices.begin(), cell.vertices.end(), [&](const unsigned int v) {
          return is_near[classes[v]];
        });
    };
    cells.erase(std::remove_if(cells.begin(), cells.end(), is_far),
                cells.end());
  }

  void
  LocalRefinement::drop_unused_vertices()
  {
    constexpr unsigned int unused = -1;

    std::vector<unsigned int>     numbers(vertices.size(), unused);
    std::vector<dealii::Point<2>> used;
    for (Cell &cell : cells)
      for (unsigned int &v : cell.vertices)
        {
          if (numbers[v] == unused)
            {
              numbers[v] = used.size();
              used.push_back(vertices[v]);
            }
          v = numbers[v];
        }
    vertices = std::move(used);
  }
} // namespace DDG::internal
