#ifndef ddg_run_results_convergence_report_h
#define ddg_run_results_convergence_report_h

#include <ddg/scheme/interval.h>

#include <iosfwd>
#include <vector>

#include "run_moment.h"

namespace DDG::internal
{
  /**
   * The final state of one run of a convergence study.
   */
  struct ConvergenceLevel
  {
    unsigned int refinements = 0, cells = 0;
    /** The largest diameter. */
    double h = 0.;
    struct Unknown
    {
      /** What follows the names of its columns. It is empty for a lone one. */
      std::string suffix;

      Interval extrema, bounds;

      /** NaN where they are not known. */
      double l2_error = NAN, linf_error = NAN;
    };

    std::vector<Unknown> unknowns;

    /** The quantities and the events, under the names of their columns. */
    NamedNumbers answers;
  };

  void
  write_convergence_table(const std::vector<ConvergenceLevel> &levels,
                          std::ostream                        &out);

  /** For each answer, its values and orders. An order needs three meshes, since
   * it is that of the changes from one to the next. */
  void
  write_answer_table(const std::vector<ConvergenceLevel> &levels,
                     std::ostream                        &out);

  /**
   * All those columns in full precision, with empty fields for what is unknown.
   */
  void
  write_convergence_csv(const std::vector<ConvergenceLevel> &levels,
                        std::ostream                        &out);
} // namespace DDG::internal

#endif
