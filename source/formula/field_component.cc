#include "field_component.h"

#include <algorithm>

namespace DDG::internal
{
  std::array<std::size_t, 2>
  FieldComponent::states_around(const double number) const
  {
    const double inside =
      number > 0. ? std::min(number, double(extents.size() - 1)) : 0.;
    return {{std::size_t(inside), std::size_t(std::ceil(inside))}};
  }

  double
  FieldComponent::value(const Position &x, const double number) const
  {
    const auto [before, after] = states_around(number);
    const double first         = state(before)->value(x);
    return before == after ? first :
                             first + (number - double(before)) *
                                       (state(after)->value(x) - first);
  }

  void
  FieldComponent::values(const std::size_t                    n,
                         const std::array<const double *, 3> &x,
                         const double                         number,
                         double                              *result) const
  {
    const auto [before, after] = states_around(number);
    std::vector<double> later(before == after ? 0 : n);
    if (before != after)
      state(after)->values(n, x, later.data());
    state(before)->values(n, x, result);
    for (std::size_t i = 0; i < later.size(); ++i)
      result[i] += (number - double(before)) * (later[i] - result[i]);
  }
} // namespace DDG::internal
