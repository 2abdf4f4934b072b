#include <deal.II/grid/grid_in.h>
#include <deal.II/grid/grid_tools.h>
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
    /** From deal.II's order of a cell's corners to that around it, or back. */
    template <typename Vertices>
    Vertices
    other_corner_order(Vertices v)
    {
      if (v.size() == 4)
        std::swap(v[2], v[3]);
      return v;
    }

    /**
     * Takes clockwise cells, which a plain triangulation refuses.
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
        for (const Point<2> &x : get_vertices())
          builder.file.nodes.push_back({{x[0], x[1], 0.}});
        for (const auto &cell : active_cell_iterators())
          {
            std::vector<unsigned int> corners;
            for (const unsigned int v : cell->vertex_indices())
              corners.push_back(cell->vertex_index(v));
            builder.add_cell(other_corner_order(corners), cell->material_id());
            for (const auto &face : cell->face_iterators())
              if (face->boundary_id() != numbers::internal_face_boundary_id)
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
      TurningTriangulation triangulation;
      GridIn<2>            reader(triangulation);
      if (extension == ".vtu")
        {
          std::istringstream stream(text);
          reader.read_vtu(stream);
          return triangulation.as_file();
        }

      // GridIn compares whole lines.
      std::string trimmed;
      for (const std::string &line : split(text, '\n'))
        trimmed += line + '\n';

      // It does not notice the end of a file within the ids. It then reads
      // this one, which is refused.
      std::istringstream stream(trimmed + "4000000000\n");
      reader.read_comsol_mphtxt(stream);
      return triangulation.as_file();
    }
  } // namespace

  void
  order_corners_as_grid_in(MeshFile &file)
  {
    std::vector<CellData<2>> cells;
    for (const auto &corners : file.cells)
      {
        if (corners[3] == MeshFile::no_corner)
          return;
        const auto v = other_corner_order(corners);
        cells.emplace_back(4).vertices.assign(v.begin(), v.end());
      }
    if (cells.empty())
      return;

    GridTools::consistently_order_cells(cells);
    for (std::size_t c = 0; c < cells.size(); ++c)
      std::copy_n(other_corner_order(cells[c].vertices).begin(),
                  4,
                  file.cells[c].begin());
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
