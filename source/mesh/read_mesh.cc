#include <ddg/exceptions.h>
#include <ddg/mesh/read_mesh.h>
#include <ddg/scheme/interval.h>

#include <deal.II/grid/tria_iterator.h>

#include "cell_checks.h"
#include "face_pairs.h"
#include "group_ids.h"
#include "mesh_file.h"
#include "missing_cells.h"
#include "read_quadrilaterals.h"

namespace DDG
{
  using namespace dealii;
  using namespace DDG::internal;

  namespace
  {
    class MeshImport
    {
    public:
      MeshImport(const MeshFile &file, const bool keeps_quadrilaterals)
        : file(file)
        , keeps_quadrilaterals(keeps_quadrilaterals)
        , numbers(file.nodes.size(), unused)
      {
        if (file.cells.empty())
          throw std::runtime_error(
            "It has no triangles. If it has physical curves, Gmsh needs a "
            "physical surface too before it saves the cells.");
        info.notes = file.notes;
        if (file.has_higher_order)
          info.notes.emplace_back("The cells of higher order are read by their "
                                  "corners, so their edges are straight.");

        add_vertices();
        add_cells();
        add_boundary_ids();
        check_cells();

        if (keeps_quadrilaterals)
          {
            mesh.cells = std::move(unsplit.cells);
            GridTools::consistently_order_cells(mesh.cells);
          }
      }

      /** Once the triangulation has been created. */
      void
      add_periodic_sides(const Triangulation<2> &triangulation)
      {
        std::map<Edge, unsigned int> faces;
        for (const auto &cell : triangulation.active_cell_iterators())
          for (const unsigned int f : cell->face_indices())
            if (cell->at_boundary(f))
              faces[directed_edge(cell, f)] = cell->face_index(f);

        for (const auto &pairs : file.periodic_curves)
          {
            std::map<unsigned int, unsigned int> images;
            for (const auto &[node, image] : pairs)
              images[vertex_of(node)] = vertex_of(image);

            PeriodicSides sides;
            bool          is_mirrored = false;
            for (const auto &[edge, face] : faces)
              if (images.count(edge.first) > 0 && images.count(edge.second) > 0)
                {
                  const auto partner =
                    faces.find({images[edge.second], images[edge.first]});
                  is_mirrored =
                    is_mirrored ||
                    faces.count({images[edge.first], images[edge.second]}) > 0;
                  if (partner != faces.end())
                    {
                      sides.first.insert(partner->second);
                      sides.second.insert(face);
                    }
                }

            if (is_mirrored)
              info.notes.emplace_back("The file pairs two sides as mirror "
                                      "images, which cannot be periodic.");
            else if (!sides.first.empty())
              info.periodic_sides.push_back(std::move(sides));
          }
      }

      MeshDescription mesh;
      MeshInfo        info;

    private:
      static constexpr unsigned int unused = -1;

      unsigned int
      vertex_of(const unsigned int node) const
      {
        return node < numbers.size() ? numbers[node] : unused;
      }

      // Nodes that are no corner of a cell are left out.
      void
      add_vertices()
      {
        for (const auto &cell : file.cells)
          for (unsigned int i = 0; i < 4; ++i)
            if (cell[i] < numbers.size())
              numbers[cell[i]] = 0;
            else if (i < 3 || cell[i] != MeshFile::no_corner)
              throw std::runtime_error(
                "A cell has a node that does not exist.");

        std::array<Interval, 3> box;
        box.fill(empty_interval);
        for (std::size_t node = 0; node < numbers.size(); ++node)
          if (const auto &x = file.nodes[node]; numbers[node] != unused)
            {
              if (!(std::abs(x[0]) + std::abs(x[1]) + std::abs(x[2]) < 1e100))
                throw fault_at({x[0], x[1]}, "a node has no finite position.");
              numbers[node] = mesh.vertices.size();
              mesh.vertices.emplace_back(x[0], x[1]);
              for (unsigned int d = 0; d < 3; ++d)
                box[d] = hull(box[d], x[d]);
            }

        if (width(box[2]) > 1e-10 * std::max(width(box[0]), width(box[1])))
          throw std::runtime_error(
            Exception("Its nodes differ in z, from ",
                      box[2].lower,
                      " to ",
                      box[2].upper,
                      ". The mesh must lie in a plane of constant z.")
              .message());
      }

      Corners<2>
      corners_at(const std::array<unsigned int, 3> &v) const
      {
        return {
          {mesh.vertices[v[0]], mesh.vertices[v[1]], mesh.vertices[v[2]]}};
      }

      void
      add_triangle(std::array<unsigned int, 3> v,
                   const types::material_id    material)
      {
        const Corners<2> corners = corners_at(v);
        if (is_flat(corners))
          throw fault_at(centroid(corners), "a cell is flat.");
        if (area(corners) < 0.)
          std::swap(v[1], v[2]);
        mesh.add_cell(v, material);
      }

