#include "sections.h"
#include "time/stepper.h"

namespace DDG::internal
{
  void
  declare_time_section(EntryList &entries, Parameters &p)
  {
    entries.start_section("Time");

    entries.add("Start time", "The time of the initial value.")
      .as_number(p.start_time, "0");

    entries.add("End time", "The time at which the run ends.")
      .as_number(p.end_time, "1")
      .afterwards([&p](const EntryValue &) {
        AssertThrow(p.start_time <= p.end_time,
                    ExcInvalidInput("Time/End time, ",
                                    p.end_time,
                                    ", lies before Time/Start time, ",
                                    p.start_time,
                                    "."));
      })
      .may_change_on_resume();

    std::vector<std::pair<std::string, TimeMethod>> methods;
    for (const TimeMethodEntry &entry : time_methods())
      methods.emplace_back(entry.name, entry.method);
    entries
      .add("Method",
           "The third-order SSP Runge-Kutta method. `ssp-rk43` has four stages "
           "in place of three and up to twice the step, and is faster: see "
           "docs/method.md#the-time-step.")
      .as_choice(p.time_settings.method, methods)
      .may_change_on_resume();

    entries
      .add("Step",
           "`auto`, or a fixed time step. One above the limit draws a warning, "
           "and if it breaks the bounds the run fails. Steps still end on "
           "outputs, and on switches in the data.")
      .as_positive_or_word(p.time_settings.fixed_step, "auto")
      .may_change_on_resume();

    entries.add("Maximum step", "`none`, or a number that no step exceeds.")
      .as_positive_or_word(p.time_settings.maximum_step, "none")
      .may_change_on_resume();
  }
} // namespace DDG::internal
