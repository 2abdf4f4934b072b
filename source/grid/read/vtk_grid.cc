#include "vtk_grid.h"

#include <climits>
#include <cmath>

#include "base/text.h"
#include "file_scanner.h"
#include "grid/curved_edges.h"

namespace DDG::internal
{
  namespace
  {
    /** The numbers of VTK's cell types that need care of their own. */
    constexpr unsigned int vtk_vertex = 1, vtk_line = 3, vtk_polyline = 4,
                           vtk_polygon = 7, vtk_pixel = 8, vtk_voxel = 11;

    /** The corners come first among a cell's points. */
    struct VtkCellType
    {
      unsigned int dim;
      unsigned int n_corners;
      /** Zero if it varies. */
      unsigned int n_points;
    };

    VtkCellType
    vtk_cell_type(const unsigned int type, const unsigned int n_points)
    {
      static const std::map<unsigned int, VtkCellType> known = {
        {0, {0, 0, 0}},                          // empty
        {vtk_vertex, {0, 1, 1}}, {2, {0, 1, 0}}, // several vertices
        {vtk_line, {1, 2, 2}},   {vtk_polyline, {1, 2, 0}},
        {5, {2, 3, 3}},                           // triangle
        {vtk_pixel, {2, 4, 4}},  {9, {2, 4, 4}},  // quadrilateral
        {10, {3, 4, 4}},                          // tetrahedron
        {vtk_voxel, {3, 8, 8}},  {12, {3, 8, 8}}, // hexahedron
        {13, {3, 6, 6}},                          // prism
        {14, {3, 5, 5}},                          // pyramid
        {21, {1, 2, 3}},                          // quadratic line
        {22, {2, 3, 6}},                          // quadratic triangle
        {23, {2, 4, 8}},                          // quadratic quadrilateral
        {24, {3, 4, 10}},                         // quadratic tetrahedron
        {25, {3, 8, 20}},                         // quadratic hexahedron
        {26, {3, 6, 15}},                         // quadratic prism
        {27, {3, 5, 13}},                         // quadratic pyramid
        {28, {2, 4, 9}},                          // biquadratic quadrilateral
        {29, {3, 8, 27}},                         // triquadratic hexahedron
        {32, {3, 6, 18}},                         // biquadratic prism
        {34, {2, 3, 7}},                          // biquadratic triangle
        {35, {1, 2, 4}},                          // cubic line
        {68, {1, 2, 0}},                          // Lagrange line
        {69, {2, 3, 0}},                          // Lagrange triangle
        {70, {2, 4, 0}},                          // Lagrange quadrilateral
        {71, {3, 4, 0}},                          // Lagrange tetrahedron
        {72, {3, 8, 0}},                          // Lagrange hexahedron
        {73, {3, 6, 0}}};                         // Lagrange prism

      if (const auto found = known.find(type); found != known.end())
        return found->second;
      if (type == vtk_polygon && (n_points == 3 || n_points == 4))
        return {2, n_points, n_points};

      throw std::runtime_error(
        "It has " +
        (type == vtk_polygon ?
           "a polygon with " + std::to_string(n_points) + " corners" :
         type == 6 ? "triangle strips" :
         type == 41 || type == 42 ?
                     "general polyhedra" :
                     "cells of VTK's type " + std::to_string(type)) +
        ". Mesh with triangles or quadrilaterals, or with tetrahedra.");
    }

    /**
     * The group of each cell. VTK has no notion of groups, so each program
     * writes them to an array of its own, with its own mark for "none".
     */
    class VtkGroups
    {
    public:
      explicit VtkGroups(const VtkGrid &grid)
        : grid(grid)
      {
        find_array();
        if (values != nullptr && values->size() != grid.types.size())
          throw damage(name + " does not have one number for each cell");
        minus_one_is_none =
          name == "CellEntityIds" && (!grid.is_written_by_gmsh || saves_all());
      }

