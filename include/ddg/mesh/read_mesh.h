#ifndef ddg_mesh_read_mesh_h
#define ddg_mesh_read_mesh_h

#include <ddg/mesh/periodicity.h>
#include <ddg/mesh/read_gmsh.h>

namespace DDG
{
  /**
   * The material ids that make up each physical surface, as BoundaryNames has
   * the boundary ids.
   */
  using RegionNames =
    std::map<std::string, std::set<dealii::types::material_id>>;

  /**
   * What a mesh file says besides its cells.
   */
  struct MeshInfo
  {
    /** The physical curves, or the physical surfaces of a solid. */
    BoundaryNames boundaries;
    /** The physical surfaces, or the physical volumes of a solid. */
    RegionNames regions;
    /** The pairs of a periodic section, for make_sides_periodic(). */
    std::vector<PeriodicSides> periodic_sides;
    /** Sentences for the user on what was changed or looks wrong. */
    std::vector<std::string> notes;
    /** Sentences for the user on signs that cells are missing. */
    std::vector<std::string> warnings;
  };

  /**
   * Read a plane mesh into an empty triangulation: Gmsh's formats 2.2 and 4.1,
   * VTK's .vtk and .vtu, or COMSOL's .mphtxt.
   * Quadrilaterals are split, and cells of higher order are read by their
   * corners. Throws ExcInvalidInput if the file holds no such mesh.
   *
   * The file is parsed in a child process, so a damaged one cannot crash yours.
   */
  MeshInfo
  read_mesh(const std::string        &file_name,
            dealii::Triangulation<2> &triangulation);

  /**
   * The same for a solid mesh. Hexahedra, prisms and pyramids are split into
   * tetrahedra that meet face to face.
   */
  MeshInfo
  read_mesh(const std::string        &file_name,
            dealii::Triangulation<3> &triangulation);
} // namespace DDG

#endif
