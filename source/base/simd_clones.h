#ifndef ddg_base_simd_clones_h
#define ddg_base_simd_clones_h

// Has a function compiled for each instruction set, and chosen at run time.
// Only a level brings fused multiply-adds to AVX2, and GCC 11 knows no levels.
#if defined(__x86_64__) && defined(__linux__) && !defined(__clang__)
#  if __GNUC__ >= 12
#    define DDG_SIMD_TARGETS "arch=x86-64-v4", "arch=x86-64-v3", "default"
#  else
#    define DDG_SIMD_TARGETS "avx512f", "avx2", "default"
#  endif
#  define DDG_SIMD_CLONES                                                      \
    __attribute__((flatten, target_clones(DDG_SIMD_TARGETS)))
#else
#  define DDG_SIMD_CLONES
#endif

#endif
