#include "piecewise.h"

#include <algorithm>
#include <cstring>

#include "base/scramble.h"

namespace DDG::internal
{
  bool
  Plane::parts(const Position *points, const unsigned int n) const
  {
    Interval distances = {0., 0.};
    for (unsigned int i = 0; i < n; ++i)
      distances = hull(distances, distance(points[i]));
    return distances.lower < 0. && distances.upper > 0.;
  }

  Position
  mean_of(const Position *points, const unsigned int n)
  {
    Position mean = points[0];
    for (unsigned int i = 1; i < n; ++i)
      for (unsigned int d = 0; d < mean.size(); ++d)
        mean[d] += (points[i][d] - points[0][d]) / n;
    return mean;
  }

  std::uint64_t
  hash_of(const double *numbers, const std::size_t n, const std::uint64_t hash)
  {
    // The hash is a sum, so that no term waits for the one before it. Each
    // place has a key of its own, so the order still counts.
    constexpr std::uint64_t odd_step = 0x9E3779B97F4A7C15;
    std::uint64_t           sum = 0, key = scramble(hash + n);
    for (std::size_t i = 0; i < n; ++i, key += odd_step)
      {
        std::uint64_t bits = 0;
        std::memcpy(&bits, numbers + i, sizeof(bits));
        sum += scramble(bits ^ key);
      }
    return sum + key;
  }

  void
  Piecewise::values(const std::size_t                    n,
                    const std::array<const double *, 3> &x,
                    double                              *result) const
  {
    // The memory holds half a gigabyte, which is enough for the points of some
    // million cells. An entry without values counts as a few numbers.
    constexpr std::size_t most_remembered = 1 << 26, size_of_entry = 8;

    std::uint64_t hash = 0;
    for (const double *coordinates : x)
      hash = coordinates == nullptr ? hash + 1 : hash_of(coordinates, n, hash);

    const std::lock_guard<std::mutex> lock(mutex);
    const auto                        known = memory.find(hash);
    if (known != memory.end() && known->second.size() == n)
      {
        std::copy_n(known->second.begin(), n, result);
        return;
      }

    for (std::size_t i = 0; i < n; ++i)
      {
        Position point = {};
        for (unsigned int d = 0; d < point.size(); ++d)
          point[d] = x[d] == nullptr ? 0. : x[d][i];
        result[i] = value(point);
      }
    // Values are kept only when their points come for the second time, so
    // points that are used once cost just an empty entry.
    if (n_remembered > most_remembered)
      return;
    n_remembered += known == memory.end() ? size_of_entry : n;
    if (known == memory.end())
      memory[hash];
    else
      known->second.assign(result, result + n);
  }
} // namespace DDG::internal
