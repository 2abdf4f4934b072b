#include "box_mesh.h"

#include <ddg/exceptions.h>

#include <numeric>

#include "base/communicator.h"
#include "mesh_description.h"

namespace DDG::internal
{
  namespace
  {
    template <int dim>
    using GridIndex = std::array<unsigned int, dim>;

    /** Numbers the points of a grid, along x first. */
    template <int dim>
    struct Grid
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
    add_piece(const Grid<2>      &points,
              const GridIndex<2> &i,
              const bool          is_whole,
              MeshDescription<2> &mesh)
    {
      const unsigned int          a = points.number(i), row = points.n[0];
      std::array<unsigned int, 4> v = {{a, a + 1, a + row + 1, a + row}};
      if (is_whole)
        return mesh.add_quadrilateral(v);

      std::rotate(v.begin(), v.begin() + (i[0] + i[1]) % 2, v.end());
      mesh.add_cell({{v[0], v[1], v[2]}});
      mesh.add_cell({{v[0], v[2], v[3]}});
    }

    // One tetrahedron for each way along three edges to the opposite corner.
    void
    add_piece(const Grid<3>      &points,
              const GridIndex<3> &i,
              bool,
              MeshDescription<3> &mesh)
    {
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

  template <int dim>
  MeshInfo
  make_box(const std::array<dealii::Point<dim>, 2> &corners,
           const std::array<unsigned int, dim>     &n,
           const bool                               keeps_quadrilaterals,
           dealii::Triangulation<dim>              &triangulation)
  {
    const auto &[low, high] = corners;
    const Grid<dim> pieces{n};
    Grid<dim>       points{n};
    for (unsigned int &count : points.n)
      ++count;

    MeshDescription<dim> mesh;
    mesh.vertices.resize(points.size());
    for (unsigned int v = 0; v < points.size(); ++v)
      for (unsigned int d = 0; d < dim; ++d)
        {
          const unsigned int i = points.index(v)[d];
          mesh.vertices[v][d] =
            i == n[d] ? high[d] : low[d] + (high[d] - low[d]) * i / n[d];
        }
    for (unsigned int p = 0; p < pieces.size(); ++p)
      {
        add_piece(points, pieces.index(p), keeps_quadrilaterals, mesh);
        AssertThrow(
          !is_flat(mesh.corners(mesh.cells.size() - 1)),
          ExcInvalidInput(dim == 2 ? "Mesh/Rectangle" : "Mesh/Box",
                          " is so thin or so small that its cells are flat."));
      }

    Communicator(triangulation).check();
    mesh.create(triangulation);
    for (const auto &face : triangulation.active_face_iterators())
      for (unsigned int side = 0; side < 2 * dim && face->at_boundary(); ++side)
        {
          bool lies_on_side = true;
          for (unsigned int k = 0; k < dim; ++k)
            lies_on_side &=
              face->vertex(k)[side / 2] == corners[side % 2][side / 2];
          if (lies_on_side)
            face->set_boundary_id(side + 1);
        }

    MeshInfo     info;
    unsigned int id = 0;
    for (const std::string name :
         {"left", "right", "front", "back", "bottom", "top"})
      if (dim == 3 || (name != "front" && name != "back"))
        {
          ++id;
          info.boundaries[name] = info.boundaries[std::to_string(id)] = {id};
        }
    return info;
  }

  template MeshInfo
  make_box<2>(const std::array<dealii::Point<2>, 2> &,
              const std::array<unsigned int, 2> &,
              const bool,
              dealii::Triangulation<2> &);
  template MeshInfo
  make_box<3>(const std::array<dealii::Point<3>, 2> &,
              const std::array<unsigned int, 3> &,
              const bool,
              dealii::Triangulation<3> &);
} // namespace DDG::internal
