#include "cell_checks.h"

#include <ddg/exceptions.h>

#include <set>

#include "segment_tree.h"

namespace DDG::internal
{
  namespace
  {
    // Two triangles are apart just if one has a face that the other lies
    // beyond.
    bool
    lies_beyond_a_face(const Corners<2> &a, const Corners<2> &b)
    {
      for (unsigned int i = 0; i < 3; ++i)
        if (std::max({coordinate(a, i, b[0]),
                      coordinate(a, i, b[1]),
                      coordinate(a, i, b[2])}) <= touching_distance)
          return true;
      return false;
    }

  } // namespace

  std::vector<BoundaryEdge>
  find_boundary_edges(const MeshDescription &mesh)
  {
    std::vector<std::pair<Edge, unsigned int>> directed_edges;
    for (unsigned int c = 0; c < mesh.cells.size(); ++c)
      for (unsigned int f = 0; f < 3; ++f)
        directed_edges.push_back(
          {{mesh.cells[c].vertices[f], mesh.cells[c].vertices[next(f)]}, c});
    std::sort(directed_edges.begin(), directed_edges.end());

    std::vector<BoundaryEdge> edges;
    for (std::size_t i = 0; i < directed_edges.size(); ++i)
      {
        const auto &[edge, cell] = directed_edges[i];
        if (i > 0 && edge == directed_edges[i - 1].first)
          throw fault_at(centroid(corners_of(mesh, cell)),
                         "two cells overlap.");

        const Edge back(edge.second, edge.first);
        const auto found = std::lower_bound(
          directed_edges.begin(), directed_edges.end(), std::pair(back, 0U));
        if (found == directed_edges.end() || found->first != back)
          edges.push_back({edge.first, edge.second, cell});
      }
    return edges;
  }

  std::string
  check_contacts(const MeshDescription           &mesh,
                 const std::vector<BoundaryEdge> &edges)
  {
    std::vector<Segment> boundary;
    boundary.reserve(edges.size());
    for (const BoundaryEdge &edge : edges)
      boundary.push_back({mesh.vertices[edge.start], mesh.vertices[edge.end]});

    // Where the mesh does not fold, a doubly covered area ends at a boundary.
    const SegmentTree     tree(boundary, touching_distance);
    std::set<std::size_t> cracks;
    for (unsigned int c = 0; c < mesh.cells.size(); ++c)
      for (const std::size_t face : tree.near(corners_of(mesh, c)))
        if (edges[face].cell != c)
          {
            const Corners<2> cell  = corners_of(mesh, c),
                             owner = corners_of(mesh, edges[face].cell);
            if (!lies_beyond_a_face(cell, owner) &&
                !lies_beyond_a_face(owner, cell))
              throw fault_at(centroid(cell), "two cells overlap.");
            if (holds(cell, boundary[face].at(0.), touching_distance))
              cracks.insert(face);
          }

    if (cracks.empty())
      return "";
    return Exception("Cells touch without sharing a face, as at ",
                     to_string(boundary[*cracks.begin()].at(0.)),
                     ". Those ",
                     cracks.size(),
                     " faces count as boundary. If no slit is meant, merge the "
                     "nodes or surfaces there.")
      .message();
  }
} // namespace DDG::internal
