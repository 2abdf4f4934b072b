#ifndef ddg_operator_resolution_jump_estimate_h
#define ddg_operator_resolution_jump_estimate_h

#include "operator/stage_parts.h"
#include "suspect.h"

namespace DDG::internal
{
  /** What a solution's jumps say of its error: those between cells, and those
   * against a boundary's given values. */
  template <int dim>
  struct JumpEstimate
  {
    /** On all ranks together, for a @p u within the @p range.  */
    JumpEstimate(StageParts<dim> &parts,
                 const State     &u,
                 const Interval  &range,
                 const double     time);

    /** The root mean square of the error, and the cell with the most of it. */
    Suspect<dim> worst;

    /** What each owned cell adds to the square of that. */
    std::vector<double> by_cell;

    /** The root mean square of u less its mean. */
    double variation = 0.;

    /** The rate at which diffusion wipes out an error in that cell. */
    double decay_rate = 0.;

    /** A limiter widens the layer at a Dirichlet boundary to a cell at once.
     * This is about the time by which that puts the solution ahead. */
    double lead = 0.;

    /** What those layers then lack, as a mean over the domain. The error never
     * grows beyond that. */
    double lack = 0.;
  };
} // namespace DDG::internal

#endif
