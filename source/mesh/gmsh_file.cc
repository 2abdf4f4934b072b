#include <gmsh.h>

#include <clocale>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>
#include <stdexcept>

#include "mesh_file.h"

namespace DDG::internal
{
  namespace
  {
    namespace fs = std::filesystem;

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

    class GmshModel
    {
    public:
      GmshModel()
      {
        add_nodes();
        refuse_volumes();
        add_cells();
        add_groups();
        add_periodic_curves();
      }

      MeshFile file;

    private:
      unsigned int
      node(const std::size_t tag) const
      {
        return node_numbers.at(tag);
      }

      void
      add_nodes()
      {
        std::vector<std::size_t> tags;
        std::vector<double>      x, parametric;
        gmsh::model::mesh::getNodes(tags, x, parametric, -1, -1, false, false);

        std::map<std::size_t, std::size_t> places;
        for (std::size_t i = 0; i < tags.size(); ++i)
          if (!places.emplace(tags[i], 3 * i).second)
            throw std::runtime_error("It has node " + std::to_string(tags[i]) +
                                     " twice.");
        for (const auto &[tag, i] : places)
          {
            node_numbers[tag] = file.nodes.size();
            file.nodes.push_back({{x[i], x[i + 1], x[i + 2]}});
          }
      }

      static void
      refuse_volumes()
      {
        std::vector<int> types;
        gmsh::model::mesh::getElementTypes(types, 3);
        if (!types.empty())
          throw std::runtime_error(
            "It is a 3D mesh. Mesh a plane surface, with gmsh -2.");
      }

      /** Call `visit(corners, n_corners)` for each element of an entity. */
      template <typename Visitor>
      void
      for_each_element(const int dim, const int entity, const Visitor &visit)
      {
        std::vector<int>                      types;
        std::vector<std::vector<std::size_t>> tags, nodes;
        gmsh::model::mesh::getElements(types, tags, nodes, dim, entity);
        for (std::size_t k = 0; k < types.size(); ++k)
          {
            std::string         name;
            std::vector<double> coordinates;
            int own_dim = 0, order = 0, n_nodes = 0, n_corners = 0;
            gmsh::model::mesh::getElementProperties(
              types[k], name, own_dim, order, n_nodes, coordinates, n_corners);
            if (dim == 2 && n_corners != 3 && n_corners != 4)
              throw std::runtime_error(
                "It has cells of the type \"" + name +
                "\". Mesh with triangles or quadrilaterals.");

            file.has_higher_order |= dim == 2 && order > 1;
            for (std::size_t i = 0; i < tags[k].size(); ++i)
              visit(&nodes[k].at(i * n_nodes), n_corners);
          }
      }

      void
      add_cells()
      {
        gmsh::vectorpair entities;
        gmsh::model::getEntities(entities, 2);
        for (const auto &entity : entities)
          for_each_element(
            2, entity.second, [&](const std::size_t *v, const int n_corners) {
              cells_of_entity[entity.second].push_back(file.cells.size());
              file.cells.push_back(
                {{node(v[0]),
                  node(v[1]),
                  node(v[2]),
                  n_corners == 4 ? node(v[3]) : MeshFile::no_corner}});
            });
      }

      void
      add_groups()
      {
        gmsh::vectorpair groups;
        gmsh::model::getPhysicalGroups(groups);
        for (const auto &[dim, number] : groups)
          {
            std::string      name;
            std::vector<int> entities;
            gmsh::model::getPhysicalName(dim, number, name);
            gmsh::model::getEntitiesForPhysicalGroup(dim, number, entities);

            if (dim == 1)
              {
                file.curves.push_back({unsigned(std::abs(number)), name, {}});
                for (const int entity : entities)
                  for_each_element(1, entity, [&](const std::size_t *v, int) {
                    file.curves.back().members.push_back(
                      {{node(v[0]), node(v[1])}});
                  });
              }
            else if (dim == 2)
              {
                file.surfaces.push_back({unsigned(std::abs(number)), name, {}});
                for (const int entity : entities)
                  for (const unsigned int cell : cells_of_entity[entity])
                    file.surfaces.back().members.push_back(cell);
              }
          }
      }

      void
      add_periodic_curves()
      {
        gmsh::vectorpair entities;
        gmsh::model::getEntities(entities, 1);
        for (const auto &entity : entities)
          {
            int                      master = 0;
            std::vector<std::size_t> tags, images;
            std::vector<double>      transform;
            gmsh::model::mesh::getPeriodicNodes(
              1, entity.second, master, tags, images, transform);
            if (tags.empty())
              continue;

            auto &pairs = file.periodic_curves.emplace_back();
            for (std::size_t i = 0; i < tags.size(); ++i)
              pairs.push_back({{node(tags[i]), node(images[i])}});
          }
      }

      std::map<std::size_t, unsigned int>      node_numbers;
      std::map<int, std::vector<unsigned int>> cells_of_entity;
    };

    MeshFile
    merge(const std::string &path, const bool with_periodicity)
    {
      const GmshApi api;
      gmsh::option::setNumber("Mesh.IgnorePeriodicity",
                              with_periodicity ? 0 : 1);
      try
        {
          gmsh::merge(path);
          return GmshModel().file;
        }
      catch (const std::string &reason)
        {
          throw std::runtime_error(
            reason.find(path) == std::string::npos ?
              "Gmsh reports: " + reason + "." :
              "Gmsh finds its nodes or elements damaged.");
        }
    }

    void
    check_sections(const std::string &text)
    {
      if (text.find("$EndElements") == std::string::npos)
        throw std::runtime_error("It has no $EndElements: it is cut off, or "
                                 "was saved before meshing.");
      if (text.find("$Periodic") != std::string::npos &&
          text.find("$EndPeriodic") == std::string::npos)
        throw std::runtime_error("It has no $EndPeriodic: it is cut off.");
    }
  } // namespace

  MeshFile
  load_gmsh_text(const std::string &text)
  {
    check_sections(text);
    const PrivateCopy copy(text);

    const auto read = [&](const bool with_periodicity) {
      return read_in_isolation(
        [&]() { return merge(copy.path(), with_periodicity); }, text.size());
    };

    // A faulty periodic section should not stop a run that does not use it.
    try
      {
        return read(true);
      }
    catch (const std::runtime_error &)
      {
        if (text.find("$Periodic") == std::string::npos)
          throw;
      }
    return read(false);
  }
} // namespace DDG::internal
