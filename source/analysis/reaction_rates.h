#ifndef ddg_analysis_reaction_rates_h
#define ddg_analysis_reaction_rates_h

#include <ddg/operators/problem.h>

#include "mesh/cell_table.h"

#include "resolved_source.h"

namespace DDG::internal
{
  /**
   * What a source that depends on u adds to the rates that limit a step. All
   * are over the capacity.
   */
  struct ReactionRates
  {
    /** To the bound rate: the largest s / (U - u) and -s / (u - L). */
    double bound = 0.;

    /** To the spectral radius: the largest |s'|. */
    double slope = 0.;

    /** The largest s' itself, if that is positive: how fast a small seed grows.
     */
    double growth = 0.;
  };

  template <int dim>
  ReactionRates
  reaction_rates(const Problem<dim>   &problem,
                 const CellTable<dim> &table,
                 ResolvedSource<dim>  &resolved,
                 const Interval       &range,
                 const double          time);
} // namespace DDG::internal

#endif
