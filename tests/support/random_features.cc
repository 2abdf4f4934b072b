#include "random_features.h"

namespace DDG::testing
{
  KnownFeature
  pulse(const unsigned int kind,
        const std::string &variable,
        const double       centre,
        const double       size)
  {
    const std::string s =
      "((" + variable + " - " + literal(centre) + ") / " + literal(size) + ")";
    const std::array<KnownFeature, n_pulse_kinds> kinds = {
      {{"if(abs" + s + " < 1, 1, 0)", 2.},
       {"(" + variable + " > " + literal(centre - size) + " && " + variable +
          " <= " + literal(centre + size) + ")",
        2.},
       {"max(0, 1 - abs" + s + ")", 1.},
       {"exp(-" + s + "^2)", std::sqrt(M_PI)},
       {"(floor" + s + " == 0)", 1.},
       {"0.5 * (tanh(2*" + s + " + 3) - tanh(2*" + s + " - 3))", 3.},
       {"max(0, 1 - " + s + "^2)", 4. / 3.},
       {"sqrt(max(0, 1 - " + s + "^2))", M_PI_2},
       {"cosh(2*" + s + ")^-2", 1.}}};
    return {kinds[kind].formula, kinds[kind].integral * size};
  }

  KnownFeature
  spot(const unsigned int kind,
       Random            &random,
       const std::string &x,
       const std::string &y,
       const double       size)
  {
    const std::string dx     = "((x - " + x + ") / " + literal(size) + ")",
                      dy     = "((y - " + y + ") / " + literal(size) + ")",
                      r2     = "(" + dx + "^2 + " + dy + "^2)";
    const double angle       = random.uniform(0., M_PI),
                 thin        = std::pow(10., random.uniform(-4., 0.));
    const std::string c      = literal(std::cos(angle)),
                      s      = literal(std::sin(angle)),
                      along  = "(" + c + "*" + dx + " + " + s + "*" + dy + ")",
                      across = "((" + c + "*" + dy + " - " + s + "*" + dx +
                               ") / " + literal(thin) + ")";
    const double                                 ring  = max_of(thin, 0.01);
    const std::array<KnownFeature, n_spot_kinds> kinds = {
      {{"if(" + r2 + " < 1, 1, 0)", M_PI},
       {"exp(-" + r2 + ")", M_PI},
       {"(abs" + along + " < 5 && abs" + across + " < 1)", 20. * thin},
       {"max(0, 1 - sqrt" + r2 + ")", M_PI / 3.},
       {"(abs(sqrt" + r2 + " - 2) < " + literal(ring) + ")", 8. * M_PI * ring},
       {"if(" + r2 + " < 1, 1 - " + r2 + ", 0)", M_PI / 2.},
       {"(" + dx + " > -1 && " + dx + " < 1 && " + dy + " > -2 && " + dy +
          " < 2)",
        8.},
       {"exp(-" + along + "^2 - " + across + "^2)", M_PI * thin},
       {"1 / (1 + exp(" + r2 + "))", M_PI * std::log(2.)},
       {"sqrt(max(0, 1 - " + r2 + "))", 2. * M_PI / 3.},
       {"exp(-3*sqrt" + r2 + ")", 2. * M_PI / 9.}}};
    return {kinds[kind].formula, kinds[kind].integral * size * size};
  }
} // namespace DDG::testing
