#ifndef ddg_formula_line_cutter_h
#define ddg_formula_line_cutter_h

#include "interval_program.h"

namespace DDG::internal
{
  /** The place a @p share of the way from @p a to @p b. */
  template <std::size_t n>
  std::array<double, n>
  between(std::array<double, n>        a,
          const std::array<double, n> &b,
          const double                 share)
  {
    for (std::size_t i = 0; i < n; ++i)
      a[i] = share == 1. ? b[i] : a[i] + share * (b[i] - a[i]);
    return a;
  }

  /** The least share of a segment that rounding can tell from nothing. */
  double
  resolution(const Place &a, const Place &b);

  /**
   * Cuts segments into pieces on which a formula is smooth.
   *
   * A segment with a Break is cut at the switch's root if its ends differ, and
   * otherwise in the middle. Pieces are then joined again where that was not
   * needed. The cutter also remembers which breaks it has met.
   */
  class LineCutter
  {
  public:
    /** What the segments have shown of one instruction. */
    struct Sighting
    {
      /** A switch has flipped, and has then changed the formula. */
      bool is_crossed = false, is_active = false;

      /** Of Reading::branches, on smooth pieces. */
      Interval seen = empty_interval;
    };

    /** Once it has read @p budget regions, it takes all pieces for smooth. */
    LineCutter(const IntervalProgram &formula,
               const long             budget,
               const double           fineness = 1.)
      : formula(formula)
      , budget(budget)
      , fineness(fineness)
    {
    }

    /** As shares of the segment, in order. Gaps are at the resolution(). */
    std::vector<Interval>
    cut(const Place &a, const Place &b);

    /** The same, with pieces that grow shorter towards a root's singularity. */
    std::vector<Interval>
    cut_and_grade(const Place &a, const Place &b);

    /** It counts against the budget, and is valid until the next call. */
    const Reading &
    read(Region region);

    const IntervalProgram &formula;
    long                   budget;

    /** For the regions that it reads. */
    bool is_in_one_piece = false;

    /** By instruction. They are kept only if this is not empty. */
    std::vector<Sighting> sightings;

  private:
    const Reading &
    read(const Interval &part);

    void
    cut(const Interval &part);

    /**
     * A narrow gap around the place in a @p part where a switch flips. There is
     * none unless the part's ends lie on different sides.
     */
    std::optional<Interval>
    bracket_root(const Break &flip, const Interval &part);

    /** Add a @p piece, halved as long as it is near a root's singularity. */
    void
    grade(const Interval &piece, const unsigned int n_halvings);

    void
    add_piece(const Interval &part, const bool is_smooth);

    const double fineness;
    Reading      reading;

    // Of the present segment.
    Place                 start = {}, end = {};
    double                least = 0.;
    std::vector<Interval> pieces;
  };
} // namespace DDG::internal

#endif
