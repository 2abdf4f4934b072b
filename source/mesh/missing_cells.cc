#include "missing_cells.h"

#include <ddg/exceptions.h>

#include <boost/pending/disjoint_sets.hpp>

#include "base/decode_text.h"
#include "base/text.h"
#include "segment_tree.h"

namespace DDG::internal
{
  namespace
  {
    const char *const forgotten_surface =
      "The mesh's boundary groups enclose more than its cells cover, as when a "
      "physical surface was forgotten: ";

    /** Edges of curves that are no cell's edge. */
    struct LooseEdges
    {
      explicit LooseEdges(const MeshFile &file)
      {
        std::map<Edge, std::size_t> loose;
        for (std::size_t k = 0; k < file.curves.size(); ++k)
          for (const auto &[a, b] : file.curves[k].members)
            loose.emplace(make_edge(a, b), k);

        for (const auto &v : file.cells)
          for (unsigned int n = v[3] == MeshFile::no_corner ? 3 : 4, i = 0;
               i < n;
               ++i)
            loose.erase(make_edge(v[i], v[(i + 1) % n]));

        for (const auto &[edge, curve] : loose)
          if (const Segment segment = {position(file, edge.first),
                                       position(file, edge.second)};
              segment.start != segment.end)
            {
              segments.push_back(segment);
              curves.push_back(curve);
            }
      }

      static dealii::Point<2>
      position(const MeshFile &file, const unsigned int node)
      {
        if (node >= file.nodes.size())
          throw std::runtime_error("An edge has a node that does not exist.");
        const auto &x = file.nodes[node];
        if (!(std::abs(x[0]) + std::abs(x[1]) < 1e100))
          throw fault_at({x[0], x[1]}, "a node has no finite position.");
        return {x[0], x[1]};
      }

      std::vector<Segment> segments;
      /** Each one's place in MeshFile::curves. */
      std::vector<std::size_t> curves;
    };

    /** A connected part of the boundary. */
    struct BoundaryLoop
    {
      dealii::Point<2> start;
      /** Negative for a hole. */
      double area   = 0.;
      double length = 0.;

      bool has_grouped_face   = false;
      bool has_ungrouped_face = false;
    };

    /** Each under one of its vertices. */
    std::map<std::size_t, BoundaryLoop>
    boundary_loops(const MeshDescription           &mesh,
                   const std::vector<BoundaryEdge> &boundary)
    {
      boost::disjoint_sets_with_storage<> parts(mesh.vertices.size());
      for (const BoundaryEdge &edge : boundary)
        parts.union_set(edge.start, edge.end);

      std::map<std::size_t, BoundaryLoop> loops;
      for (const BoundaryEdge &edge : boundary)
        {
          const std::size_t       root = parts.find_set(edge.start);
          const dealii::Point<2> &a    = mesh.vertices[edge.start],
                                 &b    = mesh.vertices[edge.end];
          BoundaryLoop &loop           = loops[root];
          loop.start                   = mesh.vertices[root];
          loop.area += area({{loop.start, a, b}});
          loop.length += a.distance(b);
          (mesh.boundary_ids.count(make_edge(edge.start, edge.end)) > 0 ?
             loop.has_grouped_face :
             loop.has_ungrouped_face) = true;
        }
      return loops;
    }
  } // namespace

  std::string
  find_curves_beyond_cells(const MeshFile &file, const MeshDescription &mesh)
  {
    const LooseEdges loose(file);
    if (loose.segments.empty())
      return "";

    // A curve that crosses the cells, without following their edges, is no sign
    // of missing ones.
    const SegmentTree tree(loose.segments, touching_distance);
    std::vector<bool> is_covered(loose.segments.size(), false);
    for (std::size_t c = 0; c < mesh.cells.size(); ++c)
      for (const std::size_t i : tree.near(corners_of(mesh, c)))
        if (holds(
              corners_of(mesh, c), loose.segments[i].at(0.), touching_distance))
          is_covered[i] = true;

    const std::size_t first =
      std::find(is_covered.begin(), is_covered.end(), false) -
      is_covered.begin();
    if (first == is_covered.size())
      return "";

    const auto &curve = file.curves[loose.curves[first]];
    return Exception(forgotten_surface,
                     "edges lie outside all cells, ",
                     std::count(is_covered.begin(), is_covered.end(), false),
                     " of them, as that of ",
                     curve.name.empty() ?
                       "group " + std::to_string(curve.number) :
                       quote(to_utf8(curve.name)),
                     " at ",
                     to_string(loose.segments[first].at(0.)),
                     ".")
      .message();
  }

  std::string
  find_hole_without_group(const MeshDescription           &mesh,
                          const std::vector<BoundaryEdge> &boundary)
  {
    std::optional<BoundaryLoop> hole;
    for (const auto &[vertex, loop] : boundary_loops(mesh, boundary))
      {
        // A slit has no area but for rounding.
        const double least = touching_distance * loop.length * loop.length;
        if (loop.area > least && loop.has_ungrouped_face)
          return "";
        if (loop.area < -least && !loop.has_grouped_face &&
            (!hole || loop.area < hole->area))
          hole = loop;
      }

    if (!hole)
      return "";
    return Exception(forgotten_surface,
                     "a hole of area ",
                     -hole->area,
                     " at ",
                     to_string(hole->start),
                     " has no face in any group. If the hole is meant, put its "
                     "boundary in one.")
      .message();
  }
} // namespace DDG::internal
