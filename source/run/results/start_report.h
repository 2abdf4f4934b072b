#ifndef ddg_run_results_start_report_h
#define ddg_run_results_start_report_h

#include <iosfwd>

#include "run/case.h"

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
