#include <ddg/limiters/automatic_bounds.h>
#include <ddg/limiters/tvb_limiter.h>
#include <ddg/time/matrix_assembler.h>
#include <ddg/time/step_limit.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

#include "base/communicator.h"
#include "grid/parsed_function.h"
#include "support/coupled_case.h"
#include "support/shared_space.h"

// Each rank also solves the whole problem alone, as the reference.
namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  /** Some steps of a coarse problem, on its refined mesh. */
  struct RefinedRun
  {
    RefinedRun(const Space       &coarse,
               const Problem<2>  &given,
               const Interval    &data,
               const OperatorType type,
               const MPI_Comm     communicator,
               const double       end = 0.)
      : refinements(type == OperatorType::fused ? 1 : 0)
      , space(coarse, refinements, communicator)
      , equation(given.equation(), space, refinements)
      , u(space.rough_data(data))
    {
      const Problem<2>  problem(space.mapping,
                               space.dof_handler,
                               equation,
                               given.boundary_conditions(),
                               given.bounds(),
                               given.scheme());
      Stage<2>          stage(problem, type);
      TimeIntegrator<2> integrator(stage, explicit_steps());
      integrator.advance(
        u,
        0.,
        end > 0. ? end :
                   (type == OperatorType::fused ? 20. : 2.) *
                     min_of(1e-2, StepLimit<2>(problem).bound_limit(data, 0.)));
      statistics = integrator.statistics();
      limited =
        Utilities::MPI::sum(max_norm(stage.limiter_changes()), communicator);
    }

    unsigned int    refinements;
    SharedSpace     space;
    RefinedEquation equation;
    SolutionVector  u;
    TimeStatistics  statistics;
    double          limited;
  };

  void
  compare_runs(const Space       &coarse,
               const Problem<2>  &problem,
               const Interval    &data,
               const OperatorType type)
  {
    const RefinedRun alone(coarse, problem, data, type, MPI_COMM_SELF);
    const RefinedRun shared(
      coarse, problem, data, type, MPI_COMM_WORLD, alone.statistics.time);

    const double difference =
      shared.space.difference(shared.u, alone.space, alone.u);
    check_at_most("the solutions agree", difference, 1e-12);
    check("in as many steps",
          shared.statistics.steps == alone.statistics.steps);
    check("with the limiters at work", shared.limited > 0.);

    // An iterative solve corrects a velocity, and MatrixFree picks its own
    // order.
    if (type != OperatorType::matrix_free &&
        problem.equation().terms().velocity_type !=
          VelocityType::incompressible &&
        problem.equation().terms().velocity_type !=
          VelocityType::stream_function)
      check_at_most(type == OperatorType::fused ? "to the bit, if fused" :
                                                  "and with mesh-worker",
                    difference,
                    0.);

    const double size =
      alone.space.mass(alone.space.project("1")) * max_norm(alone.u);
    check_at_most(
      "the budgets agree",
      (std::abs(total(shared.statistics.inflow) -
                total(alone.statistics.inflow)) +
       std::abs(shared.statistics.source_mass - alone.statistics.source_mass) +
       std::abs(shared.space.mass(shared.u) - alone.space.mass(alone.u))) /
        size,
      1e-12);
  }

  OperatorType
  operator_for(const unsigned int seed)
  {
    return seed % 5 == 1 ? OperatorType::mesh_worker :
           seed % 5 == 2 ? OperatorType::matrix_free :
                           OperatorType::fused;
  }

  DDG_TEST(ranks_agree)
  {
    for (unsigned int seed = 60; seed < 120; seed += 2 * seed_stride - 1)
      {
        RandomCase setup(seed);
        setup.scheme.slope_limiter = true;
        compare_runs(
          setup.space, setup.problem(), setup.bounds, operator_for(seed));
      }
    for (unsigned int seed = 60; seed < 88; seed += 2 * seed_stride - 1)
      {
        CoupledCase setup(seed, true);
        setup.base.scheme.slope_limiter = true;
        compare_runs(setup.base.space,
                     setup.problem(),
                     setup.base.bounds,
                     operator_for(seed / 2));
      }
  }

  DDG_TEST(parts_on_ranks)
  {
    const Space       coarse("square-obtuse", 0, false);
    const SharedSpace alone(coarse, 0, MPI_COMM_SELF),
      shared(coarse, 0, MPI_COMM_WORLD);

    const DDG::internal::ParsedFunction<2> bumps(
      "u", "sin(40*x)*cos(31*y)*(1 + x*y)", 0.);
    const auto conditions = coarse.dirichlet("3*sin(t)*sin(7*x + 5*y)");
    const auto bounds_on  = [&](const SharedSpace &space) {
      return automatic_bounds(
        space.mapping, *space.triangulation, bumps, conditions);
    };
    for (const double time : {0., 1.})
      check(
        "automatic bounds agree to the bit",
        bounds_on(shared).at(time).lower == bounds_on(alone).at(time).lower &&
          bounds_on(shared).at(time).upper == bounds_on(alone).at(time).upper);

    const auto slope_limited = [](const SharedSpace &space) {
      SolutionVector u = space.rough_data({0., 1.});
      u.update_ghost_values();
      TVBLimiter<2>(space.mapping, space.dof_handler).apply(u);
      return u;
    };
    const SolutionVector u       = slope_limited(shared),
                         whole_u = slope_limited(alone);
    check_at_most("and so does the slope limiter",
                  shared.difference(u, alone, whole_u),
                  0.);

    // The field is read on ghost cells, so the limiter must have refreshed
    // those.
    const auto rate_on = [&](const SharedSpace    &space,
                             const SolutionVector &values,
                             const bool            assembled) {
      const Field<2>      field(space.mapping, space.dof_handler, values);
      FunctionEquation<2> equation;
      equation.set_diffusion(
        [&](const Location<2> &at) { return 2. + field.value(at); });
      equation.set_velocity(Point<2>(3., 1.));
      MatrixAssembler<2> assembler(
        {space.mapping, space.dof_handler, equation, conditions});

      DynamicSparsityPattern pattern;
      assembler.make_sparsity_pattern(pattern);
      TrilinosWrappers::SparseMatrix matrix;
      matrix.reinit(space.dof_handler.locally_owned_dofs(),
                    pattern,
                    DDG::internal::Communicator(*space.triangulation).mpi_comm);
      if (assembled)
        assembler.assemble_operator(matrix, 1.);
      else
        assembler.assemble_mass_matrix(matrix);

      SolutionVector result;
      assembler.assemble_load(result, 1.);
      if (!assembled)
        result = 0.;
      matrix.vmult_add(result, values);
      return result;
    };
    for (const bool assembled : {true, false})
      check_at_most("the matrices of a problem with a Field agree",
                    shared.difference(rate_on(shared, u, assembled),
                                      alone,
                                      rate_on(alone, whole_u, assembled)),
                    1e-13);
  }

  DDG_TEST(one_rank_fails)
  {
    const SharedSpace space(Space("square", 0, true), 0, MPI_COMM_WORLD);
    const bool is_last = Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) + 1 ==
                         Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD);

    bool                is_armed = false;
    FunctionEquation<2> equation;
    equation.set_diffusion([&](const double u, const Point<2> &) {
      if (is_armed && is_last)
        throw std::runtime_error("the table ends here");
      return u;
    });
    Scheme scheme;
    scheme.slope_limiter = true;

    for (const auto type : {OperatorType::fused,
                            OperatorType::mesh_worker,
                            OperatorType::matrix_free})
      {
        is_armed = false;
        Stage<2> stage(
          {space.mapping, space.dof_handler, equation, {}, {0., 1.}, scheme},
          type);

        SolutionVector u        = space.rough_data({0., 1.});
        TimeSettings   settings = explicit_steps();
        settings.on_step        = [&](const TimeStatistics &now) {
          is_armed = now.steps == 2;
        };
        TimeIntegrator<2> integrator(stage, settings);
        check_throws<ExcRunFailed>(
          "all hear of a coefficient that throws on one",
          "the table ends here",
          [&]() { integrator.advance(u, 0., 1.); });
        check("and keep the last good state",
              integrator.statistics().steps == 2 &&
                compute_extrema(space.dof_handler, u).lower >= 0.);

        is_armed         = false;
        settings.on_step = [&](const TimeStatistics &) {
          AssertThrow(!is_last, ExcInvalidInput("no room"));
        };
        check_throws("and of a callback that does", "no room", [&]() {
          TimeIntegrator<2>(stage, settings).advance(u, 0., 1.);
        });
      }

    const DDG::internal::ParsedFunction<2> hole(
      "u", "sqrt((x - 0.3)^2 + (y - 0.3)^2 - 0.001)", 0.);
    SolutionVector u;
    check_throws("and of data that are bad in one place", "not finite", [&]() {
      project(space.mapping, space.dof_handler, hole, u);
    });
    check_throws("in any part", "not finite", [&]() {
      automatic_bounds(space.mapping, *space.triangulation, hole);
    });
    check_throws(
      "and of a vector that is not distributed", "not distributed", [&]() {
        space.mass(SolutionVector(space.dof_handler.n_dofs()));
      });
  }

  unsigned int n_reductions = 0;

  DDG_TEST(one_reduction)
  {
    const Space             coarse("square", 0, false);
    const SharedSpace       space(coarse, 0, MPI_COMM_WORLD);
    const ParsedEquation<2> equation("u", "u*u; u");
    const auto              conditions = coarse.dirichlet("sin(x + t)^2");
    Scheme                  scheme;
    scheme.slope_limiter = true;

    for (const auto type : {OperatorType::fused,
                            OperatorType::mesh_worker,
                            OperatorType::matrix_free})
      {
        Stage<2> stage({space.mapping,
                        space.dof_handler,
                        equation,
                        conditions,
                        space.bounds_of_ramp(conditions),
                        scheme},
                       type);

        std::vector<unsigned int> counts;
        TimeSettings              settings = explicit_steps();
        settings.stop_when                 = [&](const TimeStatistics &now) {
          counts.push_back(std::exchange(n_reductions, 0));
          return now.steps == 5;
        };
        SolutionVector u = space.project("x");
        TimeIntegrator<2>(stage, settings).advance(u, 0., 1.);

        // The first step is planned too.
        check("a step of three stages makes three reductions",
              std::count(counts.begin(), counts.end(), 3U) == 4);
      }
  }
} // namespace

// MPI's profiling interface lets a program count the calls of all its
// libraries. The brackets keep off a macro of PETSc.
int(MPI_Allreduce)(const void  *from,
                   void        *to,
                   int          count,
                   MPI_Datatype type,
                   MPI_Op       operation,
                   MPI_Comm     communicator)
{
  ++n_reductions;
  return PMPI_Allreduce(from, to, count, type, operation, communicator);
}