      // Along the diagonal that leaves the larger smaller half.
      void
      add_quadrilateral(std::array<unsigned int, 4> v,
                        const types::material_id    material)
      {
        const auto balance = [&](const unsigned int i) {
          return area(corners_at({{v[i], v[i + 1], v[i + 2]}})) *
                 area(corners_at({{v[i], v[i + 2], v[(i + 3) % 4]}}));
        };
        if (std::max(balance(0), balance(1)) < 0.)
          throw fault_at(mesh.vertices[v[0]],
                         "a quadrilateral crosses itself.");
        if (balance(1) > (1. + 1e-9) * balance(0))
          std::rotate(v.begin(), v.begin() + 1, v.end());

        add_triangle({{v[0], v[1], v[2]}}, material);
        add_triangle({{v[0], v[2], v[3]}}, material);

        if (area(corners_at({{v[0], v[1], v[2]}})) < 0.)
          std::swap(v[1], v[3]);
        if (keeps_quadrilaterals)
          unsplit.add_quadrilateral(v, material);
      }

      void
      add_cells()
      {
        // Format 2.2 repeats a cell for each physical group that it is in.
        std::map<std::array<unsigned int, 4>, unsigned int> first_places;
        std::vector<unsigned int>                           first_of;
        for (auto sorted : file.cells)
          {
            std::sort(sorted.begin(), sorted.end());
            first_of.push_back(
              first_places.emplace(sorted, first_of.size()).first->second);
          }

        GroupIds<unsigned int>                      ids(file.surfaces);
        std::vector<GroupIds<unsigned int>::Groups> groups(file.cells.size());
        for (const auto &surface : file.surfaces)
          for (const unsigned int cell : surface.members)
            groups[first_of[cell]].insert(&surface);

        std::size_t n_split = 0;
        for (std::size_t c = 0; c < file.cells.size(); ++c)
          if (const auto &v = file.cells[c];
              first_of[c] == c && v[3] == MeshFile::no_corner)
            add_triangle({{numbers[v[0]], numbers[v[1]], numbers[v[2]]}},
                         ids.id_of(groups[c]));
          else if (first_of[c] == c)
            {
              add_quadrilateral(
                {{numbers[v[0]], numbers[v[1]], numbers[v[2]], numbers[v[3]]}},
                ids.id_of(groups[c]));
              ++n_split;
            }

        info.regions = ids.names("region", info.notes);
        if (keeps_quadrilaterals && mesh.cells.size() > 2 * n_split)
          throw std::runtime_error(
            "It has triangles, and only quadrilaterals can be adapted or kept "
            "unsplit: deal.II cannot coarsen triangles, and p4est does not "
            "take them.");
        if (n_split > 0 && !keeps_quadrilaterals)
          info.notes.push_back(
            "Quadrilaterals are split into two triangles each: " +
            std::to_string(n_split) + " of them.");
      }

      void
      add_boundary_ids()
      {
        GroupIds<MeshFile::NodePair>                         ids(file.curves);
        std::map<Edge, GroupIds<MeshFile::NodePair>::Groups> groups;
        for (const auto &curve : file.curves)
          for (const auto &[a, b] : curve.members)
            if (vertex_of(a) != unused && vertex_of(b) != unused)
              groups[make_edge(vertex_of(a), vertex_of(b))].insert(&curve);

        for (const auto &[edge, own] : groups)
          mesh.boundary_ids[edge] = ids.id_of(own);
        info.boundaries = ids.names("boundary", info.notes);
      }

      void
      check_cells()
      {
        const auto keep = [](std::vector<std::string> &list, std::string text) {
          if (!text.empty())
            list.push_back(std::move(text));
        };
        const std::vector<BoundaryEdge> boundary = find_boundary_edges(mesh);
        keep(info.notes, check_contacts(mesh, boundary));
        keep(info.warnings, find_curves_beyond_cells(file, mesh));
        keep(info.warnings, find_hole_without_group(mesh, boundary));
      }

      const MeshFile &file;
      const bool      keeps_quadrilaterals;
      /** The checks are made on the split cells. */
      MeshDescription unsplit;
      /** Each node's vertex. */
      std::vector<unsigned int> numbers;
    };

    MeshInfo
    import_mesh(const std::string &file_name,
                Triangulation<2>  &triangulation,
                const bool         keeps_quadrilaterals)
    {
      try
        {
          const MeshFile file = load_mesh_file(file_name);
          MeshImport     import(file, keeps_quadrilaterals);
          Communicator(triangulation).check();
          import.mesh.create(triangulation);
          import.add_periodic_sides(triangulation);
          return import.info;
        }
      catch (const std::runtime_error &error)
        {
          throw ExcInvalidInput(
            "Cannot read the mesh file \"", file_name, "\".\n", error.what());
        }
    }

  } // namespace

  MeshInfo
  read_mesh(const std::string &file_name, Triangulation<2> &triangulation)
  {
    return import_mesh(file_name, triangulation, false);
  }

  MeshInfo
  internal::read_quadrilaterals(const std::string &file_name,
                                Triangulation<2>  &triangulation)
  {
    return import_mesh(file_name, triangulation, true);
  }

  BoundaryNames
  read_gmsh(const std::string &file_name, Triangulation<2> &triangulation)
  {
    MeshInfo info = read_mesh(file_name, triangulation);
    for (const auto &cell : triangulation.active_cell_iterators())
      cell->set_material_id(0);
    return std::move(info.boundaries);
  }
} // namespace DDG
