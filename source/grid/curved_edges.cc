#include "curved_edges.h"

#include <ddg/exceptions.h>

#include <cfloat>

#include "cell_checks.h"

namespace DDG::internal
{
  namespace
  {
    using Vector3 = dealii::Tensor<1, 3>;

    dealii::Point<3>
    node_of(const MeshFile &file, const unsigned int node)
    {
      if (node >= file.nodes.size())
        throw missing_node();
      return as_point(file.nodes[node]);
    }

    /**
     * The bulge of the polynomial curve through an edge's @p ends and its
     * evenly spaced @p inner nodes, or zero if rounding explains it. It sums
     * each node's offset from the chord, times its Lagrange polynomial at the
     * middle.
     */
    Vector3
    bulge_through(const MeshFile                  &file,
                  const MeshFile::NodePair        &ends,
                  const std::vector<unsigned int> &inner)
    {
      const dealii::Point<3> a = node_of(file, ends[0]),
                             b = node_of(file, ends[1]);
      const double order       = inner.size() + 1.;

      Vector3 bulge;
      bool    is_single = true;
      for (unsigned int i = 1; i <= inner.size(); ++i)
        {
          double share = 1.;
          for (unsigned int j = 0; j <= inner.size() + 1; ++j)
            share *= j == i ? 1. : (0.5 * order - j) / (double(i) - j);
          const dealii::Point<3> x = node_of(file, inner[i - 1]);
          if (!(l1_size(x) < largest_coordinate))
            throw std::runtime_error(
              "A node within an edge has no finite position.");
          bulge += share * ((x - a) - i / order * (b - a));
          for (unsigned int d = 0; d < 3; ++d)
            is_single &= std::abs(x[d]) < FLT_MAX && x[d] == float(x[d]);
        }
      // Nodes that are all exact in single precision were probably stored so,
      // and are then rounded far more than is_bent() allows for.
      return is_bent(bulge, a, b) &&
                 !(is_single &&
                   bulge.norm() < 2. * FLT_EPSILON * (a + b).norm()) ?
               bulge :
               Vector3();
    }

    Vector3
    bulge_between(const MeshFile    &file,
                  const unsigned int a,
                  const unsigned int b)
    {
      const auto entry = file.bulges.find(face_key<2>({{a, b}}));
      return entry == file.bulges.end() ? Vector3() : as_point(entry->second);
    }

    /**
     * Give a quadrilateral with curved edges a curved diagonal from corner 0 to
     * corner 2, along which it can be split. The quadrilateral's centre lies
     * half the sum of the edges' bulges, plus (x1 + x3 - x0 - x2) / 4, from the
     * middle of that diagonal. Of the second term only the part normal to the
     * quadrilateral is kept, since the rest just moves the cut within it.
     */
    void
    add_diagonal(MeshFile &file, const std::array<unsigned int, 4> &around)
    {
      Vector3                         bulge;
      std::array<dealii::Point<3>, 4> x;
      for (unsigned int k = 0; k < around.size(); ++k)
        {
          bulge += 0.5 * bulge_between(file, around[k], around[(k + 1) % 4]);
          x[k] = node_of(file, around[k]);
        }
      const Vector3 normal = cross_product_3d(x[2] - x[0], x[3] - x[1]);
      if (bulge == Vector3())
        return;
      bulge += quotient(0.25 * ((x[1] - x[0]) + (x[3] - x[2])) * normal,
                        normal.norm_square()) *
               normal;
      file.bulges.emplace(face_key<2>({{around[0], around[2]}}),
                          as_array(bulge));
    }
  } // namespace

