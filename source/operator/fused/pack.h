#ifndef ddg_operator_fused_pack_h
#define ddg_operator_fused_pack_h

#include <cstdint>
#include <cstring>

#define DDG_UNROLL _Pragma("GCC unroll 16")

namespace DDG::internal::fused
{
  /**
   * One double for each lane: the scheme's number type in the fused stage.
   *
   * `Isa` must be local to its translation unit. Then so is every function
   * instantiated on a Pack, and the linker cannot hand AVX code to a caller on
   * a processor without it.
   */
  template <typename Isa>
  struct Pack
  {
    using Vector                       = typename Isa::Vector;
    static constexpr std::size_t width = sizeof(Vector) / sizeof(double);

    Vector lanes;

    Pack() = default;

    Pack(const double value)
      : lanes(value - Vector{})
    {
    }

    explicit Pack(const Vector lanes)
      : lanes(lanes)
    {
    }

    /** Entry @p entry of a table laid out as [entry][lane]. */
    static Pack
    load(const double *table, const std::size_t entry)
    {
      Vector lanes;
      std::memcpy(&lanes, table + entry * width, sizeof(lanes));
      return Pack(lanes);
    }

    void
    store(double *table, const std::size_t entry) const
    {
      std::memcpy(table + entry * width, &lanes, sizeof(lanes));
    }

    static Pack
    gather(const double *values, const std::uint32_t *places)
    {
      // Two places in one load, since loads are what limits this.
      Vector lanes = {};
      DDG_UNROLL
      for (unsigned int lane = 0; lane < width; lane += 2)
        {
          std::uint64_t pair = 0;
          std::memcpy(&pair, places + lane, sizeof(pair));
          lanes[lane]     = values[std::uint32_t(pair)];
          lanes[lane + 1] = values[pair >> 32U];
        }
      return Pack(lanes);
    }

    /** Two entries of a solution: see node_place(). */
    static void
    load_pairs(const double *pairs, Pack &first, Pack &second)
    {
      const Vector even = load(pairs, 0).lanes, odd = load(pairs, 1).lanes;
      first.lanes  = Isa::firsts(even, odd);
      second.lanes = Isa::seconds(even, odd);
    }

    static void
    store_pairs(const Pack &first, const Pack &second, double *pairs)
    {
      Pack(Isa::firsts(first.lanes, second.lanes)).store(pairs, 0);
      Pack(Isa::seconds(first.lanes, second.lanes)).store(pairs, 1);
    }

    /** Two adjacent values from each lane's place. */
    static void
    gather_pairs(const double        *values,
                 const std::uint32_t *places,
                 Pack                &first,
                 Pack                &second)
    {
      const Vector even = Isa::every_other_pair(values, places),
                   odd  = Isa::every_other_pair(values, places + 1);
      first.lanes       = Isa::firsts(even, odd);
      second.lanes      = Isa::seconds(even, odd);
    }

    friend Pack
    operator+(const Pack &a, const Pack &b)
    {
      return Pack(a.lanes + b.lanes);
    }

    friend Pack
    operator-(const Pack &a, const Pack &b)
    {
      return Pack(a.lanes - b.lanes);
    }

    friend Pack
    operator*(const Pack &a, const Pack &b)
    {
      return Pack(a.lanes * b.lanes);
    }

    friend Pack
    operator/(const Pack &a, const Pack &b)
    {
      return Pack(a.lanes / b.lanes);
    }

    friend Pack
    operator-(const Pack &a)
    {
      return Pack(-a.lanes);
    }

    friend Pack
    smaller(const Pack &a, const Pack &b)
    {
      return Pack(Isa::min(a.lanes, b.lanes));
    }

    friend Pack
    larger(const Pack &a, const Pack &b)
    {
      return Pack(Isa::max(a.lanes, b.lanes));
    }

    friend Pack
    absolute(const Pack &a)
    {
      using Bits = decltype(a.lanes < a.lanes);
      return Pack(
        reinterpret_cast<Vector>(reinterpret_cast<Bits>(a.lanes) & INT64_MAX));
    }

    friend Pack
    square_root(const Pack &a)
    {
      return Pack(Isa::sqrt(a.lanes));
    }

    friend Pack
    if_less(const Pack &a,
            const Pack &b,
            const Pack &then,
            const Pack &otherwise)
    {
      return Pack(a.lanes < b.lanes ? then.lanes : otherwise.lanes);
    }

    friend bool
    any_less(const Pack &a, const Pack &b)
    {
      return Isa::any_less(a.lanes, b.lanes);
    }
  };
} // namespace DDG::internal::fused

#endif
