#include <ddg/limiters/bounds_limiter.h>
#include <ddg/operators/mesh_worker_operator.h>
#include <ddg/time/ssp_runge_kutta.h>
#include <ddg/time/step_limit.h>

#include "support/fixtures.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  void
  check_invariants(const RandomCase    &setup,
                   const OperatorType   type,
                   const InstructionSet set,
                   const TimeMethod     method,
                   const unsigned int   n_steps)
  {
    TimeSettings settings;
    settings.method = method;
    Stage<2>          stage(setup.problem(), type, set);
    TimeIntegrator<2> integrator(stage, settings);
    SolutionVector    u = setup.u;
    integrator.advance(
      u,
      0.,
      n_steps * StepLimit<2>(setup.problem()).bound_limit(setup.bounds, 0.));

    const auto [lower, upper] = setup.bounds;
    const Interval extrema    = compute_extrema(setup.space.dof_handler, u);
    check_at_most("the polynomials stay within the bounds",
                  max_of(lower - extrema.lower,
                         extrema.upper - upper,
                         integrator.statistics().worst_bound_violation) /
                    max_of(-lower, upper),
                  1e-14);
    check("the unknowns do so exactly",
          std::all_of(u.begin(), u.end(), [&](const double v) {
            return setup.bounds.lower <= v && v <= setup.bounds.upper;
          }));
    check_at_least(
      "the solution has moved", relative_difference(u, setup.u), 1e-3);
    if (setup.periodic)
      check_at_most("the mass is conserved",
                    std::abs(setup.space.mass(u) - setup.space.mass(setup.u)) /
                      setup.space.absolute_mass(setup.u),
                    1e-12);
  }

  DDG_TEST(bounds_and_mass)
  {
    const auto               sets = available_instruction_sets();
    std::set<InstructionSet> met;
    for (unsigned int seed = 0; seed < 6 * RandomCase::n_combinations;
         seed += seed_stride)
      {
        const RandomCase setup(seed);
        const auto method = TimeMethod(seed / RandomCase::n_combinations % 2);
        const InstructionSet set = sets[seed % 11 % sets.size()];
        met.insert(set);
        check_invariants(setup, OperatorType::fused, set, method, 100);
        if (seed % 13 == 0)
          check_invariants(setup,
                           OperatorType::mesh_worker,
                           InstructionSet::automatic,
                           method,
                           2);
      }
    check("the seeds meet every kernel", met.size() == sets.size());
  }

  DDG_TEST(long_run)
  {
    const Space             space("square-obtuse", 0, true);
    const ParsedEquation<2> equation("1e-4*(u - 300)/1200", "u; 0.7*u");
    Stage<2>                stage(
      {space.mapping, space.dof_handler, equation, {}, {300., 1500.}});
    TimeIntegrator<2> integrator(stage, explicit_steps());

    SolutionVector u =
      space.project("if(sin(2*pi*(0.7*x - y)) > 0, 300, 1500)");
    const double mass = space.mass(u);
    integrator.advance(u, 0., 300.);
    check_at_least(
      "the run is long", double(integrator.statistics().steps), 5e4);
    check_close("and the mass does not drift", space.mass(u), mass, 1e-13);
  }

  DDG_TEST(runge_kutta_interface)
  {
    const RandomCase       setup(18);
    const Problem<2>       problem = setup.problem();
    MeshWorkerOperator<2>  op(problem);
    const BoundsLimiter<2> limiter(problem.dof_handler(), problem.bounds());

    std::vector<double>           times;
    SSPRungeKutta<SolutionVector> method(
      [&](SolutionVector &u, const double t) {
        limiter.apply(u, t);
        times.push_back(t);
      });
    TimeStepping::RungeKutta<SolutionVector> &base = method;
    base.initialize(TimeStepping::SSP_THIRD_ORDER);

    std::vector<decltype(method)::ImplicitSolve> no_solves;
    std::vector<decltype(method)::RightHandSide> f = {
      [&](const double t, const SolutionVector &u) {
        SolutionVector rate;
        op.apply(rate, u, t);
        return rate;
      }};

    const double   step = StepLimit<2>(problem).safe_step(setup.bounds, 0.);
    SolutionVector own = setup.u, listed = setup.u, fused = setup.u;
    check("the new time is returned",
          base.evolve_one_time_step(f[0], {}, 0., step, own) == step);
    check("each stage is limited at its time",
          times == std::vector<double>{step, 0.5 * step, step});

    Stage<2> stage(problem);
    method.evolve_one_time_step(stage, 0., step, fused);
    check_at_most("the caller's f and the fused path agree",
                  relative_difference(own, fused),
                  1e-10);
    base.evolve_one_time_step(f, no_solves, 0., step, listed);
    check_at_most(
      "and so does a list of one f", relative_difference(listed, own), 0.);

    own = setup.u;
    check_throws<ExcRunFailed>("too long a step throws", "too long", [&]() {
      base.evolve_one_time_step(f[0], {}, 0., 1000. * step, own);
    });
    check_throws<ExcRunFailed>("on the fused path too", "too long", [&]() {
      method.evolve_one_time_step(stage, 0., 1000. * step, own);
    });
    check_at_most(
      "and leaves the solution intact", relative_difference(own, setup.u), 0.);
    check_throws("another method is refused", "SSP_THIRD_ORDER only", [&]() {
      base.initialize(TimeStepping::FORWARD_EULER);
    });
  }

  struct PeriodicRun
  {
    PeriodicRun(const std::string &diffusion,
                const std::string &flux,
                const std::string &initial,
                const Bounds      &bounds,
                TimeSettings       settings = explicit_steps())
      : space("square", 0, true)
      , equation(diffusion, flux)
      , stage({space.mapping, space.dof_handler, equation, {}, bounds})
      , integrator(stage, std::move(settings))
      , statistics(integrator.statistics())
      , u(space.project(initial))
    {
    }

    const Space             space;
    const ParsedEquation<2> equation;
    Stage<2>                stage;
    TimeIntegrator<2>       integrator;
    const TimeStatistics   &statistics;
    SolutionVector          u;
  };

  DDG_TEST(step_follows_coefficients)
  {
    const double heat_step = 0.9 * 6.11e-5;

    PeriodicRun front("2*u", "", "(x - 0.5)^2 + (y - 0.5)^2 < 0.02", {0., 1.});
    for (const double time : {0.001, 0.01, 0.1 + 0.2})
      {
        front.integrator.advance(front.u, front.statistics.time, time);
        check("it lands exactly", front.statistics.time == time);
        check_close(
          "the step follows the maximum",
          front.statistics.last_time_step,
          heat_step /
            (2. * compute_extrema(front.space.dof_handler, front.u).upper),
          0.15);
      }

    // The integral of A is 0.01, nearly all of it within a tenth of the run.
    const std::string wave = "sin(2*pi*x)";
    PeriodicRun       pulse(
      "0.01/(0.02*sqrt(pi))*exp(-((t - 0.6)/0.02)^2)", "", wave, {-1., 1.});
    pulse.integrator.advance(pulse.u, 0., 1.);
    check_at_most("a pulse of diffusion is resolved",
                  relative_difference(
                    pulse.u, pulse.space.project("exp(-0.04*pi^2)*" + wave)),
                  5e-3);
    check_at_most("in few more steps than it needs",
                  double(pulse.statistics.steps),
                  2. * 0.01 / heat_step);
    check_at_most(
      "none of them redone", double(pulse.statistics.rejected_steps), 0.);

    // At the start the range has no width, so F' cannot be seen.
    PeriodicRun forced("", "u + sin(2*pi*x); 0", "0", {});
    forced.integrator.advance(forced.u, 0., 0.5);
    check_at_most(
      "a step is redone if it leads to unforeseen values",
      relative_difference(forced.u, forced.space.project("-2*sin(2*pi*x)")),
      0.01);

    TimeSettings watchful;
    watchful.maximum_step = 0.0003;
    PeriodicRun blip(
      "1*(abs(t - 0.0055) < 0.0005)", "", wave, {-1., 1.}, watchful);
    blip.integrator.propose_step(blip.u, 0., 0.);
    blip.integrator.advance(blip.u, 0., 1.);
    check_at_most("the maximum step catches a short pulse",
                  relative_difference(
                    blip.u, blip.space.project("exp(-0.004*pi^2)*" + wave)),
                  0.01);
    check_at_most("before it breaks the bounds",
                  double(blip.statistics.rejected_steps),
                  0.);

    TimeSettings capped;
    capped.maximum_step = 0.1;
    PeriodicRun still("", "", wave, {-1., 1.}, capped);
    still.integrator.advance(still.u, 0., 1.);
    check("the maximum step holds, and leaves no sliver",
          still.statistics.steps == 10);
  }

  DDG_TEST(redone_steps)
  {
    // A comparison in both u and x is only sampled, which misses the spike in
    // A.
    PeriodicRun  spike("1 + 100*(abs(u - 0.002 + 1e-30*x) < 0.0015)",
                      "",
                      "if(x < 0.3, 1, 0.004*(y < 0.52))",
                      {0., 1.});
    const double mass = spike.space.mass(spike.u);
    spike.integrator.advance(spike.u, 0., 1e-3);
    check_at_least("a step that breaks the bounds is redone",
                   double(spike.statistics.rejected_steps),
                   1.);
    check_at_most(
      "so they hold", spike.statistics.worst_bound_violation, 1e-14);
    check_close(
      "and no mean is clipped", spike.space.mass(spike.u), mass, 1e-13);

    PeriodicRun unseen("abs(u - 0.002 + 1e-30*x) < 0.0015",
                       "",
                       "if(x < 0.3, 1, 0.004*(y < 0.52))",
                       {0., 1.});
    unseen.integrator.advance(unseen.u, 0., 0.2);
    check_close("also where nothing seemed to limit it",
                unseen.space.mass(unseen.u),
                mass,
                1e-13);

    PeriodicRun piling("", "sin(2*pi*x)*u; 0", "0.9", {0., 1.});
    check_throws<ExcRunFailed>(
      "bounds that do not hold stop the run", "do not hold", [&]() {
        piling.integrator.advance(piling.u, 0., 1.);
      });
    check_close("when the exact solution reaches them",
                piling.statistics.time,
                std::log(1. / 0.9) / (2. * M_PI),
                0.1);
    check_close(
      "with the last good state", piling.space.mass(piling.u), 0.9, 1e-13);

    TimeSettings fixed;
    std::string  warnings;
    fixed.fixed_step = 1e-3;
    fixed.on_warning = [&](const std::string &warning) { warnings += warning; };
    PeriodicRun hasty("1", "", "x < 0.5", {0., 1.}, fixed);
    check_throws<ExcRunFailed>(
      "a fixed step is not shortened", "the safe step is 5.", [&]() {
        hasty.integrator.advance(hasty.u, 0., 1.);
      });
    check("and draws a warning", warnings.find("The fixed step 0.001") == 0);
  }
} // namespace
