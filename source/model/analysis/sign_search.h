#ifndef ddg_model_analysis_sign_search_h
#define ddg_model_analysis_sign_search_h

#include "enclosure.h"

namespace DDG::internal
{
  /**
   * Looks on one rank for a place and a time at which a supply has a given
   * sign, in the pulses and small features that scattered samples would miss.
   *
   * It walks through the calm windows of the datum's Timeline, and samples the
   * cells or faces on which interval arithmetic cannot rule that sign out. It
   * stops at the first such sample, or when the sign is ruled out for the rest
   * of the run. For a C++ function it samples the features that were named.
   */
  template <int dim>
  class SignSearch
  {
  public:
    /** With a @p grid, the survey's items are its simplices. */
    SignSearch(const Datum<dim> &datum,
               const Survey     &survey,
               const Grid<dim>  *grid,
               const double      u,
               const double      sign)
      : datum(datum)
      , survey(survey)
      , grid(grid)
      , u(u)
      , sign(sign)
    {
    }

    /** Adds what it finds to @p extremes. Returns false if it had to give up. A
     * @p quick search looks once in each window. */
    bool
    run(const Interval &span, const bool quick, Extremes<dim> &extremes);

  private:
    /** Whether interval arithmetic leaves the sign possible at these
     * @p times. */
    bool
    is_possible(const Interval &times) const;

    /** Whether a sample at this @p time has the sign. */
    bool
    look_at(const double time);

    /** Whether the sign shows at the points of a ResolvingRule on one item. */
    bool
    sample(const Survey::Finding &finding);

    const Datum<dim> &datum;
    const Survey     &survey;
    const Grid<dim>  *grid;
    const double      u, sign;
    Extremes<dim>     found;
  };
} // namespace DDG::internal

#endif
