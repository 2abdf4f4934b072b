#include "gmsh_file.h"

#include <gmsh.h>

#include <cerrno>
#include <clocale>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <stdexcept>

#include "decode_text.h"

namespace DDG::internal
{
  namespace
  {
    namespace fs = std::filesystem;

    constexpr int line_type = 1, triangle_type = 2;

    std::string
    read_mesh_text(const std::string &file_name)
    {
      std::ifstream stream(file_name, std::ios::binary);
      if (!stream)
        throw std::runtime_error(std::string(std::strerror(errno)) + ".");
      if (!fs::is_regular_file(file_name))
        throw std::runtime_error("It is not a file.");

      std::string text =
        decode_text({std::istreambuf_iterator<char>(stream), {}});
      text.erase(0, text.find_first_not_of(" \t\n"));

      // Gmsh runs a file without this header as a script.
      if (text.rfind("$MeshFormat", 0) != 0)
        throw std::runtime_error("It does not start with $MeshFormat. Save the "
                                 "mesh from Gmsh in format 2.2 or 4.1.");
      if (text.find("$EndElements") == std::string::npos)
        throw std::runtime_error("It has no $EndElements: it is cut off, or "
                                 "was saved before meshing.");
      return text;
    }

    /**
     * Gmsh also runs an .opt script that lies beside a mesh, so it is only ever
     * shown a copy in a directory of its own.
     */
    class PrivateCopy
    {
    public:
      explicit PrivateCopy(const std::string &text)
        : directory((fs::temp_directory_path() / "ddg-XXXXXX").string())
      {
        if (mkdtemp(directory.data()) == nullptr ||
            !(std::ofstream(path(), std::ios::binary) << text << std::flush))
          throw std::runtime_error("A working copy cannot be written to " +
                                   fs::temp_directory_path().string() + ".");
      }

      PrivateCopy(const PrivateCopy &) = delete;

      ~PrivateCopy()
      {
        std::error_code ignored;
        fs::remove_all(directory, ignored);
      }

      std::string
      path() const
      {
        return directory + "/mesh.msh";
      }

    private:
      std::string directory;
    };

    class GmshApi
    {
    public:
      GmshApi()
        : locale(std::setlocale(LC_ALL, nullptr))
      {
        gmsh::initialize(0, nullptr, false);
        gmsh::option::setNumber("General.Terminal", 0);
      }

      GmshApi(const GmshApi &) = delete;

      ~GmshApi()
      {
        gmsh::finalize();
        std::setlocale(LC_ALL, locale.c_str());
      }

    private:
      std::string locale;
    };

    template <std::size_t n_nodes>
    void
    append_elements(const int                                      type,
                    const int                                      entity,
                    std::vector<std::array<std::size_t, n_nodes>> &elements)
    {
      std::vector<std::size_t> tags, nodes;
      gmsh::model::mesh::getElementsByType(type, tags, nodes, entity);
      for (std::size_t i = 0; i < tags.size(); ++i)
        std::copy_n(
          &nodes[n_nodes * i], n_nodes, elements.emplace_back().begin());
    }

    void
    refuse_other_cells()
    {
      std::vector<int> types;
      gmsh::model::mesh::getElementTypes(types);
      for (const int type : types)
        {
          std::string         name;
          std::vector<double> coordinates;
          int                 dim = 0, order = 0, n_nodes = 0, n_corners = 0;
          gmsh::model::mesh::getElementProperties(
            type, name, dim, order, n_nodes, coordinates, n_corners);
          if (dim >= 2 && type != triangle_type)
            throw std::runtime_error("It has cells of the type \"" + name +
                                     "\". Mesh with three-node triangles.");
        }
    }

    GmshFile
    query_model()
    {
      refuse_other_cells();

      GmshFile                 file;
      std::vector<std::size_t> tags;
      std::vector<double>      x, parametric;
      gmsh::model::mesh::getNodes(tags, x, parametric, -1, -1, false, false);
      for (std::size_t i = 0; i < tags.size(); ++i)
        file.nodes[tags[i]] = {{x[3 * i], x[3 * i + 1], x[3 * i + 2]}};

      append_elements(triangle_type, -1, file.triangles);

      gmsh::vectorpair groups;
      gmsh::model::getPhysicalGroups(groups, 1);
      for (const auto &[dim, number] : groups)
        {
          GmshFile::Curve &curve = file.physical_curves.emplace_back();
          curve.number           = number;
          gmsh::model::getPhysicalName(dim, number, curve.name);

          std::vector<int> entities;
          gmsh::model::getEntitiesForPhysicalGroup(dim, number, entities);
          for (const int entity : entities)
            append_elements(line_type, entity, curve.edges);
        }
      return file;
    }
  } // namespace

  GmshFile
  load_gmsh_file(const std::string &file_name)
  {
    const PrivateCopy copy(read_mesh_text(file_name));
    const GmshApi     api;
    try
      {
        gmsh::merge(copy.path());
        return query_model();
      }
    catch (const std::string &reason)
      {
        const std::size_t path = reason.find(copy.path());
        throw std::runtime_error(path == std::string::npos ?
                                   "Gmsh reports: " + reason + "." :
                                   "Gmsh finds its nodes or elements damaged.");
      }
  }
} // namespace DDG::internal
