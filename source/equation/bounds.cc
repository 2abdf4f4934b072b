#include <ddg/equation/bounds.h>
#include <ddg/exceptions.h>

#include <utility>

namespace DDG
{
  Bounds::Bounds()
    : Bounds(-internal::infinity, internal::infinity)
  {
  }

  Bounds::Bounds(const double lower, const double upper)
    : function([=](double) {
      return Interval{lower, upper};
    })
  {
  }

  Bounds::Bounds(std::function<Interval(double)> function)
    : function(std::move(function))
  {
  }

  Interval
  Bounds::at(const double time) const
  {
    const Interval bounds = function(time);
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
    return bounds;
  }
} // namespace DDG
