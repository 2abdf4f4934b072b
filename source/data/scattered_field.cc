#include "scattered_field.h"

#include <algorithm>

namespace DDG::internal
{
  namespace
  {
    std::vector<Box>
    boxes_at(const std::vector<Position> &points)
    {
      std::vector<Box> boxes(points.size());
      std::transform(points.begin(), points.end(), boxes.begin(), box_at);
      return boxes;
    }
  } // namespace

  ScatteredField::ScatteredField(const unsigned int    dimension,
                                 std::vector<Position> given_points,
                                 std::vector<double>   given_data)
    : dimension(dimension)
    , points(std::move(given_points))
    , data(std::move(given_data))
    , tree(boxes_at(points))
  {
    n_pieces = points.size();
    box      = box_at(points[0]);
    for (std::size_t k = 0; k < n_pieces; ++k)
      {
        whole.include(data[k]);
        for (unsigned int d = 0; d < dimension; ++d)
          box[d] = hull(box[d], points[k][d]);
      }
    data_range = whole.range;
  }

  bool
  ScatteredField::covers(const Position &x) const
  {
    return n_pieces == 1 ||
           distance_between(flattened(x), nearest_in(box, x)) <=
             most_reach * diagonal_of(box);
  }

  // Voronoi's cells are convex, so one that holds all corners holds the rest.
  Piecewise::Piece
  ScatteredField::piece_of(const Position *corners, const unsigned int n) const
  {
    // A sliver is not cut off if it is thinner than these shares of the two
    // points' distance and of their coordinates.
    constexpr double thinnest = 1e-10, rounding = 1e-15;

    const std::size_t own = nearest(mean_of(corners, n));
    for (unsigned int i = 0; i < n; ++i)
      if (const std::size_t other = nearest(corners[i]); other != own)
        {
          const std::array<Position, 2> pair = {{points[own], points[other]}};
          const double distance = distance_between(pair[0], pair[1]);
          Plane        bisector = {mean_of(pair.data(), pair.size()),
                                   {},
                                   thinnest * distance +
                                     rounding * distance_between(pair[0], {})};
          for (unsigned int d = 0; d < dimension; ++d)
            bisector.normal[d] = (pair[1][d] - pair[0][d]) / distance;
          if (bisector.parts(corners, n))
            return {own, bisector};
        }
    return {own};
  }
} // namespace DDG::internal
