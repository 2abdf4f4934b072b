#ifndef ddg_solve_convergence_study_h
#define ddg_solve_convergence_study_h

#include "command_line.h"

namespace DDG::internal
{
  /**
   * Runs a case on successive refinements, each into a directory of its own.
   * Prints a table of errors, orders and overshoots, and writes it as
   * convergence.csv. Without an exact solution, a level's error is its distance
   * from the next finer one.
   */
  void
  run_convergence_study(const CommandLine &command_line);
} // namespace DDG::internal

#endif
