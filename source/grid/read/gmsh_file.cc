#ifdef DDG_WITH_GMSH
#  include <gmsh.h>
#endif

#include <algorithm>
#include <clocale>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>
#include <stdexcept>

#include "base/dealii_compatibility.h"
#include "gmsh2_elements.h"
#include "grid/curved_edges.h"
#include "mesh_file.h"

namespace DDG::internal
{
#ifdef DDG_WITH_GMSH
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

    /**
     * Keeps Gmsh initialized and silent while it lives, and then restores the
     * locale, which Gmsh changes.
     */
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

    /**
     * What Gmsh knows of a type of element. Throws if that cannot be split into
     * simplices.
     */
    struct GmshElementType
    {
      explicit GmshElementType(const int type)
      {
        gmsh::model::mesh::getElementProperties(
          type, name, dim, order, n_nodes, coordinates, n_corners);
        n_corners = std::max(n_corners, 1);
        if ((dim == 2 && n_corners != 3 && n_corners != 4) ||
            (dim == 3 && (n_corners < 4 || n_corners == 7 || n_corners > 8)))
          throw std::runtime_error(
            "It has cells of the type \"" + name + "\". Mesh with " +
            (dim == 2 ? "triangles or quadrilaterals." : "tetrahedra."));
      }

      /** The nodes between two corners, from the first on. */
      std::vector<unsigned int>
      nodes_between(const CornerPair &ends) const
      {
        const auto at = [&](const std::size_t node) {
          dealii::Point<3> x;
          for (int d = 0; d < dim; ++d)
            x[d] = coordinates[node * dim + d];
          return x;
        };
        // Far above rounding, and far below the distance between two nodes.
        constexpr double same_place = 1e-9;

        std::vector<unsigned int> nodes;
        for (int k = 1; k < order; ++k)
          for (int node = n_corners; node < n_nodes; ++node)
            if (at(node).distance(at(ends.first) +
                                  (at(ends.second) - at(ends.first)) * k /
                                    order) < same_place)
              nodes.push_back(node);
        return nodes;
      }

      /** The nodes' coordinates on the reference cell. */
      std::vector<double> coordinates;
      std::string         name;
      int                 dim = 0, order = 0, n_nodes = 0, n_corners = 0;
    };

    /**
     * Copies the mesh that Gmsh has read from @p text.
     */
    class GmshModel
    {
    public:
      explicit GmshModel(const std::string &text)
      {
        file.is_written_by_gmsh = true;
        add_nodes();
        const auto has_elements = [](const int dim) {
          std::vector<int> types;
          gmsh::model::mesh::getElementTypes(types, dim);
          return !types.empty();
        };
        gmsh::vectorpair surfaces;
        gmsh::model::getEntities(surfaces, 2);
        file.dimension = has_elements(3)                     ? 3 :
                         has_elements(1) && surfaces.empty() ? 1 :
                                                               2;
        add_cells();
        if (is_gmsh2(text))
          try
            {
              add_groups_of_elements(text);
            }
          catch (const std::out_of_range &)
            {
              throw std::runtime_error(
                "Gmsh drops some of its elements. Give each a number of its "
                "own, and no negative elementary tag.");
            }
        else
          add_groups_of_entities();
        for (const unsigned int dim : {file.dimension - 1, file.dimension})
          for (MeshFile::Group &group : file.layer(dim)->groups)
            gmsh::model::getPhysicalName(dim, group.number, group.name);
        add_periodic_nodes();
      }

      MeshFile file;

    private:
      unsigned int
      node(const std::size_t tag) const
      {
        return node_numbers.at(tag);
      }

      /** Number the nodes in the order of their tags, which may have gaps. */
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

      MeshFile::Element
      element_of(const std::size_t *tags, const GmshElementType &type) const
      {
        MeshFile::Element element;
        for (int i = 0; i < type.n_corners; ++i)
          element.push_back(node(tags[i]));
        return element;
      }

      void
      add_inner_nodes(const GmshElementType          &type,
                      const std::vector<std::size_t> &tags)
      {
        file.has_higher_order = true;
        std::vector<std::vector<unsigned int>> by_edge;
        for (const auto &ends : edges_of_element(type.dim, type.n_corners))
          by_edge.push_back(type.nodes_between(ends));

        for (std::size_t first = 0; first < tags.size(); first += type.n_nodes)
          add_bulges(
            file, element_of(&tags[first], type), [&](const unsigned int e) {
              std::vector<unsigned int> inner = by_edge[e];
              for (unsigned int &i : inner)
                i = node(tags[first + i]);
              return inner;
            });
      }

      /**
       * Add the elements of an entity, and return their places in their layer.
       */
      std::vector<unsigned int>
      add_elements(const unsigned int dim, const int entity)
      {
        std::vector<int>                      types;
        std::vector<std::vector<std::size_t>> tags, nodes;
        gmsh::model::mesh::getElements(types, tags, nodes, dim, entity);

        std::vector<unsigned int> places;
        for (std::size_t k = 0; k < types.size(); ++k)
          {
            const GmshElementType type(types[k]);
            if (dim == file.dimension && dim > 1 && type.order > 1)
              add_inner_nodes(type, nodes[k]);
            for (std::size_t i = 0; i < tags[k].size(); ++i)
              places.push_back(file.layer(dim)->add(
                element_of(&nodes[k].at(i * type.n_nodes), type)));
          }
        return places;
      }

