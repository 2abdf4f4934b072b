#include <ddg/limiters/bounds_limiter.h>

#include <deal.II/dofs/dof_accessor.h>

#include "fixtures.h"

namespace DDG::testing
{
  namespace
  {
    Interval
    random_bounds(Random &random)
    {
      const std::array<Interval, 5> choices = {
        {{0., 1.}, {-1., 1.}, {300., 1500.}, {0., 1e-15}, {-35., -30.}}};
      return choices[random.below(choices.size())];
    }

    std::string
    turning_tensor(const std::string &angle, const double weak)
    {
      const std::string c = "cos(" + angle + ")", s = "sin(" + angle + ")",
                        e   = literal(weak);
      const std::string off = "(1 - " + e + ")*" + c + "*" + s;
      return c + "^2 + " + e + "*" + s + "^2;" + off + ";" + off + ";" + s +
             "^2 + " + e + "*" + c + "^2";
    }

    ParsedEquation<2>
    random_equation(Random            &random,
                    const unsigned int kind,
                    const Interval    &bounds)
    {
      // v runs from 0 to 1 between the bounds.
      const std::string size = literal(bounds.upper - bounds.lower);
      const std::string v =
        "((u - " + literal(bounds.lower) + ")/" + size + ")";
      const std::string bx   = literal(random.uniform(-300., 300.));
      const std::string by   = literal(random.uniform(-300., 300.));
      const double      weak = std::pow(10., random.uniform(-6., 0.));

      switch (kind)
        {
          case 0:
            return ParsedEquation<2>(
              literal(std::pow(10., random.uniform(-3., 3.))));
          case 1:
            return ParsedEquation<2>(random_tensor(random));
          case 2:
            return ParsedEquation<2>("2*sqrt(abs(" + v + "))^3");
          case 3:
            return ParsedEquation<2>(random_tensor(random, v),
                                     bx + "*u;" + by + "*u");
          case 4:
            return ParsedEquation<2>(turning_tensor("7*x + 3*y", weak));
          case 5:
            return ParsedEquation<2>(
              turning_tensor("2*" + v + " + 100*t", weak));
          case 6:
            return ParsedEquation<2>(
              "", size + "*sin(5*" + v + ");" + size + "*cos(5*" + v + ")");
          case 7:
            return ParsedEquation<2>("0.01*(abs(" + v + " - 0.5) > 0.2)",
                                     size + "*" + v + "^2;" + size + "*" + v +
                                       "^2");
          case 8:
            return ParsedEquation<2>(
              "if(sin(9*x + 5*y) > 0, 1, 0.001) * (2 + sin(1000*t))");
          default:
            return ParsedEquation<2>("0.1 + t",
                                     "(" + bx + " - 200*y)*cos(50*t)*u; (" +
                                       by + " + 200*x)*u");
        }
    }
  } // namespace

  std::string
  random_tensor(Random &random, const std::string &factor)
  {
    const double angle = random.uniform(0., M_PI), c = std::cos(angle),
                 s = std::sin(angle);
    const double weak =
      random.below(3) == 0 ? 1e-6 : std::pow(10., random.uniform(-6., 0.));
    const std::string off = literal((1. - weak) * c * s) + "*" + factor;
    return literal(c * c + weak * s * s) + "*" + factor + ";" + off + ";" +
           off + ";" + literal(s * s + weak * c * c) + "*" + factor;
  }

  RandomCase::RandomCase(const unsigned int seed)
    : random(seed)
    , periodic(seed % 2 == 0)
    , space(random,
            Space::Shape(seed / 2 % 3),
            periodic,
            seed >= n_combinations && random.below(4) == 0 ? 1 : 2)
    , bounds(random_bounds(random))
    , equation(random_equation(random, seed / 6 % 10, bounds))
    , u(space.dof_handler.n_dofs())
  {
    set_context("seed " + std::to_string(seed));

    const double size = bounds.upper - bounds.lower;
    if (seed >= n_combinations)
      {
        const Dependence a = equation.terms().diffusion;
        scheme.variant     = Variant(random.below(4));
        scheme.face_length =
          random.below(3) == 0 ? FaceLength::height : FaceLength::ray;
        if (!(a.on_solution || a.on_position || a.on_time) &&
            random.below(2) == 0)
          scheme.face_length = FaceLength::midpoint;
        scheme.beta1 =
          random.below(2) == 0 ? 0.125 : random.uniform(0.125, 0.25);
        scheme.slope_limiter = random.below(3) == 0;
        scheme.tvb.M         = size * random.uniform();
        if (seed % 5 < 2)
          scheme.diffusion_form = DiffusionForm::direct;
        if (seed % 5 % 2 == 1)
          scheme.limiter_method = LimiterMethod::scaling;
      }

    conditions = space.dirichlet(
      random.below(2) == 0 ? "if(sin(20*x) > 0," + literal(bounds.lower) + "," +
                               literal(bounds.upper) + ")" :
                             literal(bounds.lower) + " + " + literal(size) +
                               "*sin(9*x + 7*y + 30*t)^2");

    // Plateaus on both bounds, next to cells whose polynomials touch them.
    for (const auto &cell : space.dof_handler.active_cell_iterators())
      {
        const unsigned int kind = random.below(4);
        for (unsigned int i = 0; i < cell->get_fe().n_dofs_per_cell(); ++i)
          u(cell->dof_index(i)) =
            kind == 0 ? bounds.lower :
            kind == 1 ? bounds.upper :
                        bounds.lower +
                          size * std::pow(random.uniform(), kind == 2 ? 1 : 8);
      }
    BoundsLimiter<2>(space.dof_handler, {bounds.lower, bounds.upper})
      .apply(u, 0.);
  }

  Problem<2>
  RandomCase::problem(const bool limiter) const
  {
    Scheme settings        = scheme;
    settings.limiter       = limiter;
    settings.slope_limiter = limiter && scheme.slope_limiter;
    return {space.mapping,
            space.dof_handler,
            equation,
            conditions,
            {bounds.lower, bounds.upper},
            settings};
  }
} // namespace DDG::testing
