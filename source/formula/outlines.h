#ifndef ddg_formula_outlines_h
#define ddg_formula_outlines_h

#include <set>

#include "expression.h"
#include "interval_program.h"

namespace DDG::internal
{
  /**
   * Where a datum may jump or peak. Those of a formula are the formula itself.
   * For a C++ function they are made from the Features that its author has
   * named.
   */
  struct Outlines
  {
    /** For the @p components of one entry, on some materials or with none on
     * all. */
    void
    add(const std::string             &name,
        const std::vector<Expression> &components,
        const std::set<unsigned int>  &materials = {});

    /** Null where the datum is zero. */
    const IntervalProgram *
    on(const unsigned int material) const;

    /** Whether the property holds for any piece. */
    bool
    any(const bool IntervalProgram::*property) const;

    /** Whether they show all that happens in time, so that no scan is needed.
     */
    bool
    are_complete() const
    {
      return are_formulas && !any(&IntervalProgram::hides_time);
    }

    struct Piece
    {
      std::shared_ptr<const IntervalProgram> program;
      std::set<unsigned int>                 materials;
    };

    /** Whether they are the datum's own. Those of a scalar then give its
     * values. */
    bool               are_formulas = true;
    std::vector<Piece> pieces       = {};

    /** Those that were named, in order. */
    std::vector<double> switch_times = {};
  };

  /** Null stands for a function of which nothing is known. */
  using SharedOutlines = std::shared_ptr<const Outlines>;

  SharedOutlines
  outlines_of(const std::string             &name,
              const std::vector<Expression> &components);

  /** Those that have the breaks in space of @p all, on each of the @p
   * materials. Null if there are none. */
  SharedOutlines
  join_outlines(const std::vector<SharedOutlines> &all,
                const std::set<unsigned int>      &materials);

  inline bool
  breaks_in_space(const SharedOutlines &outlines)
  {
    return outlines && outlines->any(&IntervalProgram::breaks_in_space);
  }

  inline bool
  is_complete(const SharedOutlines &outlines)
  {
    return outlines && outlines->are_complete();
  }
} // namespace DDG::internal

#endif
