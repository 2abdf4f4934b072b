#ifndef ddg_apps_solve_convergence_study_h
#define ddg_apps_solve_convergence_study_h

#include "command_line.h"
#include "run/parameters/parameters.h"

namespace DDG::internal
{
  /**
   * Runs a case on successive refinements, each into a directory of its own.
   * Prints a table of errors, orders and overshoots, and writes it as
   * convergence.csv. Without an exact solution, a level's error is its distance
   * from the next finer one.
   */
  template <int dim>
  void
  run_convergence_study(const CommandLine &command_line,
                        const Parameters  &base);
} // namespace DDG::internal

#endif
