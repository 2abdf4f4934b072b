#ifndef ddg_mesh_read_gmsh_h
#define ddg_mesh_read_gmsh_h

#include <deal.II/grid/tria.h>

#include <map>
#include <set>
#include <string>

namespace DDG
{
  /**
   * The boundary ids that make up each physical curve, under its name and under
   * its number. A face in one physical curve has that curve's number as its id,
   * a face in none has id 0, and faces in several get an id of their own.
   */
  using BoundaryNames =
    std::map<std::string, std::set<dealii::types::boundary_id>>;

  /**
   * Read the triangles of a Gmsh mesh file, format 2.2 or 4.1, into an empty
   * triangulation. Throws ExcInvalidInput if the file holds no such mesh.
   *
   * This starts and ends the Gmsh API, so call it outside your own use of that.
   */
  BoundaryNames
  read_gmsh(const std::string        &file_name,
            dealii::Triangulation<2> &triangulation);
} // namespace DDG

#endif
