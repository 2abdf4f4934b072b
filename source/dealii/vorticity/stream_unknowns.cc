#include "stream_unknowns.h"

#include <ddg/exceptions.h>

#include <deal.II/dofs/dof_accessor.h>

#include <deal.II/fe/fe_simplex_p.h>

#include "grid/cell_values.h"
#include "grid/connected_parts.h"
#include "grid/owned_cells.h"

namespace DDG::internal
{
  using namespace dealii;

  StreamUnknowns::StreamUnknowns(const Triangulation<2> &triangulation,
                                 const Grid<2>          &grid)
    : dof_handler(triangulation)
    , is_periodic(grid.boundary_ids.empty())
    , cell_dofs(grid.n_places())
  {
    dof_handler.distribute_dofs(FE_SimplexP<2>(2));
    dof_vector.reinit(make_vector(dof_handler));

    std::vector<Index> dofs(6);
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (const unsigned int place = grid.places[cell->active_cell_index()];
          place != no_place)
        {
          cell->get_dof_indices(dofs);
          std::copy(dofs.begin(), dofs.end(), cell_dofs[place].begin());
        }

    check_topology(grid);
    number_unknowns(grid);
  }

  void
  StreamUnknowns::check_topology(const Grid<2> &grid) const
  {
    const Communicator &comm = grid.comm;

    // Each connected part is labelled with the number of one of its cells.
    const std::vector<std::uint64_t> labels   = label_connected_parts(grid);
    double                           n_pieces = 0.;
    for (std::size_t c = 0; c < grid.simplices.size(); ++c)
      n_pieces += labels[c] == grid.simplices[c].number ? 1. : 0.;
    n_pieces = comm.sum(n_pieces);
    AssertThrow(
      n_pieces == 1.,
      ExcInvalidInput("The vorticity model needs a mesh in one piece."));
    if (is_periodic)
      return;

    const char *const reason = ": the vorticity does not determine the flow "
                               "between two separate walls.";
    const bool        has_periodic_faces = comm.any(
      !dof_handler.get_triangulation().get_periodic_face_map().empty());
    AssertThrow(
      !has_periodic_faces,
      ExcInvalidInput(
        "The vorticity model cannot mix walls with periodic boundaries",
        reason,
        "\nMake the mesh periodic in both directions, or in neither."));

    // By Euler's formula, V - E + F = 1 if there are no holes. There is a
    // degree of freedom for each vertex and edge, so V + E is their number.
    const double n_cells = comm.sum(grid.simplices.size());
    const double n_edges =
      0.5 * (3. * n_cells + comm.sum(grid.boundary_faces.size()));
    AssertThrow(dof_handler.n_dofs() + n_cells == 2. * n_edges + 1.,
                ExcInvalidInput(
                  "The vorticity model needs a domain without holes", reason));
  }

  // make_periodicity_constraints() of deal.II 9.4 pairs the wrong degrees of
  // freedom. So values are passed across the faces until none changes, which
  // also joins the several images of a corner.
  void
  StreamUnknowns::take_least(const Grid<2> &grid, SolutionVector &values) const
  {
    for (bool has_changed = true; grid.comm.any(has_changed);)
      {
        // Ghosts report to their owners, and hear back.
        values.compress(VectorOperation::min);
        values.update_ghost_values();
        values.set_ghost_state(false);

        has_changed = false;
        for (std::size_t c = 0; c < grid.simplices.size(); ++c)
          for (unsigned int f = 0; f < 3; ++f)
            if (const Simplex<2> &cell = grid.simplices[c];
                !cell.at_boundary(f))
              {
                const auto &own      = cell_dofs[c],
                           &other    = cell_dofs[cell.neighbor[f]];
                const unsigned int g = cell.neighbor_face[f];
                for (const auto &[dof, image] :
                     {std::pair(own[f], other[next(g)]),
                      std::pair(own[3 + f], other[3 + g]),
                      std::pair(own[next(f)], other[g])})
                  if (values(image) < values(dof))
                    {
                      values(dof) = values(image);
                      has_changed = true;
                    }
              }
      }
  }

  void
  StreamUnknowns::number_unknowns(const Grid<2> &grid)
  {
    const auto &partitioner = *dof_vector.get_partitioner();
    const auto  n_entries =
      partitioner.locally_owned_size() + partitioner.n_ghost_indices();

    // First each degree of freedom finds the least index among its images, or
    // -1 if it is held at zero. That is so on a wall, and on a periodic domain
    // for the first one, which fixes the free constant.
    SolutionVector values = dof_vector;
    for (unsigned int i = 0; i < n_entries; ++i)
      values.local_element(i) =
        is_periodic && partitioner.local_to_global(i) == 0 ?
          -1. :
          partitioner.local_to_global(i);
    for (const auto &face : grid.boundary_faces)
      for (const unsigned int node :
           {face.face, 3 + face.face, next(face.face)})
        values(cell_dofs[face.place][node]) = -1.;
    take_least(grid, values);

    // Then those least ones are numbered, and the others find that number.
    const auto is_unknown = [&](const unsigned int i) {
      return i < partitioner.locally_owned_size() &&
             values.local_element(i) == partitioner.local_to_global(i);
    };
    Index n_owned = 0;
    for (unsigned int i = 0; i < n_entries; ++i)
      n_owned += is_unknown(i) ? 1 : 0;
    Index number = grid.comm.offset(n_owned);
    owned        = IndexSet(std::llround(grid.comm.sum(n_owned)));
    owned.add_range(number, number + n_owned);
    for (unsigned int i = 0; i < n_entries; ++i)
      values.local_element(i) = is_unknown(i) ? number++ : fixed;
    take_least(grid, values);

    std::vector<Index> all;
    for (const auto &dofs : cell_dofs)
      {
        auto &unknowns = cell_unknowns.emplace_back();
        for (unsigned int i = 0; i < dofs.size(); ++i)
          if ((unknowns[i] = Index(values(dofs[i]))) != fixed)
            all.push_back(unknowns[i]);
      }
    std::sort(all.begin(), all.end());
    relevant = owned;
    relevant.add_indices(all.begin(), std::unique(all.begin(), all.end()));
  }
} // namespace DDG::internal
