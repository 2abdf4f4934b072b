#ifndef ddg_grid_edge_key_h
#define ddg_grid_edge_key_h

#include <algorithm>
#include <cstdint>

namespace DDG::internal
{
  /** One number for the edge between two vertices, in either order. */
  inline std::uint64_t
  edge_key(const std::uint64_t a, const std::uint64_t b)
  {
    return std::min(a, b) << 32U | std::max(a, b);
  }
} // namespace DDG::internal

#endif
