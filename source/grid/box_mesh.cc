#include "box_mesh.h"

#include <ddg/exceptions.h>

#include <numeric>

#include "base/communicator.h"
#include "face_pairs.h"

namespace DDG::internal
{
  namespace
  {
    template <int dim>
    using GridIndex = std::array<unsigned int, dim>;

    /** Numbers the points of a grid, along x first. */
    template <int dim>
    struct Lattice
    {
      unsigned int
      size() const
      {
        return std::accumulate(n.begin(), n.end(), 1U, std::multiplies<>());
      }

      GridIndex<dim>
      index(unsigned int number) const
      {
        GridIndex<dim> i;
        for (unsigned int d = 0; d < dim; number /= n[d++])
          i[d] = number % n[d];
        return i;
      }

      unsigned int
      number(const GridIndex<dim> &i) const
      {
        unsigned int result = 0;
        for (unsigned int d = dim; d-- > 0;)
          result = result * n[d] + i[d];
        return result;
      }

      GridIndex<dim> n;
    };

    void
    add_piece(const Lattice<1> &,
              const GridIndex<1> &i,
              bool,
              MeshDescription<1> &mesh)
    {
      mesh.add_cell({{i[0], i[0] + 1}});
    }

    // The diagonals alternate like the squares of a chessboard.
    void
    add_piece(const Lattice<2>   &points,
              const GridIndex<2> &i,
              const bool          is_whole,
              MeshDescription<2> &mesh)
    {
      const unsigned int          a = points.number(i), row = points.n[0];
      std::array<unsigned int, 4> v = {{a, a + 1, a + row + 1, a + row}};
      if (is_whole)
        return mesh.add_cube({v[0], v[1], v[3], v[2]});

      std::rotate(v.begin(), v.begin() + (i[0] + i[1]) % 2, v.end());
      mesh.add_cell({{v[0], v[1], v[2]}});
      mesh.add_cell({{v[0], v[2], v[3]}});
    }

    // Kuhn's split has one tetrahedron for each way along three edges to the
    // opposite corner. All ways start at the corner with even indices, which
    // makes neighbours mirror images, so that their faces match.
    void
    add_piece(const Lattice<3>   &points,
              const GridIndex<3> &i,
              const bool          is_whole,
              MeshDescription<3> &mesh)
    {
      if (is_whole)
        {
          std::vector<unsigned int> v;
          for (unsigned int k = 0; k < 8; ++k)
            v.push_back(
              points.number({{i[0] + k % 2, i[1] + k / 2 % 2, i[2] + k / 4}}));
          return mesh.add_cube(v);
        }
      std::array<unsigned int, 3> way = {{0, 1, 2}};
      do
        {
          GridIndex<3> at = {
            {i[0] + i[0] % 2, i[1] + i[1] % 2, i[2] + i[2] % 2}};
          std::array<unsigned int, 4> v = {{points.number(at)}};
          for (unsigned int k = 0; k < 3; ++k)
            {
              at[way[k]] = 2 * i[way[k]] + 1 - at[way[k]];
              v[k + 1]   = points.number(at);
            }
          if (volume(positions_of(mesh.vertices, v)) < 0.)
            std::swap(v[1], v[2]);
          mesh.add_cell(v);
        }
      while (std::next_permutation(way.begin(), way.end()));
    }
  } // namespace

  std::vector<std::string>
  names_of_sides(const unsigned int dim)
  {
    std::vector<std::string> names = {"left", "right"};
    if (dim == 3)
      names.insert(names.end(), {"front", "back"});
    if (dim > 1)
      names.insert(names.end(), {"bottom", "top"});
    return names;
  }

  template <int dim>
  MeshInfo
  make_box(const std::array<AxisDivision, 3> &axes,
           const bool                         keeps_cubes,
           dealii::Triangulation<dim>        &triangulation)
  {
    std::array<std::vector<double>, dim> nodes;
    Lattice<dim>                         pieces = {}, points = {};
    for (unsigned int d = 0; d < dim; ++d)
      {
        nodes[d]    = axes[d].nodes();
        points.n[d] = nodes[d].size();
        pieces.n[d] = nodes[d].size() - 1;
      }

    MeshDescription<dim> mesh;
    mesh.vertices.resize(points.size());
    for (unsigned int v = 0; v < points.size(); ++v)
      for (unsigned int d = 0; d < dim; ++d)
        mesh.vertices[v][d] = nodes[d][points.index(v)[d]];
    for (unsigned int p = 0; p < pieces.size(); ++p)
      {
        add_piece(points, pieces.index(p), keeps_cubes, mesh);
        AssertThrow(
          !is_flat(mesh.corners(mesh.cells.size() - 1)),
          ExcInvalidInput(
            in_dimension(dim, "Mesh/Line", "Mesh/Rectangle", "Mesh/Box"),
            std::any_of(axes.begin(),
                        axes.end(),
                        [](const AxisDivision &axis) {
                          return axis.first_cells[0] + axis.first_cells[1] > 0.;
                        }) ?
              ", or one of its Mesh/Boundary layers," :
              "",
            " is so thin or so small that its cells are flat."));
      }

    MeshInfo info;
    for (unsigned int piece = 0, c = 0;
         dim == 1 && piece < axes[0].n_even.size();
         ++piece)
      {
        info.regions[std::to_string(piece + 1)] = {piece + 1};
        for (const double end = c + axes[0].count(piece); c < end; ++c)
          mesh.cells[c].material_id = piece + 1;
      }

    Communicator(triangulation).check();
    mesh.create(triangulation);
    for (const auto &[cell, f] : BoundaryIndex<dim>(triangulation).all)
      for (unsigned int side = 0; side < 2 * dim; ++side)
        {
          const std::vector<double> &x            = nodes[side / 2];
          bool                       lies_on_side = true;
          for (unsigned int k = 0; k < dim; ++k)
            lies_on_side &= cell->face(f)->vertex(k)[side / 2] ==
                            (side % 2 == 0 ? x.front() : x.back());
          if (lies_on_side)
            cell->face(f)->set_boundary_id(side + 1);
        }

    unsigned int id = 0;
    for (const std::string &name : names_of_sides(dim))
      {
        ++id;
        info.boundaries[name] = info.boundaries[std::to_string(id)] = {id};
      }
    return info;
  }

  template MeshInfo
  make_box(const std::array<AxisDivision, 3> &,
           const bool,
           dealii::Triangulation<1> &);
  template MeshInfo
  make_box(const std::array<AxisDivision, 3> &,
           const bool,
           dealii::Triangulation<2> &);
  template MeshInfo
  make_box(const std::array<AxisDivision, 3> &,
           const bool,
           dealii::Triangulation<3> &);
} // namespace DDG::internal
