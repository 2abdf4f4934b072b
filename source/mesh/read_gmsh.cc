#include <ddg/exceptions.h>
#include <ddg/mesh/read_gmsh.h>
#include <ddg/scheme/interval.h>

#include "gmsh_file.h"
#include "mesh_description.h"
#include "triangle.h"

namespace DDG
{
  using namespace dealii;
  using namespace DDG::internal;

  namespace
  {
    using VertexNumbers = std::map<std::size_t, unsigned int>;

    std::runtime_error
    fault_at(const Point<2> &point, const std::string &fault)
    {
      return std::runtime_error("At " + to_string(point) + " " + fault);
    }

    // Nodes that no triangle uses are left out.
    VertexNumbers
    add_vertices(const GmshFile &file, MeshDescription &mesh)
    {
      VertexNumbers numbers;
      for (const auto &triangle : file.triangles)
        for (const std::size_t tag : triangle)
          numbers[tag] = 0;

      std::array<Interval, 3> box;
      box.fill(empty_interval);
      for (auto &[tag, number] : numbers)
        {
          const auto node = file.nodes.find(tag);
          if (node == file.nodes.end() ||
              !std::isfinite(node->second[0] + node->second[1] +
                             node->second[2]))
            throw std::runtime_error("Node " + std::to_string(tag) +
                                     " has no finite position.");
          number = mesh.vertices.size();
          mesh.vertices.emplace_back(node->second[0], node->second[1]);
          for (unsigned int d = 0; d < 3; ++d)
            box[d] = hull(box[d], node->second[d]);
        }
      if (width(box[2]) > 1e-10 * std::max(width(box[0]), width(box[1])))
        throw std::runtime_error("Its nodes differ in z. The mesh must lie in "
                                 "a plane of constant z.");
      return numbers;
    }

    void
    add_cells(const GmshFile      &file,
              const VertexNumbers &numbers,
              MeshDescription     &mesh)
    {
      std::set<std::array<unsigned int, 3>> seen;
      std::set<Edge>                        directed_edges;
      for (const auto &tags : file.triangles)
        {
          std::array<unsigned int, 3> v;
          Corners                     corners;
          for (unsigned int i = 0; i < 3; ++i)
            {
              v[i]       = numbers.at(tags[i]);
              corners[i] = mesh.vertices[v[i]];
            }

          // Format 2.2 repeats a cell for each physical group that it is in.
          auto sorted = v;
          std::sort(sorted.begin(), sorted.end());
          if (!seen.insert(sorted).second)
            continue;

          const double size = diameter(corners);
          if (!(std::abs(area(corners)) > 1e-12 * size * size))
            throw fault_at(centroid(corners), "a cell is flat.");
          if (area(corners) < 0.)
            std::swap(v[1], v[2]);

          for (unsigned int f = 0; f < 3; ++f)
            if (!directed_edges.emplace(v[f], v[next(f)]).second)
              throw fault_at(centroid(corners), "two cells overlap.");
          mesh.add_cell(v);
        }
    }

    BoundaryNames
    add_boundary_ids(const GmshFile      &file,
                     const VertexNumbers &numbers,
                     MeshDescription     &mesh)
    {
      using Curves = std::set<const GmshFile::Curve *>;

      std::map<Edge, Curves> curves_of_edge;
      types::boundary_id     last_id = 0;
      for (const GmshFile::Curve &curve : file.physical_curves)
        {
          last_id =
            std::max<types::boundary_id>(last_id, std::abs(curve.number));
          for (const auto &[a, b] : curve.edges)
            if (numbers.count(a) > 0 && numbers.count(b) > 0)
              curves_of_edge[make_edge(numbers.at(a), numbers.at(b))].insert(
                &curve);
        }

      BoundaryNames                        names;
      std::map<Curves, types::boundary_id> ids;
      for (const auto &[edge, curves] : curves_of_edge)
        {
          if (ids.count(curves) == 0)
            ids[curves] = curves.size() == 1 ?
                            std::abs((*curves.begin())->number) :
                            ++last_id;
          mesh.boundary_ids[edge] = ids[curves];
        }
      for (const auto &[curves, id] : ids)
        for (const GmshFile::Curve *curve : curves)
          {
            names[std::to_string(std::abs(curve->number))].insert(id);
            if (!curve->name.empty())
              names[curve->name].insert(id);
          }
      return names;
    }
  } // namespace

  BoundaryNames
  read_gmsh(const std::string &file_name, Triangulation<2> &triangulation)
  {
    MeshDescription mesh;
    BoundaryNames   names;
    try
      {
        const GmshFile file = load_gmsh_file(file_name);
        if (file.triangles.empty())
          throw std::runtime_error(
            "It has no triangles. If it has physical curves, Gmsh needs a "
            "physical surface too before it saves the cells.");

        const VertexNumbers numbers = add_vertices(file, mesh);
        add_cells(file, numbers, mesh);
        names = add_boundary_ids(file, numbers, mesh);
      }
    catch (const std::runtime_error &error)
      {
        AssertThrow(
          false,
          ExcInvalidInput(
            "Cannot read the mesh file \"", file_name, "\".\n", error.what()));
      }
    mesh.create(triangulation);
    return names;
  }
} // namespace DDG
