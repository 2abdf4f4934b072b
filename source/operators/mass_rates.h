#ifndef ddg_operators_mass_rates_h
#define ddg_operators_mass_rates_h

#include <vector>

namespace DDG::internal
{
  /**
   * What changes the integral of u: per unit time, or summed over a step.
   */
  struct MassRates
  {
    /** In the order of CellTable::boundary_ids. */
    std::vector<double> inflow;
    double              source = 0.;
  };
} // namespace DDG::internal

#endif
