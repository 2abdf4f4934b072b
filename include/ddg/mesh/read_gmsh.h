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
   * If "2" is another curve's name, then curve 2 is under "number 2".
   */
  using BoundaryNames =
    std::map<std::string, std::set<dealii::types::boundary_id>>;

  /**
   * read_mesh(), for those who need only the boundaries. Every material id is
   * 0.
   */
  BoundaryNames
  read_gmsh(const std::string        &file_name,
            dealii::Triangulation<2> &triangulation);
} // namespace DDG

#endif
