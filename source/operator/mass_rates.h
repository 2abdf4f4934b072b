#ifndef ddg_operator_mass_rates_h
#define ddg_operator_mass_rates_h

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace DDG::internal
{
  /**
   * What changes the mass: per unit time, or summed over a step.
   */
  struct MassRates
  {
    void
    add(const double factor, const MassRates &other)
    {
      combine(other, [factor](const double own, const double more) {
        return own + factor * more;
      });
    }

    /** Replace each entry by `rule(entry, the other's)`. */
    template <typename Rule>
    void
    combine(const MassRates &other, const Rule &rule)
    {
      for (const auto list : {&MassRates::inflow, &MassRates::transfers})
        {
          std::vector<double> &own = this->*list;
          own.resize(std::max(own.size(), (other.*list).size()), 0.);
          std::transform(own.begin(),
                         own.begin() + (other.*list).size(),
                         (other.*list).begin(),
                         own.begin(),
                         rule);
        }
      source = rule(source, other.source);
    }

    double
    total() const
    {
      return std::accumulate(inflow.begin(), inflow.end(), source);
    }

    /** The same without their signs. */
    double
    gross() const
    {
      double sum = std::abs(source);
      for (const double rate : inflow)
        sum += std::abs(rate);
      return sum;
    }

    /** In the order of Grid::boundary_ids, and then of the point sources.
     */
    std::vector<double> inflow;
    double              source = 0.;

    /** What crosses each contact. It is no part of the total. */
    std::vector<double> transfers = {};
  };
} // namespace DDG::internal

#endif