      void
      add_cells()
      {
        gmsh::vectorpair entities;
        gmsh::model::getEntities(entities, file.dimension);
        for (const auto &[dim, entity] : entities)
          cells_of_entity[entity] = add_elements(dim, entity);
      }

      /**
       * Format 2 names a group with each element, so those come from the @p
       * text. Throws std::out_of_range for an element that Gmsh has dropped.
       */
      void
      add_groups_of_elements(const std::string &text)
      {
        std::map<MeshFile::Element, unsigned int> places;
        for (std::size_t c = 0; c < file.cells.elements.size(); ++c)
          places.emplace(file.cells.elements[c].sorted(), c);

        std::map<int, GmshElementType> types;
        const auto type_of = [&](const int type) -> const GmshElementType & {
          return types.try_emplace(type, type).first->second;
        };
        const auto add = [&](const Gmsh2Element &element) {
          const GmshElementType &type  = type_of(element.type);
          const MeshFile::Layer *layer = file.layer(type.dim);
          if (layer == &file.faces && element.group != 0)
            file.faces.add(element_of(element.nodes.data(), type),
                           element.group);
          else if (layer == &file.cells)
            if (const unsigned int place =
                  places.at(element_of(element.nodes.data(), type).sorted());
                element.group != 0)
              file.cells.group(element.group).members.push_back(place);
        };
        for_each_gmsh2_element(
          text, [&](const int type) { return type_of(type).n_nodes; }, add);
      }

      /** In format 4 a group is a set of entities, each with its elements. */
      void
      add_groups_of_entities()
      {
        gmsh::vectorpair groups;
        gmsh::model::getPhysicalGroups(groups);
        for (const auto &[dim, number] : groups)
          if (MeshFile::Layer *layer = file.layer(dim))
            {
              std::vector<int> entities;
              gmsh::model::getEntitiesForPhysicalGroup(dim, number, entities);
              auto &members = layer->group(std::abs(number)).members;
              for (const int entity : entities)
                for (const unsigned int place : layer == &file.cells ?
                                                  cells_of_entity[entity] :
                                                  add_elements(dim, entity))
                  members.push_back(place);
            }
      }

      void
      add_periodic_nodes()
      {
        gmsh::vectorpair entities;
        gmsh::model::getEntities(entities, file.dimension - 1);
        for (const auto &entity : entities)
          {
            int                      master = 0;
            std::vector<std::size_t> tags, images;
            std::vector<double>      transform;
            gmsh::model::mesh::getPeriodicNodes(
              entity.first, entity.second, master, tags, images, transform);
            if (tags.empty())
              continue;

            auto &pairs = file.periodic_nodes.emplace_back();
            for (std::size_t i = 0; i < tags.size(); ++i)
              pairs.push_back({{node(tags[i]), node(images[i])}});
          }
      }

      std::map<std::size_t, unsigned int>      node_numbers;
      std::map<int, std::vector<unsigned int>> cells_of_entity;
    };

    /**
     * Have Gmsh read the copy of a @p text at @p path. Errors that name the
     * copy are reworded, since the user does not know it.
     */
    MeshFile
    merge(const std::string &path,
          const std::string &text,
          const bool         with_periodicity)
    {
      const GmshApi api;
      gmsh::option::setNumber("Mesh.IgnorePeriodicity",
                              with_periodicity ? 0 : 1);
      const auto fault = [&](const std::string &reason) {
        return std::runtime_error(
          reason.find(path) == std::string::npos ?
            "Gmsh reports: " + reason + "." :
            "Gmsh finds its nodes or elements damaged.");
      };

      // Older releases of Gmsh throw strings.
      bool is_merged = false;
      try
        {
          gmsh::merge(path);
          is_merged = true;
          return GmshModel(text).file;
        }
      catch (const std::string &reason)
        {
          throw fault(reason);
        }
      catch (const std::runtime_error &error)
        {
          if (is_merged)
            throw;
          throw fault(error.what());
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
  load_gmsh_text(const std::string &text, const Sandbox &sandbox)
  {
    check_sections(text);
    const PrivateCopy copy(text);

    const auto read = [&](const bool with_periodicity) {
      return sandbox.run(
        [&]() { return merge(copy.path(), text, with_periodicity); },
        text.size());
    };

    // Gmsh 4.13 moves the nodes when it reads a periodic section, so only the
    // pairs come from that reading.
    MeshFile file = read(false);
    try
      {
        if (text.find("$Periodic") != std::string::npos)
          file.periodic_nodes = read(true).periodic_nodes;
      }
    catch (const std::runtime_error &)
      {
        // A faulty section should not stop a run that does not use it.
        file.periodic_nodes.clear();
      }
    return file;
  }
#else
  MeshFile
  load_gmsh_text(const std::string &, const Sandbox &)
  {
    gmsh_library.require("Reading a .msh file");
    return {};
  }
#endif
} // namespace DDG::internal
