#ifndef ddg_model_analysis_reaction_rates_h
#define ddg_model_analysis_reaction_rates_h

#include <ddg/operators/problem.h>

#include "grid/grid.h"

#include "resolved_source.h"

namespace DDG::internal
{
  /**
   * What a source that depends on u adds to the rates that limit a step. All
   * are over the capacity.
   */
  struct ReactionRates
  {
    /** For the bound rate: the largest s / (U - u) and -s / (u - L), with the
     * bounds L and U. */
    double bound = 0.;

    /** For the spectral radius: the largest |s'|. */
    double slope = 0.;

    /** The largest s' itself, if that is positive: how fast a small seed grows.
     */
    double growth = 0.;

    /** By how much s' varies with u. It is zero for a linear source. */
    double bend = 0.;

    /** If a sink jumps at a bound, or all but: the width of the ramp that
     * stands in for it, and for which the rates hold. See Continuation. */
    double ramp = 0.;

    /** Raise each to an @p other's. */
    void
    include(const ReactionRates &other)
    {
      for (const auto rate : {&ReactionRates::bound,
                              &ReactionRates::slope,
                              &ReactionRates::growth,
                              &ReactionRates::bend,
                              &ReactionRates::ramp})
        this->*rate = std::max(this->*rate, other.*rate);
    }
  };

  /**
   * A ramp shifts u by about its width. So it is made as narrow as the @p
   * affordable rate permits, but between about 1e-9 and 1.5e-5 of the @p range.
   * It serves wells and boundary laws too. If the run @p has_ramp already, a
   * source keeps it even while a supply outweighs the sink.
   */
  template <int dim>
  ReactionRates
  reaction_rates(const Problem<dim>  &problem,
                 const Grid<dim>     &grid,
                 ResolvedSource<dim> &resolved,
                 const Interval      &range,
                 const double         time,
                 const double         affordable = 0.,
                 const bool           has_ramp   = false);
} // namespace DDG::internal

#endif
