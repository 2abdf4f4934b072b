#ifndef ddg_base_simd_clones_h
#define ddg_base_simd_clones_h

// Has a function compiled for each instruction set, and chosen at run time.
#if defined(__x86_64__) && defined(__linux__) && !defined(__clang__)
#  define DDG_SIMD_CLONES                                                      \
    __attribute__((flatten, target_clones("avx512f", "avx2", "default")))
#else
#  define DDG_SIMD_CLONES
#endif

#endif
