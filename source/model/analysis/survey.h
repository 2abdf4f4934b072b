#ifndef ddg_model_analysis_survey_h
#define ddg_model_analysis_survey_h

#include <functional>

#include "formula/outlines.h"

namespace DDG::internal
{
  /** Between `before` and `after`, which differ only by rounding, data jump or
   * have a kink. */
  struct Switch
  {
    double before, at, after;
  };

  /**
   * Reads the Outlines of one datum on a rank's cells or faces.
   *
   * The simplices lie along a space-filling curve, so a binary tree over their
   * numbers has compact boxes. A search reads the formula on a box, and enters
   * only if something there is undecided. Smooth data thus cost a few readings,
   * and a small feature a few more for each level. The tree is built when it is
   * first needed. What happens everywhere at once needs none.
   */
  class Survey
  {
  public:
    struct Item
    {
      Region       region;
      unsigned int material;
    };

    /** A formula on one item, at the time that was asked for. */
    struct Finding
    {
      std::size_t            item;
      const IntervalProgram &formula;
      const Region          &region;
      const Reading         &reading;
    };

    /** Without items, it sees only what depends on time alone. */
    explicit Survey(SharedOutlines                   outlines,
                    const std::size_t                n_items = 0,
                    std::function<Item(std::size_t)> item    = {})
      : outlines(std::move(outlines))
      , n_items(n_items)
      , item(std::move(item))
    {
    }

    /** The first switch that ends after the start of @p span, and begins before
     * its end. */
    std::optional<Switch>
    first_switch(const Interval &span) const;

    /** A formula that could do something within the @p window that its ends do
     * not show, or null. See Region::fineness. */
    const IntervalProgram *
    find_hiding(const Interval &window, const double fineness) const;

    /** Visit the items with a Break at one time. */
    void
    for_each_rough(const double                                time,
                   const double                                fineness,
                   const std::function<void(const Finding &)> &visit) const;

    /** Visit the items on which the formula may have the @p sign, until @p
     * visit returns true. Returns whether it did. @p u may be NaN. */
    bool
    any_with_sign(const double                                sign,
                  const double                                u,
                  const Interval                             &times,
                  const std::function<bool(const Finding &)> &visit) const;

    const SharedOutlines outlines;

    /** Counts the regions that were read. */
    mutable std::size_t n_readings = 0;

  private:
    /** What a search looks for. It enters a box or an item only if the reading
     * there `matters`. */
    struct Query
    {
      /** Adds u and t to a region in space. */
      std::function<Region(const Region &)>                complete;
      std::function<bool(const Region &, const Reading &)> matters;

      /** For each item that matters. True ends the search. */
      std::function<bool(const Finding &)> visit;
    };

    /** Returns whether a visit ended the search. Unless it @p needs_items, the
     * formula is read once for all of space. */
    bool
    search(const Outlines::Piece &piece,
           const Query           &query,
           const bool             needs_items) const;

    bool
    descend(const Outlines::Piece &piece,
            const Query           &query,
            const std::size_t      node,
            const std::size_t      first,
            const std::size_t      last) const;

    /** Find the boxes of a @p node, which holds the items from @p first up to
     * @p last, and of all nodes below it. */
    void
    build(const std::size_t node,
          const std::size_t first,
          const std::size_t last) const;

    /** Whether something may flip within the @p window, at one instant on a
     * whole item. If the @p ends_must_differ, it must also be on different
     * branches at the window's ends. */
    bool
    has_switch(const Outlines::Piece &piece,
               const Interval        &window,
               const bool             ends_must_differ) const;

    std::optional<Switch>
    first_switch(const Outlines::Piece &piece, const Interval &span) const;

    const std::size_t                      n_items;
    const std::function<Item(std::size_t)> item;

    /** Node k has the children 2 k and 2 k + 1. */
    mutable std::vector<std::array<Interval, 3>> boxes;
    mutable Reading                              reading, at_start, at_end;
  };
} // namespace DDG::internal

#endif