      std::optional<unsigned int>
      of(const std::size_t cell, const bool is_face) const
      {
        if (values == nullptr)
          return 0;
        const double value = (*values)[cell];

        // Gmsh's sign gives the orientation within the group.
        if (name == "gmsh:physical" || name == "CellEntityIds")
          return value == 0. || (value == -1. && minus_one_is_none) ?
                   std::nullopt :
                   std::optional(as_index(std::abs(value), name));

        // deal.II marks a face inside the domain by -1, signed or unsigned.
        if (is_face && (value == -1. || value == double(UINT_MAX)))
          return std::nullopt;
        return as_index(value, name);
      }

      /**
       * If no groups were found, point out what may have been meant as such.
       */
      void
      add_note(std::vector<std::string> &notes) const
      {
        if (values != nullptr)
          return;
        const auto is_whole = [](const double x) { return x == std::floor(x); };

        std::vector<std::string> names;
        for (const auto &[other, array] : grid.cell_data)
          if (std::all_of(array.begin(), array.end(), is_whole))
            names.push_back(excerpt(other));

        const std::string advice =
          " Boundaries and regions are read from an array named MaterialID.";
        if (!names.empty())
          notes.push_back("The cell data " + join(names, ", ") +
                          " are not used." + advice);
        else if (std::count(grid.types.begin(), grid.types.end(), vtk_line) > 0)
          notes.push_back("The file has lines, but no groups for them." +
                          advice);
      }

      /** Whether the array is one that release 0.3 did not read. */
      bool is_later = false;

    private:
      /** Choose the first array whose name some program uses for groups. */
      void
      find_array()
      {
        for (const char *known : {"MaterialID",
                                  "gmsh:physical",
                                  "CellEntityIds",
                                  "MaterialIDs",
                                  "medit:ref"})
          for (const auto &[given, array] : grid.cell_data)
            if (values == nullptr && lower_case(given) == lower_case(known))
              {
                name   = known;
                values = &array;
              }

        // These may as well hold other data, which must not get a file refused.
        const auto is_id = [](const double x) {
          return x >= 0. && x < INT_MAX && x == std::floor(x);
        };
        for (const char *known : {"material", "attribute", "mat_id"})
          for (const auto &[given, array] : grid.cell_data)
            if (values == nullptr && lower_case(given) == known &&
                array.size() == grid.types.size() &&
                std::all_of(array.begin(), array.end(), is_id))
              std::tie(name, values, is_later) =
                std::tuple(known, &array, true);
      }

      // Gmsh writes -1 both for a reversed member of group 1 and for an element
      // in no group. It saves the latter only together with all its points.
      bool
      saves_all() const
      {
        for (std::size_t c = 0; c < grid.types.size(); ++c)
          if (grid.types[c] == vtk_vertex && (*values)[c] == -1.)
            return true;
        return false;
      }

      const VtkGrid        &grid;
      std::string           name;
      const VtkGrid::Array *values            = nullptr;
      bool                  minus_one_is_none = false;
    };

    /** The numbers of a cell's points, checked against the grid's arrays. */
    std::vector<unsigned int>
    vtk_cell_points(const VtkGrid &grid, const std::size_t cell)
    {
      const std::string  section = "the list of cells";
      const unsigned int begin =
        cell == 0 ? 0 : as_index(grid.offsets[cell - 1], section);
      const unsigned int end = as_index(grid.offsets[cell], section);
      if (end < begin || end > grid.connectivity.size())
        throw damage("the offsets of its cells are out of order");

      std::vector<unsigned int> points;
      for (unsigned int i = begin; i < end; ++i)
        if (points.emplace_back(as_index(grid.connectivity[i], section)) >=
            grid.points.size() / 3)
          throw missing_node();
      return points;
    }

    /** How many of a cell's points lie within each edge. It is zero for the
     * Lagrange cells whose order of points has changed between releases of VTK.
     */
    unsigned int
    points_in_edge(const unsigned int number,
                   const VtkCellType &type,
                   const std::size_t  n_points)
    {
      constexpr unsigned int lagrange_triangle      = 69,
                             lagrange_quadrilateral = 70,
                             lagrange_tetrahedron   = 71;
      if (type.n_points > 0 ||
          (number == lagrange_quadrilateral && n_points == 9))
        return 1;
      if (number != lagrange_triangle && number != lagrange_tetrahedron)
        return 0;

      // The number of points of a triangle or a tetrahedron of some order.
      const auto size_of = [&](const std::size_t order) {
        return (order + 1) * (order + 2) * (type.dim == 2 ? 3 : order + 3) / 6;
      };
      unsigned int order = 1;
      while (size_of(order + 1) <= n_points)
        ++order;
      return order - 1;
    }

