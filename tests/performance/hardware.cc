#include "hardware.h"

#include "base/array.h"
#include "timing.h"

#ifdef __GLIBC__
#  include <malloc.h>
#endif

#ifdef __x86_64__
#  define DDG_COMPILE_FOR(set) [[gnu::target(set)]]
#else
#  define DDG_COMPILE_FOR(set)
#endif

namespace DDG::performance
{
  namespace
  {
    using Two   = double __attribute__((vector_size(16)));
    using Four  = double __attribute__((vector_size(32)));
    using Eight = double __attribute__((vector_size(64)));

    // Enough to hide the latency, and few enough for 16 registers.
    constexpr unsigned int n_chains = 12, n_rounds = 1000000;

    volatile double unknown = 0.5;

    template <typename Vector>
    struct Loops
    {
      [[gnu::always_inline]] static void
      multiply_adds()
      {
        const Vector factor = Vector{} + unknown;
        Vector       chains[n_chains];
        for (Vector &chain : chains)
          chain = factor + unknown;
        for (unsigned int round = 0; round < n_rounds; ++round)
#pragma GCC unroll 12
          for (Vector &chain : chains)
            chain = chain * factor + factor;
        for (const Vector &chain : chains)
          for (unsigned int i = 0; i < sizeof(Vector) / sizeof(double); ++i)
            unknown = 0.5 * chain[i];
      }

      [[gnu::always_inline]] static void
      triad(double *values, const std::size_t n_bytes)
      {
        const std::size_t n = n_bytes / sizeof(Vector) / 3;
        auto *const       a = reinterpret_cast<Vector *>(values);
        for (std::size_t i = 0; i < n; ++i)
          a[i] = a[n + i] + 3. * a[2 * n + i];
      }
    };

    // The loops are inlined into a function that may use the wider registers.
    template <typename Action>
    DDG_COMPILE_FOR("avx512f")
    [[gnu::flatten]] void with_avx512(const Action &action)
    {
      action(Loops<Eight>());
    }

    template <typename Action>
    DDG_COMPILE_FOR("avx2,fma")
    [[gnu::flatten]] void with_avx2(const Action &action)
    {
      action(Loops<Four>());
    }

    /** Returns the number of lanes. */
    template <typename Action>
    unsigned int
    run_with(const InstructionSet set, const Action &action)
    {
      switch (set)
        {
          case InstructionSet::avx512:
            with_avx512(action);
            return 8;
          case InstructionSet::avx2:
            with_avx2(action);
            return 4;
          default:
            action(Loops<Two>());
            return 2;
        }
    }
  } // namespace

  double
  bandwidth(const std::size_t bytes)
  {
    internal::Array<double> values(bytes / sizeof(double), 1.);
    const InstructionSet    widest = available_instruction_sets().back();
    return double(bytes) / best_seconds(20, [&]() {
             run_with(widest,
                      [&](auto loops) { loops.triad(values.data(), bytes); });
           });
  }

  double
  peak_arithmetic(const InstructionSet set)
  {
    unsigned int n_lanes = 0;
    const double seconds = best_seconds(50, [&]() {
      n_lanes = run_with(set, [](auto loops) { loops.multiply_adds(); });
    });
    return 2. * n_lanes * n_chains * n_rounds / seconds;
  }

  std::string
  name_of(const InstructionSet set)
  {
    return set == InstructionSet::avx512 ? "AVX-512" :
           set == InstructionSet::avx2   ? "AVX2" :
                                           "plain";
  }

  double
  allocated_bytes()
  {
#ifdef __GLIBC__
    const auto heap = mallinfo2();
    return double(heap.uordblks + heap.hblkhd);
#else
    return 0.;
#endif
  }
} // namespace DDG::performance
