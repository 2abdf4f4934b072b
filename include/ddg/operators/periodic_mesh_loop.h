#ifndef ddg_operators_periodic_mesh_loop_h
#define ddg_operators_periodic_mesh_loop_h

#include <deal.II/dofs/dof_handler.h>

#include <deal.II/grid/filtered_iterator.h>

#include <deal.II/meshworker/mesh_loop.h>

namespace DDG
{
  /**
   * dealii::MeshWorker::mesh_loop() over all cells and boundary faces, and once
   * over each interior face, for a mesh that may be periodic. There the debug
   * library of deal.II 9.4 stops at a faulty assertion, so this function visits
   * the faces of cells with a periodic neighbour itself.
   */
  template <int dim,
            typename CellWorker,
            typename Copier,
            typename ScratchData,
            typename CopyData,
            typename BoundaryWorker,
            typename FaceWorker>
  void
  periodic_mesh_loop(const dealii::DoFHandler<dim> &dof_handler,
                     const CellWorker              &cell_worker,
                     const Copier                  &copier,
                     const ScratchData             &sample_scratch_data,
                     const CopyData                &sample_copy_data,
                     const BoundaryWorker          &boundary_worker,
                     const FaceWorker              &face_worker)
  {
    using namespace dealii;
    using Cell = typename DoFHandler<dim>::active_cell_iterator;

    const auto cells_with = [&](const bool periodic_face) {
      return filter_iterators(
        dof_handler.active_cell_iterators(), [periodic_face](const Cell &cell) {
          for (const unsigned int f : cell->face_indices())
            if (cell->has_periodic_neighbor(f))
              return periodic_face;
          return !periodic_face;
        });
    };

    const auto cell_and_face_worker =
      [&](const Cell &cell, ScratchData &scratch, CopyData &copy) {
        cell_worker(cell, scratch, copy);
        for (const unsigned int f : cell->face_indices())
          {
            const bool periodic = cell->has_periodic_neighbor(f);
            if (cell->at_boundary(f) && !periodic)
              continue;

            // As in mesh_loop(), a face belongs to the earlier of its cells.
            const Cell neighbor = cell->neighbor_or_periodic_neighbor(f);
            // At the centre of a rotation, a cell may be its own neighbour.
            if (cell < neighbor ||
                (cell == neighbor && f < cell->periodic_neighbor_face_no(f)))
              face_worker(cell,
                          f,
                          numbers::invalid_unsigned_int,
                          neighbor,
                          periodic ? cell->periodic_neighbor_face_no(f) :
                                     cell->neighbor_face_no(f),
                          numbers::invalid_unsigned_int,
                          scratch,
                          copy);
          }
      };

    const MeshWorker::AssembleFlags flags =
      MeshWorker::assemble_own_cells | MeshWorker::assemble_boundary_faces;
    MeshWorker::mesh_loop(cells_with(false),
                          cell_worker,
                          copier,
                          sample_scratch_data,
                          sample_copy_data,
                          flags | MeshWorker::assemble_own_interior_faces_once,
                          boundary_worker,
                          face_worker);
    MeshWorker::mesh_loop(cells_with(true),
                          cell_and_face_worker,
                          copier,
                          sample_scratch_data,
                          sample_copy_data,
                          flags,
                          boundary_worker);
  }
} // namespace DDG

#endif
