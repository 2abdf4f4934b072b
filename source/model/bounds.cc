#include <ddg/equation/bounds.h>
#include <ddg/exceptions.h>

#include <cmath>
#include <mutex>
#include <utility>

namespace DDG
{
  /**
   * The hull of all bounds so far, and the times at which its ends were met.
   */
  struct internal::BoundsInTime::History
  {
    std::mutex            mutex;
    Interval              widest = internal::empty_interval;
    std::array<double, 2> times  = {{NAN, NAN}};
  };

  Bounds::Bounds()
    : Bounds(-internal::infinity, internal::infinity)
  {
  }

  Bounds::Bounds(const double lower, const double upper)
    : core{[=](double) {
      return Interval{lower, upper};
    }}
  {
  }

  Bounds::Bounds(std::function<Interval(double)> function)
    : core{std::move(function),
           std::make_shared<internal::BoundsInTime::History>()}
  {
  }

  Interval
  Bounds::at(const double time) const
  {
    const Interval bounds = core.function(time);
    AssertThrow(bounds.lower <= bounds.upper &&
                  bounds.lower < internal::infinity &&
                  bounds.upper > -internal::infinity,
                ExcInvalidInput("At t = ",
                                time,
                                " the lower bound is ",
                                bounds.lower,
                                " and the upper bound is ",
                                bounds.upper,
                                ". No value lies between them."));

    if (const auto &history = core.history)
      {
        const std::lock_guard<std::mutex> lock(history->mutex);
        if (bounds.lower < history->widest.lower)
          history->times[0] = time;
        if (bounds.upper > history->widest.upper)
          history->times[1] = time;
        history->widest = internal::hull(history->widest, bounds);
      }
    return bounds;
  }

  std::array<double, 2>
  internal::BoundsInTime::extreme_times() const
  {
    if (!history)
      return {{NAN, NAN}};
    const std::lock_guard<std::mutex> lock(history->mutex);
    return history->times;
  }
} // namespace DDG
