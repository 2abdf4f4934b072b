#ifndef ddg_formula_resolving_rule_h
#define ddg_formula_resolving_rule_h

#include "interval_program.h"

namespace DDG::internal
{
  /**
   * A rule on a simplex that integrates a formula to about five digits, however
   * small or thin its features are. Its weights are positive, and sum to one.
   *
   * The simplex is halved until each part is simple. A part without a Break
   * takes a Gauss rule. One whose breaks all cross its edges is swept by
   * parallel lines, which are cut where they meet a break, so a thin strip
   * costs no more than a wide one. A second sweep with Lobatto's lines
   * estimates the error. A break that no edge has met may be a small feature
   * inside, so that part is halved in any case.
   * A simplex that reaches over several pieces of a field is first cut along
   * their borders.
   *
   * The rule follows the formula's geometry rather than its values. It
   * therefore serves for any u, and at all times at which that geometry is the
   * same. On a curved simplex the formula is composed with the map, and the
   * weights are those on the reference simplex. Where the simplex gives the
   * formula's inputs, the rule follows those too.
   */
  struct ResolvingRule
  {
    /** On a @p simplex at one time. Raises the formula's doubt if the budget
     * runs out. A rule that @p is_fine also serves for the formula's products
     * with polynomials beyond quadratics. */
    ResolvingRule(const IntervalProgram &formula,
                  const Region          &simplex,
                  const bool             is_fine = false);

    struct Point
    {
      Place                 place;
      std::array<double, 4> barycentric;
      double                weight;

      /** How far around it, in barycentric coordinates, it stands for the
       * formula. */
      double reach;
    };

    std::vector<Point> points;

    /** Without weights, just inside the corners of a field's pieces. Those are
     * where it has its extremes. */
    std::vector<Point> outposts;
  };

  /** It is the same for two readings on one region if the same rule serves
   * both. */
  std::vector<double>
  geometry_of(const Reading &reading);
} // namespace DDG::internal

#endif
