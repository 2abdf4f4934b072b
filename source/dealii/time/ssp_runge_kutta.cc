#include <ddg/time/ssp_runge_kutta.h>

#include "grid/cell_values.h"
#include "operator/limiters/reporting.h"
#include "operator/stage_parts.h"
#include "time/stepper.h"

namespace DDG::internal
{
  void
  check_ssp_method(const dealii::TimeStepping::runge_kutta_method method)
  {
    AssertThrow(
      method == dealii::TimeStepping::SSP_THIRD_ORDER,
      ExcInvalidInput("SSPRungeKutta implements SSP_THIRD_ORDER only."));
  }

  void
  check_one_function(const std::size_t n_functions)
  {
    AssertThrow(n_functions == 1,
                ExcInvalidInput("SSPRungeKutta integrates one function, not ",
                                n_functions,
                                "."));
  }

  template <int dim>
  void
  take_one_step(StageParts<dim> &parts,
                const double     t,
                const double     delta_t,
                SolutionVector  &y,
                const TimeMethod method)
  {
    // ssp_scheme() throws unless this is an SSP method.
    ssp_scheme(method);
    parts.grid->comm.together([&]() {
      Operator op(parts);
      op[0].cover(
        hull(parts.range_of(y, t), parts.boundary_range.at(t + delta_t)));
      const Step step = {parts.load(y), t, t + delta_t};

      const Attempt attempt = make_stepper(method)->try_step(op, step);
      AssertThrow(
        attempt.report.succeeded(),
        ExcRunFailed(
          "",
          op.describe_failure(attempt.report, t),
          "\nThe step of ",
          delta_t,
          " is too long, or the bounds do not hold for this problem."));
      parts.store(attempt.result, y);
      parts.present_time = t + delta_t;
      refresh_ghosts(parts.grid->comm, y);
    });
  }

  template void
  take_one_step(StageParts<1> &,
                const double,
                const double,
                SolutionVector &,
                const TimeMethod);
  template void
  take_one_step(StageParts<2> &,
                const double,
                const double,
                SolutionVector &,
                const TimeMethod);
  template void
  take_one_step(StageParts<3> &,
                const double,
                const double,
                SolutionVector &,
                const TimeMethod);
} // namespace DDG::internal
