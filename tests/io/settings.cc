#include <ddg/scheme/scheme.h>
#include <ddg/time/time_settings.h>

#include <deal.II/base/parameter_handler.h>

#include "support/checks.h"

namespace
{
  using namespace DDG;
  using namespace DDG::testing;

  std::pair<Scheme, TimeSettings>
  settings_from(const char *text)
  {
    dealii::ParameterHandler prm;
    Scheme::declare_parameters(prm);
    TimeSettings::declare_parameters(prm);
    prm.parse_input_from_string(text);

    std::pair<Scheme, TimeSettings> settings;
    settings.first.parse_parameters(prm);
    settings.second.parse_parameters(prm);
    return settings;
  }

  DDG_TEST(settings_from_parameters)
  {
    const auto [usual, usual_time] = settings_from("");
    check("no entries give the defaults",
          usual.automatic_beta0 && usual.automatic_variant &&
            usual.automatic_slope_limiter && usual.automatic_contrast_cap &&
            usual.beta1 == Scheme().beta1 && !usual_time.fixed_step &&
            !usual_time.tolerance &&
            usual_time.method == TimeMethod::automatic &&
            std::isinf(usual_time.maximum_step));

    const auto [scheme, time] = settings_from(R"(
    subsection Scheme
      set Variant       = symmetric
      set Beta0         = 5
      set Slope limiter = tvb
      set Contrast cap  = 3
    end
    subsection Time
      set Method = ssp-rk3
      set Step   = 1e-3
    end)");
    check("entries are read",
          scheme.variant == Variant::symmetric && scheme.slope_limiter &&
            scheme.contrast_cap == 3. && time.method == TimeMethod::ssp_rk3 &&
            time.fixed_step == 1e-3);
    check("and are no longer automatic",
          !scheme.automatic_beta0 && !scheme.automatic_variant &&
            scheme.diffusion_form == DiffusionForm::direct);
    check_throws("a word in place of a number", "Time/Step must be auto", []() {
      settings_from("subsection Time\nset Step = short\nend");
    });
  }
} // namespace
