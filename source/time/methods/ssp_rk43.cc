#include "time/ssp_stepper.h"

namespace DDG::internal
{
  /**
   * Third order in four stages. It reaches twice as far as three do along the
   * real axis, but only 1.5 times for the spectrum of convection.
   */
  std::unique_ptr<Stepper>
  make_ssp_rk43()
  {
    return std::make_unique<SSPStepper>(
      "ssp-rk43",
      SSPScheme{
        2., {{1., 0., 0.5}, {1., 0.5, 1.}, {1. / 3., 1., 0.5}, {1., 0.5, 1.}}},
      1.5);
  }
} // namespace DDG::internal
