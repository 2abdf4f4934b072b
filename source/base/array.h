#ifndef ddg_base_array_h
#define ddg_base_array_h

#include <boost/align/aligned_allocator.hpp>

#include <cstdint>
#include <vector>

#ifdef __linux__
#  include <sys/mman.h>
#endif

namespace DDG::internal
{
  /**
   * Aligns to a cache line, and asks for huge pages: prefetchers stop at the
   * end of each page.
   */
  template <typename T>
  struct StreamAllocator : boost::alignment::aligned_allocator<T, 64>
  {
    StreamAllocator() = default;

    template <typename U>
    StreamAllocator(const StreamAllocator<U> &)
    {
    }

    template <typename U>
    struct rebind
    {
      using other = StreamAllocator<U>;
    };

    T *
    allocate(const std::size_t n)
    {
      T *const values = boost::alignment::aligned_allocator<T, 64>::allocate(n);
#ifdef MADV_HUGEPAGE
      // Only the whole huge pages of 2 MiB within the array are asked for.
      constexpr std::size_t page = 1 << 21;
      const std::size_t lead = -reinterpret_cast<std::uintptr_t>(values) % page;
      if (n * sizeof(T) >= lead + page)
        madvise(reinterpret_cast<char *>(values) + lead,
                (n * sizeof(T) - lead) / page * page,
                MADV_HUGEPAGE);
#endif
      return values;
    }
  };

  template <typename T>
  using Array = std::vector<T, StreamAllocator<T>>;
} // namespace DDG::internal

#endif
