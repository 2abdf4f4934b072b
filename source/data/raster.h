#ifndef ddg_data_raster_h
#define ddg_data_raster_h

#include <string>

#include "formula/piecewise.h"
#include "grid/read/file_scanner.h"

namespace DDG::internal
{
  /** An ESRI ASCII grid. It is constant in each pixel, or if it is smooth,
   * bilinear between their centres. It does not depend on z. */
  class Raster final : public Piecewise
  {
  public:
    /** Throws std::runtime_error if the @p text is no such grid. */
    Raster(const std::string &text, const bool is_smooth);

    double
    value(const Position &x) const override;

    bool
    covers(const Position &x) const override;

    Piece
    piece_of(const Position *points, const unsigned int n) const override;

    double
    value_in(const std::size_t piece, const Position &x) const override;

    Extent
    extent_in(const Box &region) const override;

    /** The values, from the lowest row up. NaN is a missing value. */
    std::vector<double> pixels;

  private:
    using Index = std::array<std::size_t, 2>;

    /** Returns the value that stands for a missing one, if there is any. */
    std::optional<double>
    read_header(FileScanner &scanner);

    /** The piece of a coordinate along an @p axis. Smooth pieces reach from
     * centre to centre, so there is one more of them. */
    std::size_t
    index_of(const unsigned int axis, const double x) const;

    double
    value_in(const Index &piece, const Position &x) const;

    const bool            is_smooth;
    Index                 counts = {};
    std::array<double, 2> sizes  = {};

    /** Distances below this are rounding. */
    double slack = 0.;

    /** `tiles` has the extents of squares of `tile` by `tile` pixels. */
    static constexpr std::size_t tile = 16;
    std::vector<Extent>          tiles;
  };
} // namespace DDG::internal

#endif
