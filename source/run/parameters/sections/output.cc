#include "base/points.h"
#include "base/text.h"
#include "run/parameters/named_values.h"
#include "sections.h"

namespace DDG::internal
{
  namespace
  {
    void
    read_output_path(const EntryValue &value, Parameters &p)
    {
      p.output_directory = value.path().empty() ? "." : value.path();
    }

    void
    check_output_interval(const Parameters &p)
    {
      constexpr double most_outputs = 1e6;
      AssertThrow(!p.is_steady || p.output_interval == 0.,
                  ExcInvalidInput("With Time/End time = steady there is one "
                                  "result, so Output/Interval must be 0."));
      AssertThrow(
        p.output_interval == 0. ||
          (p.output_interval > 0. &&
           p.end_time - p.start_time <= most_outputs * p.output_interval),
        ExcInvalidInput("Output/Interval is ",
                        p.output_interval,
                        ". It must be 0, or positive and long enough for at "
                        "most a million outputs."));
    }

    /** The second probe with the name `a` becomes `a (2)`. */
    void
    rename_repeated_probes(const EntryValue &value, Parameters &p)
    {
      std::set<std::string> taken, seen;
      for (const Probe &probe : p.probes)
        taken.insert(probe.name);
      for (Probe &probe : p.probes)
        if (const std::string name = probe.name; !seen.insert(name).second)
          {
            for (unsigned int n = 2; !taken.insert(probe.name).second; ++n)
              probe.name = name + " (" + std::to_string(n) + ")";
            if (p.context.warn)
              p.context.warn(value.name + ": two probes have the name " +
                             quote(name) + ". The later one is reported as " +
                             quote(probe.name) + ".");
          }
    }

    void
    read_probes(const EntryValue &value, Parameters &p)
    {
      for (const std::string &item : split_list(value.text, ';'))
        {
          const auto [name, place] = split_name(item);
          const dealii::Point<3> x = value.part(place).point();
          p.probes.push_back({name               ? unquote(*name) :
                              p.dimension() == 1 ? to_string(resized<1>(x)) :
                              p.dimension() == 2 ? to_string(resized<2>(x)) :
                                                   to_string(x),
                              x});
        }
      rename_repeated_probes(value, p);
    }
  } // namespace

  void
  declare_output_section(EntryList &entries, Parameters &p)
  {
    entries.start_section("Output");

    entries
      .add("Directory",
           "Where the results go. It is created if need be. They replace those "
           "of an earlier run: see docs/parameters.md#running-again.")
      .as([&p](const EntryValue &value) { read_output_path(value, p); },
          "output")
      .recorded_as([]() { return "."; })
      .may_change_on_resume();

    entries
      .add("Interval",
           "The simulated time between two outputs. `0` writes the first and "
           "the last state.")
      .as_number(p.output_interval, "0")
      .afterwards([&p](const EntryValue &) { check_output_interval(p); })
      .may_change_on_resume();

    entries
      .add("Precision",
           "Of the numbers in the VTU files. With `double`, a run that starts "
           "from them on the same mesh loses nothing.")
      .as_choice(p.writes_double, {{"single", false}, {"double", true}})
      .may_change_on_resume();

    entries
      .add("Checkpoint interval",
           "The simulated time between two checkpoints. `0` writes one only on "
           "SIGTERM or SIGINT. With any other, a steady run writes one of its "
           "result. See docs/checkpoints.md.")
      .as_number(p.checkpoint_interval, "0")
      .afterwards([&p](const EntryValue &value) {
        value.require(p.checkpoint_interval >= 0., " must be 0 or positive.");
      })
      .may_change_on_resume();

    entries
      .add("Budget rows",
           "How many rows `budget.csv` may have between those at the outputs. "
           "They do not change the steps.")
      .as_count(p.budget_rows, "100", 1000000)
      .may_change_on_resume();

    entries
      .add(
        "Probes",
        "Points at which `budget.csv` gives u, with or without a name, such as "
        "`0.5, 0.5; well: 2, 1`. On a face u is the mean of the sides.")
      .as([&p](const EntryValue &value) { read_probes(value, p); });
  }
} // namespace DDG::internal
