#include <deal.II/grid/grid_in.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_description.h>

#include <sstream>

#include "base/text.h"
#include "grid/simplex.h"
#include "mesh_file.h"

namespace DDG::internal
{
  using namespace dealii;

  namespace
  {
    template <typename Object>
    MeshFile::Element
    element_of(const Object &object, const unsigned int dim)
    {
      MeshFile::Element corners;
      for (const unsigned int v : object->vertex_indices())
        corners.push_back(object->vertex_index(v));
      return other_corner_order(corners, dim);
    }

    /**
     * Have GridIn restore the triangulation that is serialized in a .vtu file,
     * and list its active cells and boundary faces.
     */
    template <int dim>
    MeshFile
    read_with_grid_in(const std::string &text)
    {
      Triangulation<dim> triangulation;
      try
        {
          std::istringstream stream(text);
          GridIn<dim>(triangulation).read_vtu(stream);
        }
      catch (const ExceptionBase &error)
        {
          std::ostringstream reason;
          if (dynamic_cast<const ExcIO *>(&error) == nullptr)
            error.print_info(reason);
          throw std::runtime_error("It is cut off, damaged, or not the kind of "
                                   ".vtu file that deal.II reads. " +
                                   single_spaced(reason.str()));
        }

      MeshFile file;
      file.dimension = dim;
      for (const Point<dim> &x : triangulation.get_vertices())
        file.nodes.push_back(as_array(resized<3>(x)));
      for (const auto &cell : triangulation.active_cell_iterators())
        {
          file.cells.add(element_of(cell, dim), cell->material_id());
          for (const auto &face : cell->face_iterators())
            if (face->boundary_id() != numbers::internal_face_boundary_id)
              file.faces.add(element_of(face, dim - 1), face->boundary_id());
        }
      return file;
    }
  } // namespace

  void
  order_corners_as_grid_in(MeshFile &file)
  {
    std::vector<CellData<2>> cells;
    for (const auto &corners : file.cells.elements)
      {
        if (file.dimension != 2 || corners.size() != 4)
          return;
        const auto v = other_corner_order(corners, 2);
        cells.emplace_back(4).vertices.assign(v.begin(), v.end());
      }
    if (cells.empty())
      return;

    GridTools::consistently_order_cells(cells);
    for (std::size_t c = 0; c < cells.size(); ++c)
      file.cells.elements[c] = other_corner_order(
        {cells[c].vertices.begin(), cells[c].vertices.end()}, 2);
  }

  MeshFile
  load_grid_in_text(const std::string &text, const Sandbox &sandbox)
  {
    const auto read_as = [&](const auto &reader) {
      return sandbox.run([&]() { return reader(text); }, text.size());
    };

    // GridIn must be told the dimension, and fails if it is the wrong one.
    try
      {
        return read_as(read_with_grid_in<2>);
      }
    catch (const std::runtime_error &fault)
      {
        try
          {
            return read_as(read_with_grid_in<3>);
          }
        catch (const std::runtime_error &)
          {
            throw std::runtime_error(fault.what());
          }
      }
  }
} // namespace DDG::internal
