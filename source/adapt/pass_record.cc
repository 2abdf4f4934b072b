#include "pass_record.h"

#include <algorithm>
#include <cmath>

namespace DDG::internal
{
  namespace
  {

    /** An event that neither run has met is NaN in both. */
    double
    change_of(const std::size_t k, const Pass &now, const Pass &before)
    {
      const double a = now.values[k], b = before.values[k];
      return std::isnan(a) && std::isnan(b) ? 0. :
             std::isnan(a - b)              ? HUGE_VAL :
                                              a - b;
    }
  } // namespace

  std::vector<const Pass *>
  PassRecord::chain() const
  {
    std::vector<const Pass *> apart;
    for (auto pass = passes.rbegin(); pass != passes.rend(); ++pass)
      if (apart.empty() || pass->level >= least_ratio * apart.back()->level)
        apart.push_back(&*pass);
    return apart;
  }

  double
  PassRecord::error_of_value(const std::size_t k, const double negligible) const
  {
    // The finer of two runs is about three times as near, and so has this share
    // of their difference as its error.
    constexpr double share_of_difference = 0.5;

    // The rest of a series is taken so many times, and as no less a share.
    constexpr double margin = 2., least_share = 0.15;

    // A value falls with a power of the level between one and two.
    constexpr double usual_power = 1.5;

    const std::vector<const Pass *> apart = chain();
    if (apart.size() < 3)
      return HUGE_VAL;

    const double last   = change_of(k, *apart[0], *apart[1]),
                 before = change_of(k, *apart[1], *apart[2]),
                 expected =
                   std::abs(before) *
                   std::pow(apart[0]->level / apart[2]->level, usual_power);
    double share = share_of_difference;
    if (last * before > 0. && std::abs(last) > negligible)
      share = std::abs(last) < std::abs(before) ?
                std::max(least_share, margin * last / (before - last)) :
                HUGE_VAL;
    return std::max(share * std::abs(last), expected);
  }

  double
  PassRecord::error_of_samples(const std::size_t first,
                               const std::size_t n) const
  {
    // No faster a fall is believed, since a part of the error may be slower.
    constexpr double most_ratio = 4.;

    const std::vector<const Pass *> apart = chain();
    if (apart.size() < 2)
      return HUGE_VAL;
    double sum = 0.;
    for (std::size_t k = first; k < first + n; ++k)
      sum += std::pow(apart[0]->samples[k] - apart[1]->samples[k], 2);
    return std::sqrt(sum / double(n)) /
           (std::min(apart[1]->level / apart[0]->level, most_ratio) - 1.);
  }

  bool
  PassRecord::diverges(const std::size_t k) const
  {
    constexpr double      least_fall = 100., share_of_first = 0.5;
    constexpr std::size_t n_changes = 4;

    const std::vector<const Pass *> apart = chain();
    if (apart.size() <= n_changes ||
        apart[n_changes]->level < least_fall * apart[0]->level)
      return false;

    // Per factor of e in the level.
    const auto pace = [&](const std::size_t j) {
      return change_of(k, *apart[j], *apart[j + 1]) /
             std::log(apart[j + 1]->level / apart[j]->level);
    };
    for (std::size_t j = 0; j < n_changes; ++j)
      if (!(pace(j) / pace(n_changes - 1) > share_of_first))
        return false;
    return true;
  }

  std::optional<double>
  PassRecord::rate() const
  {
    // Small meshes are mostly the user's own, and say nothing.
    constexpr double least_growth = 10., least_cells = 1000.;
    const Pass      &last = passes.back();
    for (auto pass = passes.rbegin(); pass != passes.rend(); ++pass)
      if (pass->n_cells >= least_cells &&
          last.n_cells >= least_growth * pass->n_cells)
        return std::log(pass->level / last.level) /
               std::log(last.n_cells / pass->n_cells);
    return std::nullopt;
  }
} // namespace DDG::internal
