#ifndef ddg_time_coupled_rates_h
#define ddg_time_coupled_rates_h

#include "operator/operator.h"

namespace DDG::internal
{
  /**
   * How fast the unknowns of a system act on each other, from the derivatives
   * of their sources and fluxes in some cells.
   *
   * An unknown's own analysis knows how its terms change with itself. That is
   * all where nothing leads back to it, since the Jacobian is then triangular.
   * For a group that depends on each other, the eigenvalues of its part of the
   * Jacobian count.
   */
  struct CoupledRates
  {
    /** On all ranks together. The Operator's companions must have their box. */
    CoupledRates(Operator &op, const State &state, const double time);

    /**
     * For each unknown in such a group: a bound on the spectral radius anywhere
     * in the box, and the largest real part of an eigenvalue at the values that
     * the solution has. A corner of the box may hold two reactants that never
     * meet, and would grow far too fast.
     */
    std::vector<std::optional<std::pair<double, double>>> of_sources;

    /** See Companions::added_speeds. */
    std::vector<double> added_speeds;

    /** For each unknown: about the size of its source's terms before they
     * cancel. */
    std::vector<double> gross_sources;
  };
} // namespace DDG::internal

#endif
