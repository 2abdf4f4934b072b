#ifndef ddg_formula_piecewise_h
#define ddg_formula_piecewise_h

#include <ddg/scheme/interval.h>

#include <array>
#include <cmath>
#include <cstdint>
#include <mutex>
#include <optional>
#include <unordered_map>
#include <vector>

namespace DDG::internal
{
  /** The coordinates that a mesh lacks are zero. */
  using Position = std::array<double, 3>;
  using Box      = std::array<Interval, 3>;

  struct Plane
  {
    /** With a sign. It is zero within the `slack`. */
    double
    distance(const Position &x) const
    {
      const double d = normal[0] * (x[0] - origin[0]) +
                       normal[1] * (x[1] - origin[1]) +
                       normal[2] * (x[2] - origin[2]);
      return std::abs(d) > slack ? d : 0.;
    }

    /** Whether some of @p n points lie on either side. */
    bool
    parts(const Position *points, const unsigned int n) const;

    Position origin, normal;
    double   slack;
  };

  /** The values that some data take. */
  struct Extent
  {
    void
    include(const double value)
    {
      has_gaps |= std::isnan(value);
      range = std::isnan(value) ? range : hull(range, value);
    }

    void
    include(const Extent &other)
    {
      has_gaps |= other.has_gaps;
      range = hull(range, other.range);
    }

    Interval range = empty_interval;

    /** Whether any is missing. */
    bool has_gaps = false;
  };

  /**
   * A function of the position that comes from data. It is smooth on each of
   * its convex *pieces*: the pixels of a raster, the cells of a mesh, or the
   * places that are nearest to one point. Knowing those, an integral can follow
   * its jumps and kinks exactly.
   */
  class Piecewise
  {
  public:
    virtual ~Piecewise() = default;

    /** NaN where the data are missing, and far outside them. */
    virtual double
    value(const Position &x) const = 0;

    /** The same for arrays, of which a null one stands for zeros. It remembers
     * the results for points that come again, as those of a stage do. */
    void
    values(const std::size_t                    n,
           const std::array<const double *, 3> &x,
           double                              *result) const;

    /** Whether @p x is inside the data, or just outside. */
    virtual bool
    covers(const Position &x) const = 0;

    struct Piece
    {
      std::size_t number;

      /** Set if the points reach into other pieces. It parts them. */
      std::optional<Plane> cut = {};
    };

    /** That in the middle of @p n points. */
    virtual Piece
    piece_of(const Position *points, const unsigned int n) const = 0;

    /** Of one piece's function, which goes on smoothly beyond it. */
    virtual double
    value_in(const std::size_t piece, const Position &x) const = 0;

    /** It holds the values in the @p box, and may be wider. */
    virtual Extent
    extent_in(const Box &box) const = 0;

    /** It holds all values. */
    Extent whole;

    /** Of the data themselves. */
    Interval data_range = empty_interval;

    /** Where they lie. A direction in which they are constant has no width. */
    Box box = {{{0., 0.}, {0., 0.}, {0., 0.}}};

    std::size_t n_pieces = 0;

  private:
    mutable std::mutex mutex;

    /** By a hash of the points. It is empty for points that have come once. */
    mutable std::unordered_map<std::uint64_t, std::vector<double>> memory;
    mutable std::size_t n_remembered = 0;
  };

  Position
  mean_of(const Position *points, const unsigned int n);

  /** Of the bits of @p n numbers, and of an earlier @p hash. */
  std::uint64_t
  hash_of(const double       *numbers,
          const std::size_t   n,
          const std::uint64_t hash = 0);
} // namespace DDG::internal

#endif
