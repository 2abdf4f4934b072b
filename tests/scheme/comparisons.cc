#include "support/fixtures.h"

namespace
{
  using namespace DDG;
  using namespace DDG::testing;

  // The other tests rely on these to carry a NaN as far as their checks.
  DDG_TEST(not_a_number)
  {
    check("numbers give their extremes",
          max_of(1., 3., 2.) == 3. && min_of(2., -1., 3.) == -1.);

    SolutionVector ones(3);
    ones = -1.;
    check("and a vector its largest size", max_norm(ones) == 1.);

    for (unsigned int place = 0; place < ones.size(); ++place)
      {
        SolutionVector u = ones;
        u(place)         = NAN;
        for (const double result : {max_of(u(0), u(1), u(2)),
                                    min_of(u(0), u(1), u(2)),
                                    max_norm(u),
                                    relative_difference(u, ones),
                                    relative_difference(ones, u)})
          check("a NaN in any place gives NaN", std::isnan(result));
      }
  }
} // namespace
