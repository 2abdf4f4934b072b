#ifndef ddg_model_scheme_checks_h
#define ddg_model_scheme_checks_h

#include <ddg/equation/equation.h>
#include <ddg/scheme/scheme.h>

// Each throws ExcInvalidInput.
namespace DDG::internal
{
  void
  check_scheme(const Scheme &scheme, const Terms &terms);

  void
  check_tvb_settings(const TVBSettings &settings);

  /**
   * Check that the betas are in the range of the theorem behind the @p rule
   * `midpoint` or `ray`.
   */
  void
  check_theorem_range(const Scheme &scheme, const FaceLength rule);
} // namespace DDG::internal

#endif
