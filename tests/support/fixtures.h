#ifndef ddg_tests_fixtures_h
#define ddg_tests_fixtures_h

#include <ddg/equation/parsed_equation.h>
#include <ddg/operators/solution_tools.h>
#include <ddg/time/time_integrator.h>

#include "checks.h"
#include "random.h"

namespace DDG::testing
{
  /** A number in a formula, in full precision. */
  std::string
  literal(const double value);

  /** The path of a file in examples/cases. */
  std::string
  case_file(const std::string &name);

  /**
   * A mesh with its unknowns.
   */
  struct Space
  {
    /** A mesh of examples/cases, under x -> scale x + shift. */
    Space(const std::string &mesh,
          const unsigned int refinements,
          const bool         periodic,
          const double       scale = 1.,
          const double       shift = 0.);

    enum class Shape
    {
      obtuse,
      right_angled,
      stretched
    };

    /** About 50 cells, and unknowns in random order. Turned, unless periodic.
     */
    Space(Random            &random,
          const Shape        shape,
          const bool         periodic,
          const unsigned int degree = 2);

    void
    set_degree(const unsigned int degree);

    /** The same condition on every boundary. */
    BoundaryConditions<2>
    dirichlet(const std::string &formula) const;

    SolutionVector
    project(const std::string &formula, const double time = 0.) const;

    /** The L2 distance from a formula. */
    double
    error(const SolutionVector &u,
          const std::string    &formula,
          const double          time = 0.) const;

    double
    mass(const SolutionVector &u) const;

    /** The integral of |u|, which mass errors are relative to. */
    double
    absolute_mass(const SolutionVector &u) const;

    dealii::Triangulation<2>  triangulation;
    const dealii::Mapping<2> &mapping;
    dealii::DoFHandler<2>     dof_handler;
  };

  /** The largest difference, over the largest entry of @p reference. */
  double
  relative_difference(const SolutionVector &u, const SolutionVector &reference);

  /** L(u), from a stage whose limiter is off. */
  template <int dim>
  SolutionVector
  right_hand_side(Stage<dim>           &stage,
                  const SolutionVector &u,
                  const double          time = 0.);

  /**
   * A problem with an exact solution, which also gives the initial and boundary
   * data.
   */
  struct ExactCase
  {
    std::string diffusion, flux, solution;
    bool        periodic;
    double      start, end;
    double      scale = 1., shift = 0.;

    /** Automatic if not set. */
    std::optional<Bounds> bounds = {};
    Scheme                scheme = {};
    unsigned int          degree = 2;

    struct Result
    {
      double         l2_error;
      Interval       extrema;
      TimeStatistics statistics;
    };

    Result
    solve(const std::string &mesh, const unsigned int refinements) const;
  };

  /** Check the L2 errors on successive refinements. */
  void
  check_errors(const std::string         &what,
               const ExactCase           &exact_case,
               const std::string         &mesh,
               const std::vector<double> &errors,
               const double               tolerance);

  /** The paper's method, for tests of explicit steps. */
  TimeSettings
  explicit_steps();

  /** The direct form, with scaling in every stage. */
  Scheme
  paper_scheme();

  /** The paper's first example, with the exact extrema as bounds. */
  ExactCase
  heat_case();

  /**
   * A random mesh, equation and rough data between the bounds. Consecutive
   * seeds go through all combinations of mesh shape, boundary and kind of
   * equation: once with the default scheme, and from then on with a random one.
   */
  struct RandomCase
  {
    static constexpr unsigned int n_combinations = 60;

    explicit RandomCase(const unsigned int seed);

    Problem<2>
    problem(const bool limiter = true) const;

    Random                random;
    bool                  periodic;
    Space                 space;
    Interval              bounds;
    ParsedEquation<2>     equation;
    BoundaryConditions<2> conditions;
    Scheme                scheme;
    SolutionVector        u;
  };

  /** The matrix of a linear, homogeneous L, column after column. */
  std::vector<SolutionVector>
  operator_columns(Stage<2> &stage, const unsigned int n_dofs);

  /** A constant tensor at a random angle, with anisotropy up to 1e6. */
  std::string
  random_tensor(Random &random, const std::string &factor = "1");
} // namespace DDG::testing

#endif
