#ifndef ddg_grid_read_vtk_grid_h
#define ddg_grid_read_vtk_grid_h

#include "mesh_file.h"

namespace DDG::internal
{
  /**
   * The arrays of an unstructured grid, as VTK's legacy and XML formats both
   * store them. The readers only fill them; to_mesh_file() checks that they fit
   * together and gives them their meaning.
   */
  struct VtkGrid
  {
    using Array = std::vector<double>;

    /** Three coordinates each. */
    Array points;
    /** The points of all cells. A cell ends at its offset. */
    Array connectivity, offsets;
    /** VTK's number for each cell's type. */
    Array types;

    /** The arrays that have one number for each cell, by their names. */
    std::map<std::string, Array> cell_data;

    bool is_written_by_gmsh = false;

    /** An array of any kind, as a field needs it. */
    struct Attribute
    {
      std::string name;
      bool        is_cell_data;
      std::size_t n_components;

      /** Empty unless it was asked for. */
      Array values;
    };
    std::vector<Attribute> attributes;
  };

  /** The pieces of a .vtu or .vtk file, with the values of one @p array, or
   * without a name of all. Throws std::runtime_error. */
  std::vector<VtkGrid>
  read_vtu_pieces(const std::string &text, const std::string &array);

  VtkGrid
  read_legacy_vtk(const std::string &text, const std::string &array);

  /** A file that a .pvtu or a .pvd file refers to. */
  struct VtkSource
  {
    std::string file;
    double      time;
  };

  /** Nothing, if the XML @p text is not such a list. */
  std::optional<std::vector<VtkSource>>
  list_vtk_sources(const std::string &text);

  /**
   * Lines, or in a solid mesh polygons, are the faces. Their groups, and those
   * of the cells, come from the first array of the cell data that is known to
   * hold groups.
   */
  MeshFile
  to_mesh_file(const VtkGrid &grid);
} // namespace DDG::internal

#endif
