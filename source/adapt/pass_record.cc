#include "pass_record.h"

#include <algorithm>
#include <cmath>

namespace DDG::internal
{
  namespace
  {
    /** The change of value @p k between two passes. An event that neither has
     * met is NaN in both, and has not changed. */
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

  // If the changes go on as a geometric series with the ratio last / before,
  // the rest of it is last^2 / (before - last). The error is no less than the
  // earlier change leads one to expect, in case the last was small by chance.
  double
  PassRecord::error_of_value(const std::size_t k, const double negligible) const
  {
    // The finer of two runs is about three times as near, and so has this share
    // of their difference as its error.
    constexpr double share_of_difference = 0.5;

    // The rest of a series is multiplied by this margin, and is taken as at
    // least this share of the last change.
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

  // If the error is proportional to the level, and the levels have the ratio r,
  // two passes differ by r - 1 times the error of the finer one.
  double
  PassRecord::error_of_samples(const std::size_t first,
                               const std::size_t n) const
  {
    // A larger ratio is not believed, since a part of the error may fall more
    // slowly than the level.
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
    // A value diverges if its last few changes all keep more than a share of
    // the first one's pace, while the level falls by least_fall.
    constexpr double      least_fall = 100., share_of_first = 0.5;
    constexpr std::size_t n_changes = 4;

    const std::vector<const Pass *> apart = chain();
    if (apart.size() <= n_changes ||
        apart[n_changes]->level < least_fall * apart[0]->level)
      return false;

    // The pace is the change for each factor of e in the level, so it is
    // constant for a value that grows as a logarithm.
    const auto pace = [&](const std::size_t j) {
      return change_of(k, *apart[j], *apart[j + 1]) /
             std::log(apart[j + 1]->level / apart[j]->level);
    };
    for (std::size_t j = 0; j < n_changes; ++j)
      if (!(pace(j) / pace(n_changes - 1) > share_of_first))
        return false;
    return true;
  }

  bool
  PassRecord::has_cycled() const
  {
    const auto has_fallen = [&](const std::size_t k) {
      return least_ratio * passes[k].level <= passes[k - 2].level;
    };
    for (std::size_t k = 3; k < passes.size(); ++k)
      if (!has_fallen(k) && !has_fallen(k - 1))
        return true;
    return false;
  }

  std::optional<double>
  PassRecord::rate() const
  {
    // The rate is taken between meshes of very different sizes. Small meshes
    // are mostly the user's own, and say nothing of it.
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
