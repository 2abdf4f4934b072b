#ifndef ddg_operators_mass_rates_h
#define ddg_operators_mass_rates_h

#include <algorithm>
#include <numeric>
#include <vector>

namespace DDG::internal
{
  /**
   * What changes the integral of u: per unit time, or summed over a step.
   */
  struct MassRates
  {
    void
    add(const double factor, const MassRates &other)
    {
      inflow.resize(std::max(inflow.size(), other.inflow.size()), 0.);
      for (std::size_t b = 0; b < other.inflow.size(); ++b)
        inflow[b] += factor * other.inflow[b];
      source += factor * other.source;
    }

    double
    total() const
    {
      return std::accumulate(inflow.begin(), inflow.end(), source);
    }

    /** In the order of CellTable::boundary_ids. */
    std::vector<double> inflow;
    double              source = 0.;
  };
} // namespace DDG::internal

#endif
