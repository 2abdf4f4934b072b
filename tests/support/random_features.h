#ifndef ddg_tests_support_random_features_h
#define ddg_tests_support_random_features_h

#include "fixtures.h"

namespace DDG::testing
{
  /** A formula that lies between 0 and 1, and its integral. */
  struct KnownFeature
  {
    std::string formula;
    double      integral;
  };

  inline constexpr unsigned int n_pulse_kinds = 9, n_spot_kinds = 11;

  /** In one variable: within 8 @p size of @p centre. */
  KnownFeature
  pulse(const unsigned int kind,
        const std::string &variable,
        const double       centre,
        const double       size);

  /** In the plane: within 8 @p size of the point whose coordinates are the
   * formulas @p x and @p y. */
  KnownFeature
  spot(const unsigned int kind,
       Random            &random,
       const std::string &x,
       const std::string &y,
       const double       size);
} // namespace DDG::testing

#endif
