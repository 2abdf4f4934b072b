#ifndef ddg_model_analysis_carried_supplies_h
#define ddg_model_analysis_carried_supplies_h

#include <ddg/operators/problem.h>

#include "datum.h"
#include "grid/grid.h"
#include "model/connection.h"

namespace DDG::internal
{
  /** The supplies of an unknown that a steady unknown's flux carries, less what
   * that flow takes away of a constant.
   *
   * The flow's divergence is the carrier's own supply S, times the velocity's
   * factor k. So a constant u = c changes at the rate s(c) - c k S: a well or a
   * recharge pushes u towards the value that it brings, and a pump that takes
   * what is there pushes nothing.
   */
  template <int dim>
  class CarriedSupplies
  {
  public:
    /** The @p problem must have a carrier, and outlive all that is made here.
     */
    explicit CarriedSupplies(const Problem<dim> &problem);

    /** A clause on why the flow has a divergence besides those supplies, if it
     * has. On all ranks together. */
    std::optional<std::string>
    find_leak(const Grid<dim> &grid) const;

    /** The rate s(c) - c k S of the two unknowns' sources. It is listed once
     * for each source, with that source's outlines. */
    std::vector<Datum<dim>>
    of_sources() const;

    /** The same for the point sources of both at one position, with a phrase
     * that names one of them. */
    std::vector<std::pair<std::string, Datum<dim>>>
    of_wells() const;

  private:
    const Problem<dim>   &problem;
    const Coupling       &coupling;
    const Statement<dim> &carrier;
    const std::string     name;
  };
} // namespace DDG::internal

#endif
