#ifndef ddg_apps_solve_sweep_h
#define ddg_apps_solve_sweep_h

#include "command_line.h"
#include "run/parameters/parameters.h"

namespace DDG::internal
{
  /**
   * Runs a case for each combination of the values of `--sweep`, each into a
   * directory of its own, and lists the results in sweep.csv. A run that fails
   * gets a row that says so, and the others go on. Throws at the end if any
   * has.
   */
  void
  run_sweep(const CommandLine &command_line, const Parameters &base);
} // namespace DDG::internal

#endif
