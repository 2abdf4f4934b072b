#ifndef ddg_run_accurate_run_h
#define ddg_run_accurate_run_h

#include "run.h"

namespace DDG::internal
{
  /**
   * The Run for `Adaptivity/Accuracy`. It solves the problem again and again,
   * each time on a mesh that is planned from the errors of the last *pass*, and
   * with a tighter tolerance in time. It ends when the differences between the
   * passes show that the wanted numbers are accurate enough, and the last is
   * resolved.
   *
   * Each pass starts from the initial value, so no error of a coarse mesh is
   * carried over, and replaces the files of the one before. It is one
   * Simulation for each of its meshes.
   */
  std::unique_ptr<Run>
  make_accurate_run(const Parameters &parameters,
                    WarningLog       &log,
                    const bool        resumes);
} // namespace DDG::internal

#endif