    /**
     * Add one of VTK's cells to the cells or the faces of a @p file, by its
     * dimension. A polyline gives one element for each of its segments.
     */
    void
    add_vtk_cell(MeshFile         &file,
                 const VtkGrid    &grid,
                 const VtkGroups  &groups,
                 const std::size_t cell)
    {
      std::vector<unsigned int> v = vtk_cell_points(grid, cell);
      const unsigned int number = as_index(grid.types[cell], "the cell types");
      const VtkCellType  type   = vtk_cell_type(number, v.size());
      if (type.n_points > 0 ? v.size() != type.n_points :
                              v.size() < type.n_corners)
        throw damage("cell " + std::to_string(cell) + " has " +
                     std::to_string(v.size()) + " points, and VTK's type " +
                     std::to_string(number));

      MeshFile::Layer *layer = file.layer(type.dim);
      if (layer == nullptr)
        return;
      const bool is_face = layer == &file.faces;
      const auto group   = groups.of(cell, is_face);
      if (is_face && !group)
        return;

      if (!is_face && v.size() > type.n_corners && type.dim > 1)
        {
          file.has_higher_order = true;
          const std::size_t n   = points_in_edge(number, type, v.size());
          const std::string note =
            "VTK's Lagrange cells are read by their corners, unless they are "
            "triangles, tetrahedra or quadrilaterals of second order. So their "
            "edges are straight.";
          if (n == 0 &&
              std::count(file.notes.begin(), file.notes.end(), note) == 0)
            file.notes.push_back(note);
          add_bulges(file,
                     {v.data(), v.data() + type.n_corners},
                     [&](const unsigned int e) {
                       const auto first = v.begin() + type.n_corners + e * n;
                       return std::vector<unsigned int>(first, first + n);
                     });
        }
      const std::size_t n_pieces = number == vtk_polyline ? v.size() - 1 : 1;
      for (std::size_t i = 0; i < n_pieces; ++i)
        {
          const MeshFile::Element corners(&v[i], &v[i] + type.n_corners);
          layer->add(number == vtk_pixel || number == vtk_voxel ?
                       other_corner_order(corners, type.dim) :
                       corners,
                     group);
        }
    }
  } // namespace

  MeshFile
  to_mesh_file(const VtkGrid &grid)
  {
    if (grid.offsets.size() != grid.types.size())
      throw damage("it has " + std::to_string(grid.offsets.size()) +
                   " cells, and types for " +
                   std::to_string(grid.types.size()));
    if (!grid.offsets.empty() &&
        grid.offsets.back() != double(grid.connectivity.size()))
      throw damage("the offsets of its cells do not fit their points");

    unsigned int highest = 0;
    for (std::size_t cell = 0; cell < grid.types.size(); ++cell)
      highest =
        std::max(highest,
                 vtk_cell_type(as_index(grid.types[cell], "the cell types"),
                               vtk_cell_points(grid, cell).size())
                   .dim);

    MeshFile file;
    file.dimension          = highest > 0 ? highest : file.dimension;
    file.is_written_by_gmsh = grid.is_written_by_gmsh;

    const auto &x = grid.points;
    for (std::size_t i = 0; i + 2 < x.size(); i += 3)
      file.nodes.push_back({{x[i], x[i + 1], x[i + 2]}});

    const VtkGroups groups(grid);
    groups.add_note(file.notes);
    file.cells.are_groups_later = file.faces.are_groups_later = groups.is_later;
    for (std::size_t cell = 0; cell < grid.types.size(); ++cell)
      add_vtk_cell(file, grid, groups, cell);
    return file;
  }
} // namespace DDG::internal
