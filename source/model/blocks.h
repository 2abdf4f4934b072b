#ifndef ddg_model_blocks_h
#define ddg_model_blocks_h

#include <vector>

namespace DDG::internal
{
  /**
   * The order in which a Model lays out its samples, to suit an operator.
   *
   * Each cell has a *slot* for the points of its rule, and each of its parts
   * has one for the points of its outer faces. A *block* is the slots that are
   * evaluated in one call. Within a batch of `width` slots, the same point of
   * each lies side by side, as SIMD lanes need it.
   */
  struct Blocks
  {
    /** So many slots keep a block's samples in the first-level cache. */
    static constexpr std::size_t size = 32;

    /** In a table with @p n_entries for each slot. */
    std::size_t
    index(const std::size_t slot,
          const std::size_t entry,
          const std::size_t n_entries) const
    {
      const std::size_t lane = slot & (width - 1);
      return (slot - lane) * n_entries + entry * width + lane;
    }

    /** The place in the Grid for each slot. Both fill whole blocks, if need be
     * by repeating a place. */
    std::vector<unsigned int> cells, parts;

    /** A power of two. */
    std::size_t width = 1;

    /** The faces of the parts after these are never asked for. */
    std::size_t n_used_parts = parts.size();

    /** Whether each block's samples must last while the others are taken. */
    bool are_all_kept = false;
  };
} // namespace DDG::internal

#endif
