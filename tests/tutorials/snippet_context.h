#ifndef ddg_tests_snippet_context_h
#define ddg_tests_snippet_context_h

#include <ddg/ddg.h>

#include <deal.II/base/time_stepping.h>

#include <deal.II/distributed/fully_distributed_tria.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_matrix.h>

#include <deal.II/numerics/data_out.h>

#include <cmath>
#include <fstream>
#include <iostream>

/**
 * The names that the manual's C++ snippets use without declaring them. The
 * snippets are compiled but never linked, so nothing is defined.
 */
namespace Manual
{
  using namespace dealii;

  extern Triangulation<2>  triangulation;
  extern const Mapping<2> &mapping;
  extern DoFHandler<2>     dof_handler, other_dof_handler, system_dof_handler;
  extern Vector<double>    other_vector, system_solution;

  extern parallel::distributed::Triangulation<2> forest;

  extern DDG::FunctionEquation<2>   equation;
  extern DDG::BoundaryConditions<2> conditions;
  extern const Function<2>         &initial_value;
  extern DDG::Bounds                bounds;
  extern DDG::Problem<2>            problem;
  extern DDG::Stage<2>              stage;
  extern DDG::TimeIntegrator<2>     integrator;
  extern DDG::SolutionVector        u, u_old, f;
  extern double                     time, step, end;

  extern DynamicSparsityPattern couplings;
  extern SparseMatrix<double>   M, K;
} // namespace Manual

#endif
