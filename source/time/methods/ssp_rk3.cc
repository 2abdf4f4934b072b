#include "time/ssp_stepper.h"

namespace DDG::internal
{
  /** Shu and Osher's method of three stages. */
  std::unique_ptr<Stepper>
  make_ssp_rk3()
  {
    return std::make_unique<SSPStepper>(
      "ssp-rk3",
      SSPScheme{1., {{1., 0., 1.}, {1. / 4., 1., 0.5}, {2. / 3., 0.5, 1.}}},
      1.);
  }
} // namespace DDG::internal
