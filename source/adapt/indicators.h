#ifndef ddg_adapt_indicators_h
#define ddg_adapt_indicators_h

#include "operator/stage_parts.h"

// The indicators of a RefinementPlan, for a mesh of parallelograms. Both
// functions return a value for each active cell index.
namespace DDG::internal
{
  /**
   * The largest jump of u and of its normal derivative on each cell's faces, or
   * its distance from the Dirichlet values, in the units of u.
   */
  std::vector<double>
  find_jumps(const StageParts<2>  &parts,
             const SolutionVector &u,
             const double          time);

  /**
   * How far the source in each cell is from the quadratic that the scheme sees,
   * as a share of its largest value anywhere.
   */
  std::vector<double>
  find_source_roughness(const StageParts<2>  &parts,
                        const SolutionVector &u,
                        const double          time);
} // namespace DDG::internal

#endif
