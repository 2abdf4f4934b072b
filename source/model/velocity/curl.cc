#include "curl.h"

namespace DDG::internal
{
  // At a vertex, phi's derivative along an edge vector is twice the difference
  // of the Bernstein coefficients of that edge and of the vertex. The two edges
  // there give b = (-phi_y, phi_x).
  std::array<dealii::Tensor<1, 2>, 3>
  curl_at_vertices(const Corners<2> &v, const Nodal<double> &phi)
  {
    const Bernstein<double>             c     = to_bernstein(phi);
    const double                        scale = 1. / volume(v);
    std::array<dealii::Tensor<1, 2>, 3> at_vertex;
    for (unsigned int i = 0; i < 3; ++i)
      at_vertex[i] =
        scale * ((c.edge[i] - c.vertex[i]) * (v[previous(i)] - v[i]) -
                 (c.edge[previous(i)] - c.vertex[i]) * (v[next(i)] - v[i]));
    return at_vertex;
  }

  std::array<dealii::Tensor<1, 2>, rule_size<2>>
  curl_inside(const Patch<2, 2> &cell, const Nodal<double> &phi)
  {
    const Corners<2> &v         = cell.corners;
    const auto        at_vertex = curl_at_vertices(v, phi);
    std::array<dealii::Tensor<1, 2>, rule_size<2>> b;
    for (unsigned int q = 0; q < b.size(); ++q)
      for (unsigned int i = 0; i < v.size(); ++i)
        {
          // A curved cell takes the curl of the straight one that has its
          // Jacobian at this point.
          const SimplexPoint<2> point = simplex_point<2>(q);
          b[q] += point.barycentric[i] *
                  (cell.is_curved ?
                     curl_at_vertices(cell.linearized(point.barycentric), phi) :
                     at_vertex)[i];
        }

    return b;
  }

  void
  set_curl(const Grid<2>        &grid,
           const unsigned int    place,
           const Nodal<double>  &phi,
           const SimplexRule<1> &rule,
           VelocityTable<2>     &velocity)
  {
    const Patch<2, 2> cell   = grid[place].patch();
    const Corners<2> &v      = cell.corners;
    const auto        inside = curl_inside(cell, phi);
    std::copy(inside.begin(), inside.end(), velocity.inside(place).begin());

    // b.n is minus phi's derivative along the face. It is taken from the face's
    // own three values, which the neighbour has too.
    for (unsigned int f = 0; f < 3; ++f)
      {
        const double start = phi.vertex[f], end = phi.vertex[next(f)];
        const double bulge       = (start + end) - 2. * phi.midpoint[f];
        const double over_length = 1. / v[f].distance(v[next(f)]);
        for (unsigned int q = 0; q < rule.size(); ++q)
          velocity.normal(place, f)[q] =
            ((start - end) -
             2. * (rule[q].barycentric[1] - rule[q].barycentric[0]) * bulge) *
            (cell.is_curved ? 1. / face_of(cell, f).tangent_at(rule[q]).size() :
                              over_length);
      }
  }

  Curl::Curl(const Grid<2> &grid, const Scheme &scheme)
    : grid(grid)
    , rule(grid.element.rule_on_faces(scheme))
    , interpolant(interpolant_for(grid.element))
  {
    for (const auto &point : grid.element.rule)
      inside.push_back(interpolant.point_at(point.x, 0.));
    for (const auto &part : grid.element.parts)
      for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
        for (const auto &point : rule)
          on_faces.push_back(
            interpolant.point_at(part.position_on(f, point), 0.));
  }

  std::vector<dealii::Point<2>>
  Curl::nodes_of(const std::size_t cell) const
  {
    const Simplex<2>             &own = grid[grid.first_places[cell]];
    std::vector<dealii::Point<2>> nodes;
    if (interpolant.is_quadratic_simplex())
      {
        // Both cells of a face get the same bits.
        nodes.assign(own.corners.begin(), own.corners.end());
        for (unsigned int f = 0; f < own.corners.size(); ++f)
          nodes.push_back(own.face(f).centre());
      }
    else
      std::transform(interpolant.nodes.begin(),
                     interpolant.nodes.end(),
                     std::back_inserter(nodes),
                     grid.map(own));
    return nodes;
  }

  void
  Curl::set(const std::size_t cell,
            const double     *v,
            VelocityTable<2> &velocity) const
  {
    if (interpolant.is_quadratic_simplex())
      return set_curl(
        grid, cell, {{v[0], v[1], v[2]}, {v[3], v[4], v[5]}}, rule, velocity);

    Polynomial<2> phi(Measure<2>::uniform(interpolant));
    std::copy_n(v, phi.unknowns.size(), phi.unknowns.begin());
    const CellMap<2> map = grid.map(grid[grid.first_places[cell]]);
    for (unsigned int q = 0; q < inside.size(); ++q)
      velocity.inside(cell)[q] = at(phi, inside[q], map);

    // b.n is minus phi's derivative along the face.
    for (unsigned int place = grid.first_places[cell];
         place < grid.first_places[cell + 1];
         ++place)
      for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
        {
          const auto &corners = grid.element.parts[grid[place].part].corners;
          const dealii::Tensor<1, 2> back =
            as_point(corners[f]) - as_point(corners[next(f)]);
          const Face<2> face = grid[place].face(f);
          for (unsigned int q = 0; q < rule.size(); ++q)
            velocity.normal(place, f)[q] =
              back *
              as_point(phi.gradient(
                on_faces[grid.first_face_point(grid[place].part, f) + q])) /
              face.tangent_at(rule[q]).size();
        }
  }
} // namespace DDG::internal
