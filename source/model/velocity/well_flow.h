#ifndef ddg_model_velocity_well_flow_h
#define ddg_model_velocity_well_flow_h

#include "model/analysis/wells.h"
#include "velocity_table.h"

namespace DDG::internal
{
  /**
   * The velocity in the cells that hold a well with a flow of its own. It is
   * infinite there, so samples say nothing. Each face gets its true flow,
   * spread evenly, and the inside the simplest field that has those flows,
   * which is Raviart and Thomas's.
   */
  template <int dim>
  class WellFlow
  {
  public:
    /** Call it on all ranks together. Both arguments must outlive it. */
    WellFlow(const Equation<dim> &equation, const Grid<dim> &grid)
      : wells(equation, grid)
      , equation(equation)
      , grid(grid)
    {
    }

    /** Whether a sample at @p x has hit a well. */
    bool
    is_at(const dealii::Point<dim> &x) const;

    /** On all ranks together: find VelocityTable::well_rates, and replace the
     * samples on the faces. */
    void
    replace_faces(const double        time,
                  const Interval     &bounds,
                  VelocityTable<dim> &velocity) const;

    /** By owned cell, the net outflows that the wells' rates ask for. */
    std::vector<double>
    outflows(const VelocityTable<dim> &velocity) const;

    /**
     * Replace the samples inside the cells, once the faces have been corrected.
     */
    void
    replace_insides(VelocityTable<dim> &velocity) const;

  private:
    /** Call `visit(place, share of the well's rate)` for the simplices of the
     * wells that have a rate. */
    template <typename Visitor>
    void
    for_each_cell(const VelocityTable<dim> &velocity,
                  const Visitor            &visit) const;

    const Wells<dim>     wells;
    const Equation<dim> &equation;
    const Grid<dim>     &grid;
  };

  /** In a closed domain: make the injections add up to exactly what is pumped.
   * Throws if they are far from that. */
  void
  balance_wells(const double time, std::vector<double> &rates);
} // namespace DDG::internal

#endif
