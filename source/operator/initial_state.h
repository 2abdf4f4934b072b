#ifndef ddg_operator_initial_state_h
#define ddg_operator_initial_state_h

#include "stage_parts.h"

namespace DDG::internal
{
  /**
   * See Stage::project(). The content is known only at the points of each
   * cell's rule. So each of those points projects the content that the function
   * has under its own law, and takes that polynomial's value. This is of third
   * order, and exact for a constant u whatever the law does in space.
   */
  template <int dim>
  void
  project_initial_state(StageParts<dim>             &parts,
                        const dealii::Function<dim> &function,
                        SolutionVector              &state);
} // namespace DDG::internal

#endif
