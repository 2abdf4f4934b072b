#include <ddg/equation/equation.h>

#include "grid/state_vectors.h"
#include "operator/stage_parts.h"
#include "solvers/linearization.h"
#include "support/fixtures.h"

// Two unknowns, a and b, through one State and one Operator.
namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;
  using DDG::internal::State;

  /** It diffuses, and gains `rate(a, b)` times its share. */
  class Species : public Equation<2>
  {
  public:
    using Rate = std::function<double(double, double)>;

    Species(const double diffusivity, const double share, Rate rate)
      : diffusivity(diffusivity)
      , share(share)
      , rate(std::move(rate))
    {
    }

    Terms
    terms() const override
    {
      Terms own;
      own.diffusion_type = DiffusionType::scalar;
      own.diffusion      = {false, false, false};
      own.has_source     = true;
      own.source         = {true, false, false};
      return own;
    }

    void
    diffusion(const PointArray<2>   &points,
              const DiffusionArrays &a) const override
    {
      std::fill_n(a[0], points.size, diffusivity);
    }

    void
    source_values(const PointArray<2> &points, double *s) const override
    {
      for (unsigned int i = 0; i < points.size; ++i)
        s[i] = share * rate(points.unknowns[0][i], points.unknowns[1][i]);
    }

  private:
    const double diffusivity, share;
    const Rate   rate;
  };

  /** Both species on a periodic square. */
  class Mixture
  {
  public:
    Mixture(const Space                  &space,
            const std::array<Species, 2> &species,
            const Bounds                 &bounds,
            const OperatorType            type)
      : space(space)
      , a({space.mapping, space.dof_handler, species[0], {}, bounds}, type)
      , b({space.mapping, space.dof_handler, species[1], {}, bounds}, type)
    {
      op.cover({0., 3.});
    }

    void
    start_from(const std::array<std::string, 2> &formulas)
    {
      for (unsigned int c = 0; c < parts.size(); ++c)
        {
          u.component(c).fill_with(parts[c]->load(space.project(formulas[c])));
          op.limit(u, op.bounds_at(0., c), {}, c);
        }
    }

    /** Shu and Osher's method, with each stage limited. */
    void
    step_explicitly(const double step)
    {
      const State old = u;
      for (const double weight : {1., 1. / 4., 2. / 3.})
        {
          BoundsReport report;
          u = op.euler_stage(
            old,
            u,
            {0., step, {op.bounds_at(0., 0), op.bounds_at(0., 1)}, weight},
            report);
          check("every stage keeps the means within the bounds",
                report.succeeded());
        }
    }

    /** Euler's, by Newton's method. */
    void
    step_implicitly(const double step)
    {
      constexpr unsigned int       n_iterations = 12;
      DDG::internal::Linearization system(op);
      const State                  old = u;
      for (unsigned int k = 0; k < n_iterations; ++k)
        {
          State update = system.evaluate(u, 0.);
          update.combine(
            [step](const double rate, const double before, const double now) {
              return before - now + step * rate;
            },
            old,
            u);
          check("the Jacobian of both can be solved with",
                system.linearize(u, 0., step) && system.solve(update, 0.));
          u.add(1., update);
        }
    }

    SolutionVector
    solution(const unsigned int c) const
    {
      SolutionVector own = space.project("0");
      parts[c]->store(u.component(c), own);
      return own;
    }

    const Space                                      &space;
    Stage<2>                                          a, b;
    const std::vector<DDG::internal::StageParts<2> *> parts = {
      DDG::internal::core_of(a).get(),
      DDG::internal::core_of(b).get()};
    DDG::internal::Operator op{parts};
    State                   u = op.make_state();
  };

  // a turns into b at the rate 3 a, and they diffuse differently. Each Fourier
  // mode then follows two linear equations, which are solved by hand.
  DDG_TEST(two_unknowns_react)
  {
    const auto decay = [](const double a, double) { return 3. * a; };
    const std::array<Species, 2> species = {
      {{0.01, -1., decay}, {0.02, 1., decay}}};
    const std::string wave                 = "sin(2*pi*(x + y))",
                      of_a                 = "exp(-(3 + 0.08*pi^2)*t)",
                      of_b                 = "exp(-0.16*pi^2*t)";
    const std::array<std::string, 2> exact = {
      {"exp(-3*t) + 0.5*" + of_a + "*" + wave,
       "2 - exp(-3*t) + 1.5/(3 - 0.08*pi^2)*(" + of_b + " - " + of_a + ")*" +
         wave}};

    constexpr double                     end    = 0.05;
    std::array<std::array<double, 2>, 2> errors = {};
    for (const unsigned int level : {0, 1})
      {
        const Space space("square", level, true);
        Mixture     fused(space, species, {0., 3.}, OperatorType::fused),
          plain(space, species, {0., 3.}, OperatorType::mesh_worker);
        fused.start_from(exact);
        plain.start_from(exact);
        const unsigned int n_steps = 150 << (2 * level), n_compared = 3;
        for (unsigned int k = 1; k <= n_steps; ++k)
          {
            fused.step_explicitly(end / n_steps);
            if (k <= n_compared)
              plain.step_explicitly(end / n_steps);
            for (unsigned int c = 0; c < 2 && k == n_compared; ++c)
              check_at_most(
                "the kernel agrees with the mesh-worker operator",
                relative_difference(fused.solution(c), plain.solution(c)),
                1e-13);
          }
        for (const unsigned int c : {0, 1})
          errors[level][c] = space.error(fused.solution(c), exact[c], end);
        check_close("the sum of the masses is kept",
                    space.mass(fused.solution(0)) +
                      space.mass(fused.solution(1)),
                    2.,
                    1e-9);
        check_close("each has its own budget",
                    fused.op.mass_rates(0).source,
                    -fused.op.mass_rates(1).source,
                    1e-14);
      }
    for (const unsigned int c : {0, 1})
      check_at_least(
        "both are of third order", std::log2(errors[0][c] / errors[1][c]), 2.7);
  }

  DDG_TEST(two_unknowns_annihilate)
  {
    const auto meeting = [](const double a, const double b) {
      return 200. * a * b;
    };
    const std::array<Species, 2> species = {
      {{0.01, -1., meeting}, {0.03, -1., meeting}}};
    for (const unsigned int degree : {2, 1})
      {
        Space space("square", 0, true);
        space.set_degree(degree);

        // They start apart, and react where they meet.
        Mixture mixture(space, species, {0., 3.}, OperatorType::fused);
        mixture.start_from({{"if(x < 0.5, 1, 0)", "if(x < 0.5, 0, 2)"}});
        const double before = space.mass(mixture.solution(0)),
                     excess = space.mass(mixture.solution(1)) - before;
        for (unsigned int k = 0; k < 500; ++k)
          mixture.step_explicitly(2e-4);
        for (const unsigned int c : {0, 1})
          check_at_least(
            "neither becomes negative",
            compute_extrema(space.dof_handler, mixture.solution(c)).lower,
            -1e-15);
        check_at_most(
          "they do react", space.mass(mixture.solution(0)), 0.9 * before);
        check_close("and each loses as much as the other",
                    space.mass(mixture.solution(1)) -
                      space.mass(mixture.solution(0)),
                    excess,
                    1e-13);

        // With b = a + 1, one step of 0.1 from a = 1 solves 20 a^2 + 21 a = 1.
        mixture.start_from({{"1", "2"}});
        const State start = mixture.u;
        mixture.step_implicitly(0.1);
        const double a = (std::sqrt(521.) - 21.) / 40.;
        check_at_most("a stiff implicit step finds its root",
                      max_of(space.error(mixture.solution(0), literal(a)),
                             space.error(mixture.solution(1), literal(a + 1.))),
                      1e-11);
        check_close("and leaves a copy of the State as it was",
                    start.on(0, 1)[0],
                    2.,
                    1e-15);
      }
  }
} // namespace
