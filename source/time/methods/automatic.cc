#include "time/stepper.h"

namespace DDG::internal
{
  /** For a given step. Otherwise LongSteps chooses among the others. */
  std::unique_ptr<Stepper>
  make_automatic()
  {
    return make_stepper(TimeMethod::ssp_rk3);
  }
} // namespace DDG::internal
