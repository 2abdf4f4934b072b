#include <ddg/equation/function_equation.h>

#include "operator/stage_parts.h"
#include "support/coupled_case.h"
#include "support/fixtures.h"
#include "time/long_stepper.h"
#include "time/tableau.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  /** Adds a share more to u than it reports to the budget. */
  class LeakingEngine : public DDG::internal::StageEngine<2>
  {
  public:
    using Request = DDG::internal::StageRequest;
    using State   = DDG::internal::State;

    LeakingEngine(std::unique_ptr<StageEngine<2>> tight, const double share)
      : tight(std::move(tight))
      , share(share)
    {
    }

    BoundsReport
    run(const Request &request) override
    {
      const BoundsReport report = tight->run(request);
      rates                     = tight->mass_rates();
      rates.source *= request.rate_only ? 1. - share : 1.;
      return report;
    }

    const DDG::internal::MassRates &
    mass_rates() const override
    {
      return rates;
    }

    bool
    takes_recurrence() const override
    {
      return tight->takes_recurrence();
    }

    const std::shared_ptr<const DDG::internal::StateLayout> &
    state_layout() const override
    {
      return tight->state_layout();
    }

    BoundsReport
    limit(const State                      &state,
          const DDG::internal::Enforcement &bounds,
          const std::optional<TVBSettings> &slopes) override
    {
      return tight->limit(state, bounds, slopes);
    }

    void
    set_velocity(const DDG::internal::VelocityTable<2> &velocity) override
    {
      tight->set_velocity(velocity);
    }

    std::vector<double>
    limiter_changes() const override
    {
      return tight->limiter_changes();
    }

    void
    forget_limiter_changes() override
    {
      tight->forget_limiter_changes();
    }

  private:
    const std::unique_ptr<StageEngine<2>> tight;
    const double                          share;
    DDG::internal::MassRates              rates;
  };

  // Only long steps leak, so nothing but their own check can notice.
  DDG_TEST(leaks_are_noticed)
  {
    const Space space("square", 0, true);
    for (const auto &[method, is_linear] :
         {std::pair(TimeMethod::chebyshev, false),
          std::pair(TimeMethod::implicit, false),
          std::pair(TimeMethod::implicit, true)})
      {
        FunctionEquation<2> equation;
        equation.set_source(1.);
        if (is_linear)
          equation.set_diffusion(1.);
        else
          equation.set_diffusion([](const double u) { return 1. + u * u; });

        TimeSettings settings;
        settings.method = method;
        const auto run  = [&](const double share) {
          Stage<2> stage({space.mapping, space.dof_handler, equation, {}});
          auto    &engine = DDG::internal::core_of(stage)->engine;
          engine = std::make_unique<LeakingEngine>(std::move(engine), share);

          TimeIntegrator<2> integrator(stage, settings);
          SolutionVector    u = space.project("sin(2*pi*x)");
          integrator.advance(u, 0., 0.1);
          check_close(
            "a tight operator gives the right mass", space.mass(u), 0.1, 1e-12);
          return integrator.statistics().mass_corrected;
        };
        check_at_most("and needs next to no correction", run(0.), 1e-8);
        check_throws<ExcRunFailed>("a leak of 1e-5 fails the run",
                                   "the budget does not close",
                                   [&]() { run(1e-5); });
      }
  }

  /** The trapezoidal rule, by one solve. It is for linear problems. */
  class Trapezoids : public DDG::internal::LongStepper
  {
    using Outlook  = DDG::internal::Outlook;
    using Operator = DDG::internal::Operator;
    using Step     = DDG::internal::Step;
    using State    = DDG::internal::State;

    std::string
    name() const override
    {
      return "trapezoids";
    }

    DDG::internal::ErrorModel
    error_model(const Outlook &) const override
    {
      return {2, 3, 1. / 12.};
    }

    double
    longest_step(const Outlook &) const override
    {
      return HUGE_VAL;
    }

    double
    cost(const Outlook &, const double) const override
    {
      return 1e-3;
    }

    FreeStep
    take_free_step(Operator &op, const Step &step) override
    {
      DDG::internal::Linearization &system = step.outlook->system();
      system.linearize(step.start, step.begin, 0.5 * step.length());
      State slope = system.evaluate(step.start, step.time_at(0.5));
      system.solve(slope, {0.});

      FreeStep free;
      State    middle = free.result = step.start;
      middle.add(0.5 * step.length(), slope);
      free.result.add(step.length(), slope);
      system.evaluate(middle, step.time_at(0.5));
      free.added.add(step.length(), op.mass_rates());
      return free;
    }

    FreeStep
    part_of_step(Operator &,
                 const Step &,
                 const DDG::internal::Attempt &,
                 const double) override
    {
      throw ExcRunFailed("The test asks for no dense output.");
    }
  };

  DDG_TEST(a_new_method)
  {
    DDG::internal::stepper_kinds().push_back(
      {"trapezoids", []() { return std::make_unique<Trapezoids>(); }});
    const TimeMethod trapezoids = DDG::internal::method_named("trapezoids");

    const Space             space("square", 0, false);
    const std::string       wave = "exp(-2*t)*sin(x + y)";
    const ParsedEquation<2> heat("1");
    Stage<2>                stage(
      {space.mapping, space.dof_handler, heat, space.dirichlet(wave)});
    for (const TimeMethod method : {trapezoids, TimeMethod::automatic})
      {
        TimeSettings settings;
        settings.method    = method;
        settings.tolerance = 1e-4;
        TimeIntegrator<2> integrator(stage, settings);
        SolutionVector    u = space.project(wave);
        integrator.advance(u, 0., 0.5);
        check("it runs when named, and auto takes it if it is cheap",
              integrator.statistics().method == trapezoids &&
                integrator.statistics().linear_solves > 0);
        check_at_most(
          "with long steps", double(integrator.statistics().steps), 150.);
        check_at_most(
          "whose error is controlled", space.error(u, wave, 0.5), 3e-5);
      }
  }

  DDG_TEST(dense_output)
  {
    using DDG::internal::Tableau;
    for (const Tableau *tableau : {&Tableau::kennedy_carpenter(),
                                   &Tableau::hairer_wanner(),
                                   &Tableau::alexander()})
      for (const double share : {0.3, 0.8, 1.})
        {
          const Tableau::Row weights = tableau->dense_weights(share);
          for (unsigned int power = 0;
               power < (share < 1. && tableau->model.order > 2 ?
                          3 :
                          tableau->model.order);
               ++power)
            {
              double sum = 0.;
              for (std::size_t k = 0; k < weights.size(); ++k)
                sum += weights[k] * std::pow(tableau->time_of(k), power);
              check_close("the weights integrate powers of t",
                          sum,
                          std::pow(share, power + 1) / (power + 1),
                          1e-11);
            }
        }

    // Data that vary in time rule out the exponential.
    const Space space("square", 0, false);
    for (const auto &[method, wave] :
         {std::pair(TimeMethod::ssp_rk43, "exp(-2*t)*sin(x + y)"),
          std::pair(TimeMethod::chebyshev, "exp(-2*t)*sin(x + y)"),
          std::pair(TimeMethod::implicit, "exp(-2*t)*sin(x + y)"),
          std::pair(TimeMethod::implicit,
                    "exp(-2*pi^2*t)*sin(pi*x)*sin(pi*y)")})
      {
        const std::string       exact = wave;
        const ParsedEquation<2> heat("1");
        Stage<2>                stage({space.mapping,
                                       space.dof_handler,
                                       heat,
                                       space.dirichlet(exact.size() > 25 ? "0" : exact),
                                       {0., 1.}});
        const double end = method == TimeMethod::ssp_rk43 ? 1e-3 : 0.1;
        set_context(exact + " by method " + std::to_string(int(method)));

        std::optional<TimeIntegrator<2>> integrator;
        double                           last = 0., last_error = 0.;
        TimeSettings                     settings;
        settings.method          = method;
        SolutionVector unwatched = space.project(exact), u = unwatched;
        last_error = space.error(u, exact);
        TimeIntegrator<2>(stage, settings).advance(unwatched, 0., end);

        settings.on_step = [&](const TimeStatistics &now) {
          SolutionVector between;
          integrator->get_solution_at(between, now.time);
          const double error = space.error(between, exact, now.time),
                       time  = 0.6 * last + 0.4 * now.time;
          integrator->get_solution_at(between, time);
          check_at_most("it is about as accurate as the steps",
                        space.error(between, exact, time),
                        2. * max_of(error, last_error));
          check_at_least("and within the bounds",
                         compute_extrema(space.dof_handler, between).lower,
                         -1e-14);
          std::tie(last, last_error) = std::pair(now.time, error);
        };
        integrator.emplace(stage, settings).advance(u, 0., end);
        check_at_most("looking leaves the run as it is",
                      relative_difference(u, unwatched),
                      0.);
        check_throws("it is refused outside a step", "within on_step", [&]() {
          integrator->get_solution_at(u, end);
        });
      }
  }

  DDG_TEST(smooth_functions_in_time)
  {
    // The mean of u is the integral of the source. Nobody names the pulse.
    const Space space("square", 0, true);
    for (const double pulse : {0., 50.})
      {
        FunctionEquation<2> equation;
        equation.set_diffusion(1.);
        equation.set_source([=](const Time t) {
          return std::cos(3. * t) + (std::abs(t - 0.613) < 1e-3 ? pulse : 0.);
        });
        Stage<2> stage({space.mapping, space.dof_handler, equation, {}});
        TimeIntegrator<2> integrator(stage);
        SolutionVector    u = space.project("0");
        integrator.advance(u, 0., 1.);
        check_close("the mass is right",
                    space.mass(u),
                    std::sin(3.) / 3. + 2e-3 * pulse,
                    2e-4);
        if (pulse == 0.)
          check_at_most("and a smooth function does not shorten the steps",
                        double(integrator.statistics().steps),
                        60.);
      }
  }

  // With constant coefficients and Dirichlet values, the steady state is a
  // quadratic, which every mesh holds exactly.
  DDG_TEST(random_steady_states)
  {
    for (unsigned int seed = 0; seed < 18; seed += seed_stride)
      {
        set_context("seed " + std::to_string(seed));
        Random       random(seed);
        const Space  space(random, Space::Shape(seed % 3), false, 2);
        const double offset = seed % 2 == 0 ? 0. : 300.,
                     a      = std::pow(10., random.uniform(-9., 3.)),
                     latent = std::pow(10., seed % 4);
        const std::string exact =
          Exception("", offset, " + 1 + x*x + y").message();

        FunctionEquation<2> equation;
        equation.set_diffusion(a);
        equation.set_source(-2. * a);
        if (seed % 5 < 2)
          equation.set_content([=](const double u) {
            return u + latent * std::tanh(u - offset - 1.5);
          });
        Stage<2> stage(
          {space.mapping, space.dof_handler, equation, space.dirichlet(exact)});
        SolutionVector u;
        stage.project(
          Functions::ConstantFunction<2>(offset + random.uniform(0., 3.)), u);

        TimeIntegrator<2> integrator(stage);
        const SteadyState state = integrator.find_steady_state(u);
        check("it takes no steps, whatever the content",
              state.is_reached && integrator.statistics().steps == 0);
        check_at_most("it is exact",
                      space.error(stage.solution(u), exact) /
                        std::sqrt(space.mass(space.project("1"))),
                      1e-8);
        check_close(
          "and its budget balances", total(state.inflow), -state.source, 1e-6);
      }
  }
} // namespace
