#include <deal.II/base/function_parser.h>

#include "model/analysis/envelope.h"
#include "support/fixtures.h"
#include "support/random_formula.h"

namespace
{
  using namespace DDG;
  using namespace DDG::internal;
  using namespace DDG::testing;

  /** A triangle over a span of time, or a segment along all variables. */
  Region
  random_region(Random &random, const bool is_segment)
  {
    const double size   = std::pow(10., random.uniform(-6., 0.5));
    Place        centre = {};
    for (double &x : centre)
      x = random.below(5) == 0 ? 0. : random.uniform(-2., 2.);
    std::array<Place, 3> corners = {{centre, centre, centre}};
    for (Place &corner : corners)
      for (unsigned int v = 0; v < centre.size(); ++v)
        if (is_segment || (v != u_index && v != t_index))
          corner[v] += size * random.uniform(-1., 1.);
    if (is_segment)
      {
        Region segment    = Region::segment(corners[0], corners[1]);
        segment.is_closed = random.below(2) == 0;
        return segment;
      }

    Region region = Region::simplex(corners.data(), 2)
                      .over(t_index, {centre[t_index], centre[t_index] + size});
    region.is_closed = true;
    return random.below(3) == 0 ? region.with(u_index, NAN) : region;
  }

  Place
  random_place(Random &random, const Region &region)
  {
    Place  place = region.origin;
    double left  = 1.;
    for (unsigned int e = 0; e < region.n_edges; ++e)
      {
        const double share = random.uniform(0.001, 0.999) *
                             (e < region.n_simplex_edges ? left : 1.);
        left -= share;
        for (unsigned int v = 0; v < place.size(); ++v)
          place[v] += share * (region.ends[e][v] - region.origin[v]);
      }
    if (std::isnan(place[u_index]))
      place[u_index] = random.uniform(-3., 3.);
    return place;
  }

  DDG_TEST(enclosures)
  {
    Random       random(11);
    Reading      reading;
    unsigned int n_beyond = 0, n_bounded = 0, n_read = 0;
    for (unsigned int trial = 0; trial < 6000; trial += seed_stride)
      {
        const std::string text =
          random_formula(random, 1 + trial % 5, trial % 2 == 1);
        set_context(text);
        const Expression expression("f", text);
        const auto       outlines = outlines_of("f", {expression});
        for (unsigned int k = 0; k < 6; ++k, ++n_read)
          {
            const Region region = random_region(random, k % 2 == 0);
            outlines->on(0)->read(region, reading);
            const Interval range = reading.range();
            n_bounded += std::isfinite(width(range));

            double worst = 0.;
            for (unsigned int i = 0; i < 20; ++i)
              if (const double value = expression.program.value_at(
                    random_place(random, region),
                    0,
                    expression.program.instructions.size() - 1);
                  std::isfinite(value))
                worst =
                  max_of(worst,
                         max_of(range.lower - value, value - range.upper) /
                           (1. + std::abs(value)));
            if (region.is_closed)
              check_at_most(
                "every sample lies inside its enclosure", worst, 1e-9);
            else
              n_beyond += !(worst <= 1e-9);
          }
      }
    // As in floor(x + (1 - x)), where rounding decides.
    check_at_most("without the border, hardly any lies outside",
                  double(n_beyond) / n_read,
                  5e-4);
    check_at_least(
      "and most enclosures are finite", double(n_bounded) / n_read, 0.85);

    const std::array<Place, 3> corners = {
      {{{0., 0., 0., 0., 0.}}, {{0., 1., 0., 0., 0.}}, {{0., 0., 1., 0., 0.}}}};
    outlines_of("f", {Expression("f", "3*(x + y) - x - y")})
      ->on(0)
      ->read(Region::simplex(corners.data(), 2), reading);
    check_close(
      "what is linear is enclosed exactly", width(reading.range()), 2., 1e-13);
  }

  DDG_TEST(narrow_peaks_in_u)
  {
    Random random(4);
    for (unsigned int trial = 0; trial < 50; ++trial)
      {
        const double      size   = std::pow(10., random.uniform(-7., -1.));
        const std::string offset = "((u - " +
                                   literal(random.uniform(0.1, 0.9)) + ") / " +
                                   literal(size) + ")";
        set_context(offset);
        const ParsedEquation<2> equation(trial % 2 == 0 ?
                                           "1 + 9*exp(-" + offset + "^2)" :
                                           "if(abs" + offset + " < 1, 10, 1)",
                                         "tanh" + offset + "; 0");
        const Envelope<2> envelope(equation, {0., 1.}, 0.);
        check_close(
          "the largest diffusion is found",
          envelope.largest_diffusion(Positions<2>::anywhere())[0][0][0],
          10.,
          0.03);
        check_close("and the fastest wave",
                    envelope.fastest_velocity(Positions<2>::anywhere())[0][0],
                    1. / size,
                    0.05);
      }
  }

  DDG_TEST(formulas_of_deal_ii)
  {
    const auto evaluate = [](const std::string    &text,
                             const FormulaContext &context) {
      return Expression("f", text, {}, context).evaluate(0.7, -1.2, 0.);
    };
    for (const char *text : {"if(x, 1, 2)",
                             "x & y",
                             "0 | y",
                             "0 & x | 1",
                             "1 | x & 0",
                             "x > 0 & y > 0",
                             "x>0&&y<0||x>1",
                             "x>0&-y>0",
                             "0.7 & 2",
                             "if (0, 1, if(3, 2, 4))",
                             "+x - +y",
                             "cot(x) * csc(y) / sec(x)",
                             "int(y) + rint(x) + ceil(y)",
                             "_e^x * log2(3) * ln(x)"})
      {
        set_context(text);
        dealii::FunctionParser<2> reference;
        reference.initialize(
          "x,y", std::string(text) == "x>0&&y<0||x>1" ? "1" : text, {});
        const FormulaContext context;
        check_at_most(
          "a formula means what it does in deal.II",
          std::abs(evaluate(text, context) - reference.value({0.7, -1.2})),
          1e-15);
        check("with no warning", context.doubts->raised.empty());
      }

    for (const char *text :
         {"if(0.3, 1, 0)", "if(x - 1, 1, 0)", "0.2 & x", "0 | x - 0.5"})
      {
        set_context(text);
        const FormulaContext context;
        check("a fraction stays true", evaluate(text, context) == 1.);
        check("and draws a warning", context.doubts->raised.size() == 1);
      }

    const Expression first("f", "rand()"),
      second("f", "rand_seed(7) - rand_seed(7)");
    double sum = 0., squares = 0.;
    for (unsigned int i = 0; i < 4000; ++i)
      {
        sum += first.evaluate(i, 1., 0.) / 4000.;
        squares += std::pow(second.evaluate(1., i, 0.), 2) / 4000.;
      }
    check_close("random numbers are uniform", sum, 0.5, 0.03);
    check_close("and two calls are independent", squares, 1. / 6., 0.06);
    check("a constant may still be called rand",
          evaluate("2*rand", {{{"rand", 4.}}, {}}) == 8.);
  }
} // namespace
