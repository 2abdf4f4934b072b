#include "bounds_check.h"

#include "limiters/reporting.h"

namespace DDG::internal
{
  unsigned int
  check_bounds_hold(Discretization    &space,
                    const StepRequest &request,
                    const double       euler_step)
  {
    const double time        = request.time_at(1.);
    const auto   stray_after = [&](const double step) {
      // Bounds that move would have made that much room.
      Enforcement       bounds = space.enforcement(time, request.range);
      const Enforcement before = space.enforcement(
        std::max(time - step, request.time_at(0.)), request.range);
      bounds.lower -= bounds.lower == before.lower ?
                          0. :
                          2. * std::abs(bounds.lower - before.lower);
      bounds.upper += bounds.upper == before.upper ?
                          0. :
                          2. * std::abs(bounds.upper - before.upper);
      return space.run({request.slot,
                        request.slot,
                        request.spare_slot(4),
                        1.,
                        time,
                        step,
                        request.range,
                        bounds});
    };

    const BoundsReport first = stray_after(euler_step);
    if (first.succeeded())
      return 1;
    const BoundsReport second = stray_after(euler_step / 32.);
    AssertThrow(second.succeeded() ||
                  second.mean_stray < first.mean_stray / 64.,
                ExcRunFailed("",
                             describe_failure(first, time),
                             "\nShorter steps do not help: ",
                             false_bounds_advice));
    return 2;
  }

} // namespace DDG::internal
