#include "stepper.h"

#include <ddg/exceptions.h>

namespace DDG::internal
{
#define DDG_TIME_METHOD(file) std::unique_ptr<Stepper> make_##file();
#include "time_methods.inc"
#undef DDG_TIME_METHOD

  std::vector<StepperKind> &
  stepper_kinds()
  {
#define DDG_TIME_METHOD(file) {#file, make_##file},
    static std::vector<StepperKind> kinds = {
#include "time_methods.inc"
    };
#undef DDG_TIME_METHOD
    return kinds;
  }

  std::vector<std::string>
  method_names()
  {
    // In the order of TimeMethod.
    std::vector<std::string> names = {
      "ssp-rk3", "ssp-rk43", "chebyshev", "implicit", "auto"};
    for (const StepperKind &kind : stepper_kinds())
      if (const std::string name = kind.make()->name();
          std::count(names.begin(), names.end(), name) == 0)
        names.push_back(name);
    return names;
  }

  std::string
  name_of(const TimeMethod method)
  {
    const std::vector<std::string> names = method_names();
    AssertThrow(
      std::size_t(method) < names.size(),
      ExcInvalidInput("There is no time method number ", int(method), "."));
    return names[std::size_t(method)];
  }

  TimeMethod
  method_named(const std::string &name)
  {
    const std::vector<std::string> names = method_names();
    return TimeMethod(std::find(names.begin(), names.end(), name) -
                      names.begin());
  }

  std::unique_ptr<Stepper>
  make_stepper(const TimeMethod method)
  {
    const std::string name = name_of(method);
    for (const StepperKind &kind : stepper_kinds())
      if (std::unique_ptr<Stepper> stepper = kind.make();
          stepper->name() == name)
        return stepper;
    return make_stepper(TimeMethod::ssp_rk3);
  }

  TimeMethod
  explicit_method_for(const TimeMethod method, const bool is_step_fixed)
  {
    // Four stages reach further for their work, but a given step takes three.
    if (method == TimeMethod::automatic)
      return is_step_fixed ? TimeMethod::ssp_rk3 : TimeMethod::ssp_rk43;
    return make_stepper(method)->is_long() ? TimeMethod::ssp_rk43 : method;
  }
} // namespace DDG::internal
