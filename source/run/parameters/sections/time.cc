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

    // Equation/Tables reads it.
    entries
      .add("Origin",
           "The date at which t is 0, such as `2024-02-29 13:05`, for tables "
           "with dates. They become seconds since then. `auto` is the earliest "
           "first row of all tables.")
      .as([](const EntryValue &) {}, "auto")
      .written_as(EntrySyntax::words)
      .extends_the_problem();

    entries
      .add("End time",
           "The time at which the run ends, or `steady` for the state that it "
           "tends to. See docs/answers.md#steady-states.")
      .as(
        [&p](const EntryValue &value) {
          p.is_steady = value.is("steady");
          p.end_time  = p.is_steady ? p.start_time : value.number();
        },
        "1")
      .afterwards([&p](const EntryValue &) {
        AssertThrow(p.start_time <= p.end_time,
                    ExcInvalidInput("Time/End time, ",
                                    p.end_time,
                                    ", lies before Time/Start time, ",
                                    p.start_time,
                                    "."));
      })
      .may_change_on_resume();

    entries
      .add("Stop at",
           "One of Output/Events, or several with commas between them. The run "
           "ends when the first of them comes, if that is before the end time.")
      .as_text(p.stop_at)
      .may_change_on_resume();

    std::vector<std::pair<std::string, TimeMethod>> methods;
    for (const std::string &name : method_names())
      methods.emplace(name == "auto" ? methods.begin() : methods.end(),
                      name,
                      method_named(name));
    entries
      .add(
        "Method",
        "`auto` takes whichever is cheapest as the run goes, and with a fixed "
        "`Step` it is `ssp-rk3`. The two `ssp` methods are explicit. "
        "`chebyshev` and `implicit` take long steps: see docs/time-methods.md.")
      .as_choice(p.time_settings.method, methods)
      .may_change_on_resume();

    entries
      .add("Tolerance",
           "The error in time that long steps may add up to, relative to the "
           "solution's variation. `auto` keeps it below each cell's error in "
           "space.")
      .as_positive_or_word(p.time_settings.tolerance, "auto")
      .afterwards([&p](const EntryValue &value) {
        value.require(p.time_settings.tolerance.value_or(0.) < 1.,
                      " must be less than 1.");
      })
      .may_change_on_resume();

    entries
      .add("Step",
           "`auto`, or a fixed time step. An explicit one above the limit "
           "gives a warning, and if it breaks the bounds the run fails. Steps "
           "still end on outputs, and on switches in the data.")
      .as_positive_or_word(p.time_settings.fixed_step, "auto")
      .may_change_on_resume();

    entries.add("Maximum step", "`none`, or a number that no step exceeds.")
      .as_positive_or_word(p.time_settings.maximum_step, "none")
      .may_change_on_resume();
  }
} // namespace DDG::internal
