#ifndef ddg_mesh_face_pairs_h
#define ddg_mesh_face_pairs_h

#include <ddg/exceptions.h>

#include <deal.II/grid/grid_tools.h>

#include "mesh_description.h"
#include "owned_cells.h"
#include "triangle.h"

// What the two ways of making a mesh periodic share.
namespace DDG::internal
{
  using FacePair = dealii::GridTools::PeriodicFacePair<
    dealii::Triangulation<2>::cell_iterator>;

  /** In face lengths. Mesh files round positions to far less than this. */
  inline constexpr double periodic_tolerance = 1e-6;

  /** A face's vertex numbers, with the cell on their left. */
  template <typename Cell>
  Edge
  directed_edge(const Cell &cell, const unsigned int face)
  {
    const auto ends = shape_of(cell).facets[face].vertices;
    return {cell->vertex_index(ends[0]), cell->vertex_index(ends[1])};
  }

  inline FacePair
  make_face_pair(const dealii::Triangulation<2>::cell_iterator &a,
                 const unsigned int                             a_face,
                 const dealii::Triangulation<2>::cell_iterator &b,
                 const unsigned int                             b_face)
  {
    AssertThrow(
      a->has_periodic_neighbor(a_face) == b->has_periodic_neighbor(b_face) &&
        (!a->has_periodic_neighbor(a_face) ||
         a->periodic_neighbor(a_face) == b),
      ExcInvalidInput("The face at ",
                      to_string(a->face(a_face)->center()),
                      " or its partner is already periodic with another."));

    FacePair pair;
    pair.cell[0]     = a;
    pair.cell[1]     = b;
    pair.face_idx[0] = a_face;
    pair.face_idx[1] = b_face;
    pair.orientation = 1;

    // deal.II runs along a quadrilateral's faces from the lower vertex,
    // whichever way that leads around the cell.
    const auto ascends = [&](const unsigned int face) {
      const auto ends = shape_of(a).facets[face].vertices;
      return ends[0] < ends[1];
    };
    if (a->reference_cell().is_hyper_cube())
      pair.orientation[1] = ascends(a_face) == ascends(b_face);
    return pair;
  }

  inline void
  check_can_be_made_periodic(const dealii::Triangulation<2> &triangulation)
  {
    AssertThrow(triangulation.all_reference_cells_are_simplex() ?
                  Communicator(triangulation).is_alone() :
                  triangulation.all_reference_cells_are_hyper_cube() &&
                    triangulation.n_global_levels() == 1,
                ExcInvalidInput(
                  "Make a mesh of triangles periodic before it is distributed, "
                  "and one of quadrilaterals before it is refined."));
  }

  /**
   * Rebuild a refined mesh as one level. Its vertices keep their numbers.
   */
  inline void
  flatten(dealii::Triangulation<2> &triangulation)
  {
    if (triangulation.n_levels() == 1)
      return;

    MeshDescription mesh;
    mesh.vertices = triangulation.get_vertices();
    for (const auto &cell : triangulation.active_cell_iterators())
      {
        mesh.add_cell({{cell->vertex_index(0),
                        cell->vertex_index(1),
                        cell->vertex_index(2)}},
                      cell->material_id());
        for (const auto &face : cell->face_iterators())
          if (face->at_boundary())
            mesh.boundary_ids[make_edge(face->vertex_index(0),
                                        face->vertex_index(1))] =
              face->boundary_id();
      }
    triangulation.clear();
    mesh.create(triangulation);
  }
} // namespace DDG::internal

#endif