  const std::vector<CornerPair> &
  edges_of_element(const unsigned int dim, const unsigned int n_corners)
  {
    static const std::map<std::pair<unsigned int, unsigned int>,
                          std::vector<CornerPair>>
      known = {

        {{2, 3}, {{0, 1}, {1, 2}, {2, 0}}},
        {{2, 4}, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}},
        {{3, 4}, {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}}},
        {{3, 5},
         {{0, 1}, {1, 2}, {2, 3}, {3, 0}, {0, 4}, {1, 4}, {2, 4}, {3, 4}}},
        {{3, 6},
         {{0, 1},
          {1, 2},
          {2, 0},
          {3, 4},
          {4, 5},
          {5, 3},
          {0, 3},
          {1, 4},
          {2, 5}}},
        {{3, 8},
         {{0, 1},
          {1, 2},
          {2, 3},
          {3, 0},
          {4, 5},
          {5, 6},
          {6, 7},
          {7, 4},
          {0, 4},
          {1, 5},
          {2, 6},
          {3, 7}}}};
    return known.at({dim, n_corners});
  }

  void
  add_bulges(
    MeshFile                                                     &file,
    const MeshFile::Element                                      &cell,
    const std::function<std::vector<unsigned int>(unsigned int)> &inner_nodes)
  {
    const auto &edges = edges_of_element(file.dimension, cell.size());
    std::array<std::array<bool, 8>, 8> is_edge   = {};
    bool                               is_curved = false;
    for (unsigned int e = 0; e < edges.size(); ++e)
      {
        const auto [a, b] = edges[e];
        is_edge[a][b] = is_edge[b][a] = true;
        const Vector3 bulge =
          bulge_through(file, {{cell[a], cell[b]}}, inner_nodes(e));
        if (bulge != Vector3())
          file.bulges.emplace(face_key<2>({{cell[a], cell[b]}}),
                              as_array(bulge));
        is_curved |= bulge != Vector3();
      }

    // Each ring a, b, c, d of four edges without a chord is a quadrilateral
    // face. Both its diagonals get a bulge, since either may become an edge.
    for (unsigned int a = 0; a < cell.size() && is_curved; ++a)
      for (unsigned int c = 0; c < a; ++c)
        for (unsigned int b = 0; b < cell.size() && !is_edge[a][c]; ++b)
          for (unsigned int d = 0; d < b; ++d)
            if (is_edge[a][b] && is_edge[b][c] && is_edge[c][d] &&
                is_edge[d][a] && !is_edge[b][d])
              add_diagonal(file, {{cell[a], cell[b], cell[c], cell[d]}});
  }

  template <int dim>
  void
  list_curved_edges(const MeshFile                  &file,
                    const std::vector<unsigned int> &nodes,
                    const MeshDescription<dim>      &mesh,
                    const Curves                     curves,
                    MeshInfo                        &info)
  {
    using Ends         = std::array<unsigned int, 2>;
    const auto ends_of = [&](const std::size_t cell, const unsigned int e) {
      const auto &v = mesh.cells[cell].vertices;
      return face_key<2>({{v[edge_start(e)], v[edge_end(e)]}});
    };

    std::map<Ends, dealii::Tensor<1, dim>> bulges;
    for (std::size_t c = 0; c < mesh.cells.size(); ++c)
      for (unsigned int e = 0; e < n_edges<dim>; ++e)
        {
          const Ends ends = ends_of(c, e);
          if (const Vector3 bulge =
                bulge_between(file, nodes[ends[0]], nodes[ends[1]]);
              bulge != Vector3())
            bulges[ends] = resized<dim>(bulge);
        }

    // Straightening one cell may tangle its neighbour.
    std::vector<dealii::Point<dim>> tangled;
    for (bool is_done = false; !std::exchange(is_done, true);)
      for (std::size_t c = 0; c < mesh.cells.size(); ++c)
        {
          Patch<dim, dim> cell = {mesh.corners(c)};
          for (unsigned int e = 0; e < n_edges<dim>; ++e)
            if (const auto bulge = bulges.find(ends_of(c, e));
                bulge != bulges.end())
              cell.bend(e, bulge->second);
          if (!is_tangled(cell))
            continue;
          if (curves == Curves::required)
            throw fault_at(
              centroid(cell.corners),
              "a curved cell is tangled: its edges bend so far that it folds "
              "over. Mesh/Curved = auto would straighten it.");

          tangled.push_back(centroid(cell.corners));
          for (unsigned int e = 0; e < n_edges<dim>; ++e)
            bulges.erase(ends_of(c, e));
          is_done = false;
        }
    if (!tangled.empty())
      info.warnings.push_back(
        Exception("Tangled curved cells are straightened, ",
                  tangled.size(),
                  " of them, as that at ",
                  to_string(tangled[0]),
                  ". The boundary is less accurate there. ",
                  file.is_written_by_gmsh ?
                    "In Gmsh, set Mesh.HighOrderOptimize = 1" :
                    "Have the mesher optimize its curved cells",
                  ", or refine the mesh.")
          .message());

    for (const auto &[ends, bulge] : bulges)
      info.curved_edges.push_back(
        {ends,
         resized<3>(mesh.vertices[ends[1]] - mesh.vertices[ends[0]]),
         resized<3>(bulge)});
  }

  template void
  list_curved_edges(const MeshFile &,
                    const std::vector<unsigned int> &,
                    const MeshDescription<1> &,
                    const Curves,
                    MeshInfo &);
  template void
  list_curved_edges(const MeshFile &,
                    const std::vector<unsigned int> &,
                    const MeshDescription<2> &,
                    const Curves,
                    MeshInfo &);
  template void
  list_curved_edges(const MeshFile &,
                    const std::vector<unsigned int> &,
                    const MeshDescription<3> &,
                    const Curves,
                    MeshInfo &);
} // namespace DDG::internal
