#ifndef ddg_grid_read_splitting_h
#define ddg_grid_read_splitting_h

#include "grid/mesh_description.h"
#include "mesh_file.h"

// How the elements of a file that are no simplices are split into some. The
// elements' nodes are places in the list of vertices.
namespace DDG::internal
{
  /**
   * The simplices of a @p cell, each with a positive volume(). Throws
   * std::runtime_error if it is flat or crosses itself.
   *
   * A quadrilateral is split along the diagonal that leaves the larger smaller
   * half. A solid is split into the tetrahedra that join its first vertex to
   * the faces which that does not touch, and each face as by split_face().
   * "First" is meant along a fixed oblique direction. So two cells split their
   * common face alike, and so do the two sides of a periodic mesh.
   */
  std::vector<std::array<unsigned int, 3>>
  split_cell(const std::vector<dealii::Point<2>> &vertices,
             MeshFile::Element                    cell);

  std::vector<std::array<unsigned int, 2>>
  split_cell(const std::vector<dealii::Point<1>> &vertices,
             const MeshFile::Element             &cell);

  std::vector<std::array<unsigned int, 4>>
  split_cell(const std::vector<dealii::Point<3>> &vertices,
             const MeshFile::Element             &cell);

  /** A quadrilateral is split along the diagonal through its first vertex. */
  template <int dim>
  std::vector<FaceVertices<dim>>
  split_face(const std::vector<dealii::Point<dim>> &vertices,
             MeshFile::Element                      face);
} // namespace DDG::internal

#endif
