#ifndef ddg_operator_by_unknown_h
#define ddg_operator_by_unknown_h

#include <ddg/limiters/bounds_report.h>

#include "mass_rates.h"

namespace DDG::internal
{
  /** One value for each unknown. Those that have not been set are as if new. */
  template <typename Value>
  class ByUnknown
  {
  public:
    Value &
    operator[](const unsigned int c)
    {
      values.resize(std::max<std::size_t>(values.size(), c + 1));
      return values[c];
    }

    const Value &
    operator[](const unsigned int c) const
    {
      static const Value unset = {};
      return c < values.size() ? values[c] : unset;
    }

    /** Whether `holds(value)` for any that has been set. */
    template <typename Holds>
    bool
    any(const Holds &holds) const
    {
      return std::any_of(values.begin(), values.end(), holds);
    }

    unsigned int
    size() const
    {
      return values.size();
    }

  private:
    std::vector<Value> values;
  };

  using Ranges = std::vector<Interval>;

  inline Ranges
  hull(Ranges a, const Ranges &b)
  {
    a.resize(std::max(a.size(), b.size()), empty_interval);
    for (std::size_t c = 0; c < b.size(); ++c)
      a[c] = hull(a[c], b[c]);
    return a;
  }

  struct Budgets : ByUnknown<MassRates>
  {
    void
    add(const double factor, const Budgets &other)
    {
      for (unsigned int c = 0; c < other.size(); ++c)
        (*this)[c].add(factor, other[c]);
    }
  };

  struct Reports : ByUnknown<BoundsReport>
  {
    bool
    succeeded() const
    {
      return !any([](const BoundsReport &own) { return !own.succeeded(); });
    }

    bool
    are_finite() const
    {
      return !any([](const BoundsReport &own) { return !own.finite; });
    }

    Ranges
    ranges() const
    {
      Ranges all(size());
      for (unsigned int c = 0; c < size(); ++c)
        all[c] = (*this)[c].range;
      return all;
    }
  };
} // namespace DDG::internal

#endif
