#ifndef ddg_mesh_gmsh_file_h
#define ddg_mesh_gmsh_file_h

#include <array>
#include <map>
#include <string>
#include <vector>

namespace DDG::internal
{
  /**
   * What a Gmsh mesh file holds, by Gmsh's node tags.
   */
  struct GmshFile
  {
    struct Curve
    {
      int                                     number;
      std::string                             name;
      std::vector<std::array<std::size_t, 2>> edges;
    };

    std::map<std::size_t, std::array<double, 3>> nodes;
    std::vector<std::array<std::size_t, 3>>      triangles;
    std::vector<Curve>                           physical_curves;
  };

  /**
   * Throws std::runtime_error, with a reason that does not name the file.
   */
  GmshFile
  load_gmsh_file(const std::string &file_name);
} // namespace DDG::internal

#endif
