#include "scheme_checks.h"

#include <ddg/exceptions.h>

#include <cmath>

#include "terms.h"

namespace DDG::internal
{
  void
  check_tvb_settings(const TVBSettings &settings)
  {
    AssertThrow(
      settings.gamma >= 1. && settings.M >= 0.,
      ExcInvalidInput("The TVB limiter needs gamma >= 1, or it would flatten "
                      "linear functions, and M >= 0. They are ",
                      settings.gamma,
                      " and ",
                      settings.M,
                      "."));
  }

  void
  check_theorem_range(const Scheme &scheme, const FaceLength rule)
  {
    const bool   midpoint = rule == FaceLength::midpoint;
    const double least_beta0 =
      midpoint ? 2.25 - 6. * scheme.beta1 : 1.5 - 4. * scheme.beta1;
    AssertThrow(
      0.125 <= scheme.beta1 && scheme.beta1 <= 0.25 &&
        scheme.beta0 >= least_beta0,
      ExcInvalidInput(
        "The face length \"",
        midpoint ? "midpoint" : "ray",
        "\" keeps the bounds only for 1/8 <= Beta1 <= 1/4 and Beta0 >= ",
        midpoint ? "9/4 - 6 Beta1" : "3/2 - 4 Beta1",
        ", not for Beta0 = ",
        scheme.beta0,
        " and Beta1 = ",
        scheme.beta1,
        ".\nChange them, or use \"height\"."));
  }

  void
  check_scheme(const Scheme &scheme, const Terms &terms)
  {
    AssertThrow(scheme.beta0 > 0. && scheme.beta1 > 0. &&
                  std::isfinite(scheme.beta0 + scheme.beta1),
                ExcInvalidInput("Beta0 and Beta1 must be positive, but are ",
                                scheme.beta0,
                                " and ",
                                scheme.beta1,
                                "."));
    AssertThrow(scheme.contrast_cap == 0. || scheme.contrast_cap >= 1.,
                ExcInvalidInput("The contrast cap is ",
                                scheme.contrast_cap,
                                ". Below 1 it would change even a constant "
                                "diffusion. Use 0 to turn it off."));
    check_tvb_settings(scheme.tvb);
    for (const Term term : all_terms)
      AssertThrow(dependence_of(terms, term).on_position ||
                    !dependence_of(terms, term).on_cell,
                  ExcInvalidInput("A term that depends on the cell must also "
                                  "have Dependence::on_position set."));

    if (!scheme.limiter || scheme.face_length == FaceLength::height)
      return;
    check_theorem_range(scheme, scheme.face_length);

    AssertThrow(
      scheme.face_length == FaceLength::ray ||
        is_constant(dependence_of(terms, Term::diffusion)),
      ExcInvalidInput("The face length \"midpoint\" keeps the bounds only for "
                      "a constant diffusion.\nUse \"height\" or \"ray\"."));
  }
} // namespace DDG::internal
