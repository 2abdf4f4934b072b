#include "convex_part.h"

namespace DDG::internal
{
  ConvexPart::ConvexPart(const Sweep::Corners &corners, const unsigned int k)
    : k(k)
  {
    for (unsigned int i = 0; i <= k; ++i)
      add_vertex(corners[i]);
    faces.push_back({0, 1, 2});
    if (k == 3)
      faces.insert(faces.end(), {{0, 1, 3}, {0, 2, 3}, {1, 2, 3}});
  }

  unsigned int
  ConvexPart::add_vertex(const Sweep::Point &point)
  {
    vertices.push_back(point);
    positions.push_back(position_of(point));
    return vertices.size() - 1;
  }

  // Each face is clipped as by Sutherland and Hodgman: it keeps its vertices on
  // one side, and gains one where an edge crosses the plane. In three
  // dimensions the vertices in the plane make a new face, the cap.
  std::array<ConvexPart, 2>
  ConvexPart::split(Plane plane) const
  {
    // A face through points that are only near the plane would not be flat.
    plane.slack = 0.;

    std::array<ConvexPart, 2> halves = {{ConvexPart(k), ConvexPart(k)}};
    for (unsigned int side = 0; side < halves.size(); ++side)
      {
        ConvexPart        &half = halves[side];
        List<double>       heights;
        List<unsigned int> numbers;
        Face               cap;
        for (std::size_t i = 0; i < vertices.size(); ++i)
          {
            heights.push_back((side == 0 ? -1. : 1.) *
                              plane.distance(positions[i]));
            numbers.push_back(heights[i] >= 0. ? half.add_vertex(vertices[i]) :
                                                 0);
            if (heights[i] == 0.)
              cap.push_back(numbers[i]);
          }

        // Each edge that crosses is met in two faces.
        List<std::pair<unsigned int, unsigned int>> edges;
        const std::size_t n_kept   = half.vertices.size();
        const auto        crossing = [&](const unsigned int a,
                                  const unsigned int b) -> unsigned int {
          const std::pair   edge(std::min(a, b), std::max(a, b));
          const std::size_t known =
            std::find(edges.begin(), edges.end(), edge) - edges.begin();
          if (known == edges.size())
            {
              edges.push_back(edge);
              cap.push_back(half.add_vertex(
                Sweep::along(vertices[a],
                             vertices[b],
                             heights[a] / (heights[a] - heights[b]))));
            }
          return n_kept + known;
        };

        for (const Face &face : faces)
          if (std::any_of(face.begin(), face.end(), [&](const unsigned int i) {
                return heights[i] > 0.;
              }))
            {
              Face &kept = half.faces.emplace_back();
              for (std::size_t i = 0; i < face.size(); ++i)
                {
                  const unsigned int a = face[i],
                                     b = face[i + 1 < face.size() ? i + 1 : 0];
                  if (heights[a] >= 0.)
                    kept.push_back(numbers[a]);
                  if ((heights[a] < 0. && heights[b] > 0.) ||
                      (heights[a] > 0. && heights[b] < 0.))
                    kept.push_back(crossing(a, b));
                }
            }
        if (k == 3 && cap.size() > 2)
          half.add_cap(std::move(cap), plane);
      }
    return halves;
  }

  void
  ConvexPart::add_cap(Face cap, const Plane &plane)
  {
    // The vertices are sorted by their angle about the centre, as seen along
    // the axis that is nearest to the plane's normal.
    const Position   &n = plane.normal;
    const std::size_t axis =
                        std::max_element(n.begin(),
                                         n.end(),
                                         [](const double a, const double b) {
                                           return std::abs(a) < std::abs(b);
                                         }) -
                        n.begin(),
                      p = (axis + 1) % 3, q = (axis + 2) % 3;
    List<Position> around;
    for (const unsigned int i : cap)
      around.push_back(positions[i]);
    const Position centre = mean_of(around.data(), around.size());

    // A turn grows with the angle, and costs less than atan2().
    List<double> turns(positions.size());
    for (const unsigned int i : cap)
      if (const double x = positions[i][p] - centre[p],
          y              = positions[i][q] - centre[q];
          x != 0. || y != 0.)
        turns[i] = std::copysign(1. - x / (std::abs(x) + std::abs(y)), y);
    std::sort(
      cap.begin(), cap.end(), [&](const unsigned int a, const unsigned int b) {
        return turns[a] < turns[b];
      });
    faces.push_back(std::move(cap));
  }

  // Each face is a fan of triangles. In a polyhedron, those of the faces
  // without vertex 0 are the bases of tetrahedra with that apex. A simplex's
  // share is the determinant of its edges in barycentric coordinates.
  void
  ConvexPart::for_each_simplex(
    const std::function<void(const Sweep::Corners &, double)> &visit) const
  {
    for (const Face &face : faces)
      if (k == 2 || std::count(face.begin(), face.end(), 0U) == 0)
        for (std::size_t i = 2; i < face.size(); ++i)
          {
            const Sweep::Corners v = {{vertices[face[0]],
                                       vertices[face[i - 1]],
                                       vertices[face[i]],
                                       vertices[0]}};
            const auto e = [&](const unsigned int row, const unsigned int j) {
              return v[row].barycentric[j] - v[0].barycentric[j];
            };
            const auto minor_of = [&](const unsigned int a,
                                      const unsigned int b) {
              return e(1, a) * e(2, b) - e(1, b) * e(2, a);
            };
            const double share = std::abs(k == 2 ? minor_of(1, 2) :
                                                   minor_of(1, 2) * e(3, 3) +
                                                     minor_of(2, 3) * e(3, 1) +
                                                     minor_of(3, 1) * e(3, 2));

            // A smaller share is only the rounding of a flat simplex.
            constexpr double least_share = 1e-15;
            if (share > least_share)
              visit(v, share);
          }
  }
} // namespace DDG::internal
