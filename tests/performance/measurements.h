#ifndef ddg_performance_measurements_h
#define ddg_performance_measurements_h

#include <iostream>
#include <string>

// Each takes the refinements of square.msh, and reports its figures.
namespace DDG::performance
{
  inline void
  report(const std::string &name, const double value)
  {
    std::cout << name << '\t' << value << std::endl;
  }

  /** One interior-penalty Laplacian with deal.II's MatrixFree. */
  void
  measure_baseline(const unsigned int refinements);

  /** porous-medium.prm, with the coefficient in C++. */
  void
  measure_porous_medium(const unsigned int refinements);

  /** Each kernel under each instruction set, and the machine's limits. */
  void
  measure_kernels(const unsigned int refinements);

  /** AMG-CG from zero, for the stream function of vortex-patch.prm. */
  void
  measure_cold_solve(const unsigned int refinements);

  /** What a stage and its integrator hold, for the heat equation. */
  void
  measure_bytes(const unsigned int refinements);

  /** The bound of the paper's Theorem 3.1. */
  void
  measure_paper_step(const unsigned int refinements);
} // namespace DDG::performance

#endif
