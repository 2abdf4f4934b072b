#include <deal.II/grid/grid_in.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_description.h>

#include <sstream>

#include "base/text.h"
#include "mesh_file.h"
#include "triangle.h"

namespace DDG::internal
{
  using namespace dealii;

  namespace
  {
    class MeshFileBuilder
    {
    public:
      template <int spacedim>
      void
      add_nodes(const std::vector<Point<spacedim>> &vertices)
      {
        for (const Point<spacedim> &x : vertices)
          file.nodes.push_back(
            {{x[0], x[1], spacedim == 3 ? x[spacedim - 1] : 0.}});
      }

      /** @p v is in deal.II's order. */
      void
      add_cell(const std::vector<unsigned int> &v, const types::material_id id)
      {
        surfaces[id].push_back(file.cells.size());
        if (v.size() == 3)
          file.cells.push_back({{v[0], v[1], v[2], MeshFile::no_corner}});
        else
          file.cells.push_back({{v.at(0), v.at(1), v.at(3), v.at(2)}});
      }

      void
      add_edge(const unsigned int       a,
               const unsigned int       b,
               const types::boundary_id id)
      {
        if (id != numbers::internal_face_boundary_id)
          curves[id].push_back({{a, b}});
      }

      MeshFile
      result()
      {
        for (auto &[id, edges] : curves)
          file.curves.push_back({id, "", std::move(edges)});
        for (auto &[id, cells] : surfaces)
          file.surfaces.push_back({id, "", std::move(cells)});
        return std::move(file);
      }

    private:
      MeshFile                                                file;
      std::map<unsigned int, std::vector<MeshFile::NodePair>> curves;
      std::map<unsigned int, std::vector<unsigned int>>       surfaces;
    };

    /**
     * Takes GridIn's lists as they are. A real triangulation would refuse
     * clockwise cells and unused nodes, and in two dimensions it would drop z.
     */
    class ListCatcher : public Triangulation<2, 3>
    {
    public:
      using Triangulation<2, 3>::create_triangulation;

      void
      create_triangulation(const std::vector<Point<3>>    &vertices,
                           const std::vector<CellData<2>> &cells,
                           const SubCellData              &faces) override
      {
        builder.add_nodes(vertices);
        for (const CellData<2> &cell : cells)
          builder.add_cell(cell.vertices, cell.material_id);
        for (const CellData<1> &line : faces.boundary_lines)
          builder.add_edge(
            line.vertices[0], line.vertices[1], line.boundary_id);
      }

      MeshFileBuilder builder;
    };

    /**
     * For the readers that go on working with the triangulation.
     */
    class TurningTriangulation : public Triangulation<2>
    {
    public:
      using Triangulation<2>::create_triangulation;

      void
      create_triangulation(const std::vector<Point<2>>    &x,
                           const std::vector<CellData<2>> &given,
                           const SubCellData              &faces) override
      {
        std::vector<CellData<2>> cells = given;
        for (CellData<2> &cell : cells)
          if (auto &v = cell.vertices;
              area({{x.at(v[0]), x.at(v[1]), x.at(v[2])}}) < 0.)
            std::swap(v[1], v[2]);
        Triangulation<2>::create_triangulation(x, cells, faces);
      }

      MeshFile
      as_file() const
      {
        MeshFileBuilder builder;
        builder.add_nodes(get_vertices());
        for (const auto &cell : active_cell_iterators())
          {
            std::vector<unsigned int> corners;
            for (const unsigned int v : cell->vertex_indices())
              corners.push_back(cell->vertex_index(v));
            builder.add_cell(corners, cell->material_id());
            for (const auto &face : cell->face_iterators())
              builder.add_edge(face->vertex_index(0),
                               face->vertex_index(1),
                               face->boundary_id());
          }
        return builder.result();
      }
    };

    MeshFile
    read_with_grid_in(const std::string &text, const std::string &extension)
    {
      // GridIn compares whole lines.
      std::string trimmed;
      for (const std::string &line : split(text, '\n'))
        trimmed += line + '\n';

      // It does not notice the end of a file within the ids. It then reads
      // this one, which is refused.
      std::istringstream stream(extension == ".vtu" ? text :
                                                      trimmed + "4000000000\n");
      if (extension == ".mphtxt" || extension == ".vtu")
        {
          TurningTriangulation triangulation;
          GridIn<2>            reader(triangulation);
          extension == ".vtu" ? reader.read_vtu(stream) :
                                           reader.read_comsol_mphtxt(stream);
          return triangulation.as_file();
        }

      ListCatcher catcher;
      GridIn<2, 3>(catcher).read_vtk(stream);
      return catcher.builder.result();
    }
  } // namespace

  bool
  is_grid_in_extension(const std::string &extension)
  {
    return extension == ".vtk" || extension == ".vtu" || extension == ".mphtxt";
  }

  MeshFile
  load_grid_in_text(const std::string &text, const std::string &extension)
  {
    return read_in_isolation(
      [&]() {
        try
          {
            return read_with_grid_in(text, extension);
          }
        catch (const ExceptionBase &error)
          {
            std::ostringstream reason;
            if (dynamic_cast<const ExcIO *>(&error) == nullptr)
              error.print_info(reason);
            throw std::runtime_error(
              "It is cut off, damaged, or not the kind of " + extension +
              " file that deal.II reads. " + single_spaced(reason.str()));
          }
      },
      text.size());
  }
} // namespace DDG::internal
