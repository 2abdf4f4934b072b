#ifndef ddg_run_results_convergence_report_h
#define ddg_run_results_convergence_report_h

#include <ddg/scheme/interval.h>

#include <iosfwd>
#include <vector>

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
    /** NaN where unknown. */
    double   l2_error = NAN, linf_error = NAN;
    Interval extrema, bounds;
  };

  void
  write_convergence_table(const std::vector<ConvergenceLevel> &levels,
                          std::ostream                        &out);

  /**
   * The same columns in full precision, with empty fields for what is unknown.
   */
  void
  write_convergence_csv(const std::vector<ConvergenceLevel> &levels,
                        std::ostream                        &out);
} // namespace DDG::internal

#endif
