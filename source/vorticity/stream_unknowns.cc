#include "stream_unknowns.h"

#include <ddg/exceptions.h>
#include <ddg/scheme/quadratic.h>

#include <deal.II/dofs/dof_accessor.h>

#include <deal.II/fe/fe_simplex_p.h>

#include <boost/pending/disjoint_sets.hpp>

namespace DDG::internal
{
  using namespace dealii;

  namespace
  {
    using Partition = boost::disjoint_sets_with_storage<>;

    // Returns whether the domain is periodic.
    bool
    check_topology(const Triangulation<2> &triangulation)
    {
      Partition    pieces(triangulation.n_active_cells());
      unsigned int n_walls = 0, n_periodic = 0;
      for (const auto &cell : triangulation.active_cell_iterators())
        for (const unsigned int f : cell->face_indices())
          if (!cell->at_boundary(f))
            pieces.union_set(cell->active_cell_index(),
                             cell->neighbor(f)->active_cell_index());
          else
            ++(cell->has_periodic_neighbor(f) ? n_periodic : n_walls);

      for (unsigned int cell = 0; cell < triangulation.n_active_cells(); ++cell)
        AssertThrow(
          pieces.find_set(cell) == pieces.find_set(0U),
          ExcInvalidInput("The vorticity model needs a mesh in one piece."));

      const char *const reason = ": the vorticity does not determine the flow "
                                 "between two separate walls.";
      AssertThrow(
        n_walls == 0 || n_periodic == 0,
        ExcInvalidInput(
          "The vorticity model cannot mix walls with periodic boundaries",
          reason,
          "\nMake the mesh periodic in both directions, or in neither."));

      // Euler's formula.
      const unsigned int n_edges =
        (3 * triangulation.n_active_cells() + n_walls) / 2;
      AssertThrow(
        n_walls == 0 ||
          triangulation.n_used_vertices() + triangulation.n_active_cells() ==
            n_edges + 1,
        ExcInvalidInput("The vorticity model needs a domain without holes",
                        reason));
      return n_walls == 0;
    }
  } // namespace

  StreamUnknowns::StreamUnknowns(const Triangulation<2> &triangulation)
    : dof_handler(triangulation)
    , is_periodic(check_topology(triangulation))
  {
    dof_handler.distribute_dofs(FE_SimplexP<2>(2));

    std::vector<Index> dofs(6);
    for (const auto &cell : dof_handler.active_cell_iterators())
      {
        cell->get_dof_indices(dofs);
        std::copy(dofs.begin(), dofs.end(), cell_dofs.emplace_back().begin());
      }

    // make_periodicity_constraints() of deal.II 9.4 pairs the wrong ones. One
    // extra member gathers those that are held at zero.
    const Index zero = dof_handler.n_dofs();
    Partition   equal(zero + 1);
    for (const auto &cell : dof_handler.active_cell_iterators())
      for (const unsigned int f : cell->face_indices())
        if (cell->at_boundary(f))
          {
            std::array<Index, 3> images = {{zero, zero, zero}};
            if (is_periodic)
              {
                const auto &other =
                  cell_dofs[cell->periodic_neighbor(f)->active_cell_index()];
                const unsigned int g = cell->periodic_neighbor_face_no(f);
                images = {{other[next(g)], other[3 + g], other[g]}};
              }
            const auto &own = cell_dofs[cell->active_cell_index()];
            equal.union_set(own[f], images[0]);
            equal.union_set(own[3 + f], images[1]);
            equal.union_set(own[next(f)], images[2]);
          }
    if (is_periodic)
      equal.union_set(Index(0), zero);

    std::vector<Index> of_set(zero + 1, fixed);
    for (Index dof = 0; dof < zero; ++dof)
      {
        const Index set = equal.find_set(dof);
        if (of_set[set] == fixed && set != equal.find_set(zero))
          of_set[set] = n_unknowns++;
        unknown.push_back(of_set[set]);
      }
  }
} // namespace DDG::internal
