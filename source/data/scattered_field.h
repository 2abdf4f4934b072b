#ifndef ddg_data_scattered_field_h
#define ddg_data_scattered_field_h

#include "box_tree.h"

namespace DDG::internal
{
  /** Values at scattered points, as from boreholes. Each place has the value of
   * the nearest, so the pieces are Voronoi's cells. */
  class ScatteredField final : public Piecewise
  {
  public:
    /** The points have the first @p dimension coordinates, and are distinct. */
    ScatteredField(const unsigned int    dimension,
                   std::vector<Position> points,
                   std::vector<double>   data);

    double
    value(const Position &x) const override
    {
      return covers(x) ? data[nearest(x)] : NAN;
    }

    /** Samples seldom surround a mesh. So only a point that is further from
     * them than twice their own extent counts as outside. */
    static constexpr double most_reach = 2.;

    bool
    covers(const Position &x) const override;

    Piece
    piece_of(const Position *corners, const unsigned int n) const override;

    double
    value_in(const std::size_t piece, const Position &) const override
    {
      return data[piece];
    }

    Extent
    extent_in(const Box &) const override
    {
      return whole;
    }

  private:
    Position
    flattened(Position x) const
    {
      std::fill(x.begin() + dimension, x.end(), 0.);
      return x;
    }

    std::size_t
    nearest(const Position &x) const
    {
      return tree.nearest(flattened(x), 1)[0];
    }

    const unsigned int          dimension;
    const std::vector<Position> points;
    const std::vector<double>   data;
    const BoxTree               tree;
  };
} // namespace DDG::internal

#endif
