#ifndef ddg_solve_results_start_report_h
#define ddg_solve_results_start_report_h

#include <iosfwd>

#include "solve/case.h"

namespace DDG::internal
{
  /**
   * What a run is about to do: its mesh, its bounds and its first step.
   */
  template <int dim>
  void
  write_start_report(const Parameters          &parameters,
                     const Case<dim>           &setup,
                     const TimeIntegrator<dim> &integrator,
                     std::ostream              &out);
} // namespace DDG::internal

#endif
