#ifndef ddg_operators_periodic_mesh_loop_h
#define ddg_operators_periodic_mesh_loop_h

#include <deal.II/dofs/dof_handler.h>

#include <deal.II/meshworker/mesh_loop.h>

namespace DDG
{
  /**
   * dealii::MeshWorker::mesh_loop() over the owned cells and their boundary
   * faces, and once, on one rank, over each interior face or subface, for a
   * mesh that may be periodic. There the debug library of deal.II 9.4 stops at
   * a faulty assertion, so this function visits the interior faces itself.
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

    const auto cell_and_face_worker = [&](const Cell  &cell,
                                          ScratchData &scratch,
                                          CopyData    &copy) {
      cell_worker(cell, scratch, copy);
      for (const unsigned int f : cell->face_indices())
        {
          const bool periodic = cell->has_periodic_neighbor(f);
          if ((cell->at_boundary(f) && !periodic) ||
              cell->neighbor_or_periodic_neighbor(f)->has_children())
            continue;

          const Cell neighbor = cell->neighbor_or_periodic_neighbor(f);
          std::pair<unsigned int, unsigned int> other = {
            periodic ? cell->periodic_neighbor_face_no(f) :
                       cell->neighbor_face_no(f),
            numbers::invalid_unsigned_int};

          // As in mesh_loop(), a face belongs to the finer of its cells, then
          // to the lower rank, then to the earlier cell. At the centre of a
          // rotation, a cell may be its own neighbour.
          if (neighbor->level() < cell->level())
            other = periodic ?
                      cell->periodic_neighbor_of_coarser_periodic_neighbor(f) :
                      cell->neighbor_of_coarser_neighbor(f);
          else if (std::tuple(
                     neighbor->subdomain_id(), neighbor->index(), other.first) <
                   std::tuple(cell->subdomain_id(), cell->index(), f))
            continue;
          face_worker(cell,
                      f,
                      numbers::invalid_unsigned_int,
                      neighbor,
                      other.first,
                      other.second,
                      scratch,
                      copy);
        }
    };

    MeshWorker::mesh_loop(dof_handler.active_cell_iterators(),
                          cell_and_face_worker,
                          copier,
                          sample_scratch_data,
                          sample_copy_data,
                          MeshWorker::assemble_own_cells |
                            MeshWorker::assemble_boundary_faces,
                          boundary_worker);
  }
} // namespace DDG

#endif
