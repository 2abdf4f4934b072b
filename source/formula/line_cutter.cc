#include "line_cutter.h"

#include <boost/math/tools/toms748_solve.hpp>

#include "quiet_arithmetic.h"

namespace DDG::internal
{
  double
  resolution(const Place &a, const Place &b)
  {
    double length = 0., size = 0.;
    for (unsigned int v = 0; v < a.size(); ++v)
      if (std::abs(b[v] - a[v]) > 0.)
        {
          length = std::max(length, std::abs(b[v] - a[v]));
          size   = std::max({size, std::abs(a[v]), std::abs(b[v])});
        }

    // A share has a rounding of its own, and so have the coordinates, relative
    // to their size. Both limits are some units in the last place.
    constexpr double of_share = 1e-14, of_size = 1e-15;
    return length > 0. ? std::max(of_share, of_size * size / length) : 1.;
  }

  const Reading &
  LineCutter::read(Region region)
  {
    --budget;
    region.fineness        = fineness;
    region.is_in_one_piece = is_in_one_piece;
    formula.read(region, reading);
    return reading;
  }

  const Reading &
  LineCutter::read(const Interval &part)
  {
    return read(Region::segment(between(start, end, part.lower),
                                between(start, end, part.upper)));
  }

  std::vector<Interval>
  LineCutter::cut(const Place &a, const Place &b)
  {
    const QuietArithmetic quiet;
    std::tie(start, end, least) = std::tuple(a, b, resolution(a, b));
    pieces.clear();
    cut(Interval{0., 1.});
    return pieces;
  }

  std::vector<Interval>
  LineCutter::cut_and_grade(const Place &a, const Place &b)
  {
    std::vector<Interval> whole = cut(a, b);
    if (!formula.has_roots)
      return whole;
    // Each halving towards a root gains accuracy, and costs one more piece.
    constexpr unsigned int n_halvings = 5;

    pieces.clear();
    for (const Interval &piece : whole)
      grade(piece, n_halvings);
    return pieces;
  }

  void
  LineCutter::grade(const Interval &piece, const unsigned int n_halvings)
  {
    if (n_halvings == 0 || !read(piece).is_near_root ||
        width(reading.range()) == 0.)
      return pieces.push_back(piece);
    const double middle = 0.5 * (piece.lower + piece.upper);
    grade({piece.lower, middle}, n_halvings - 1);
    grade({middle, piece.upper}, n_halvings - 1);
  }

  void
  LineCutter::cut(const Interval &part)
  {
    if (read(part).breaks.empty() || budget < 0)
      return add_piece(part, reading.breaks.empty());
    if (width(part) <= least)
      return;

    const Break    first  = reading.breaks.front();
    const double   middle = 0.5 * (part.lower + part.upper);
    const Interval gap =
      bracket_root(first, part).value_or(Interval{middle, middle});
    cut(Interval{part.lower, gap.lower});
    cut(Interval{gap.upper, part.upper});
  }

  std::optional<Interval>
  LineCutter::bracket_root(const Break &flip, const Interval &part)
  {
    const double before = flip.at_origin - flip.level,
                 after  = flip.at_end - flip.level;
    if (!flip.is_switch ||
        !(std::min(before, after) < 0. && std::max(before, after) > 0.) ||
        !std::isfinite(before - after))
      return std::nullopt;

    // The distance from a plane is linear, so its root needs no search.
    if (flip.is_border)
      {
        const double root =
          part.lower + width(part) * before / (before - after);
        return confine({root - least, root + least}, part);
      }

    // If the steps run out, the bracket is only wider.
    constexpr std::uintmax_t most_steps = 100;

    std::uintmax_t n_steps    = most_steps;
    const auto [lower, upper] = boost::math::tools::toms748_solve(
      [&](const double share) {
        const double value =
          formula.argument_at(between(start, end, share), flip.instruction) -
          flip.level;
        return std::isfinite(value) ? value : 0.;
      },
      part.lower,
      part.upper,
      before,
      after,
      [&](double a, double b) { return b - a <= least; },
      n_steps);

    // A margin keeps both sides clear of the rounding at the root.
    const Interval gap = confine({lower - least, upper + least}, part);
    if (!sightings.empty())
      {
        sightings[flip.instruction].is_crossed = true;

        // The switch changes the formula if it is still a break on a stretch
        // around the root that is well clear of rounding.
        const double reach = 64. * least;

        Region around    = Region::segment(between(start, end, lower - reach),
                                        between(start, end, upper + reach));
        around.is_closed = true;
        for (const Break &b : read(around).breaks)
          sightings[b.instruction].is_active = true;
      }
    return gap;
  }

  void
  LineCutter::add_piece(const Interval &part, const bool is_smooth)
  {
    if (!(width(part) > 0.))
      return;
    for (std::size_t i = 0; i < sightings.size() && is_smooth; ++i)
      sightings[i].seen = hull(sightings[i].seen, reading.branches[i]);

    // A cut between two pieces is undone if they are smooth together.
    if (is_smooth && !pieces.empty() && pieces.back().upper == part.lower &&
        read(Interval{pieces.back().lower, part.upper}).breaks.empty())
      pieces.back().upper = part.upper;
    else
      pieces.push_back(part);
  }
} // namespace DDG::internal
