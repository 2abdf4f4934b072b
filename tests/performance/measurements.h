#ifndef ddg_performance_measurements_h
#define ddg_performance_measurements_h

#include <deal.II/dofs/dof_handler.h>

#include <iostream>
#include <string>

namespace DDG::performance
{
  inline void
  report(const std::string &name, const double value)
  {
    std::cout << name << '\t' << value << std::endl;
  }

  /** The unknowns per second of an interior-penalty Laplacian of degree 2, with
   * deal.II's MatrixFree. */
  template <int dim>
  double
  rate_of_laplacian(const dealii::DoFHandler<dim> &dof_handler);

  /** Takes the refinements of square.msh, and reports its figures. */
  using Measurement = void(const unsigned int refinements);

  /** One interior-penalty Laplacian with deal.II's MatrixFree. */
  Measurement measure_baseline;

  /** The same on the tetrahedra of cube-2.msh. */
  Measurement measure_solid_baseline;

  /** A stage of the heat equation on FE_DGQ(2), and the Laplacian on the same
   * mesh. It takes the dimension. */
  Measurement measure_cubes;

  /** porous-medium.prm, with the coefficient in C++. */
  Measurement measure_porous_medium;

  /** Each kernel under each instruction set, and the machine's limits. */
  Measurement measure_kernels;

  /** AMG-CG from zero, for the stream function of vortex-patch.prm. */
  Measurement measure_cold_solve;

  /** What a stage and its integrator hold, for the heat equation. */
  Measurement measure_bytes;

  /** The time to a given error, beside that of a Peer. It takes the number of a
   * Race, and prints a line for each mesh and side. */
  Measurement measure_against_peer;

  /** Continuous quadratics on a problem with a source. No steps stand for the
   * steady state. */
  void
  measure_driven_peer(const unsigned int dim,
                      const unsigned int n_divisions,
                      const unsigned int n_steps);

  /** The bound of the paper's Theorem 3.1. */
  Measurement measure_paper_step;

  /** A run that updates a Field between its intervals, beside one that does
   * not. */
  Measurement measure_field_updates;
} // namespace DDG::performance

#endif
