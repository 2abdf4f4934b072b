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

    void
    read_times(const EntryValue &value, Parameters &p)
    {
      std::set<double> times;
      for (const std::string &list : split_list(value.text, ';'))
        for (const std::string &item : split_list(list, ','))
          times.insert(value.part(item).number());
      value.require(times.empty() || !p.is_steady,
                    " must be empty, since with Time/End time = steady there "
                    "is one result.");

      for (const double time : times)
        if (p.start_time <= time && time <= p.end_time)
          p.output_times.push_back(time);
      if (p.output_times.size() < times.size() && p.context.warn)
        p.context.warn(
          Exception("",
                    value.name,
                    ": the times outside the run, which goes from ",
                    p.start_time,
                    " to ",
                    p.end_time,
                    ", get no output.")
            .message());
    }

    /** Whether the @p name is valid for a file on any system, and is not that
     * of another result. */
    bool
    suits_a_line(const std::string &name, const Parameters &p)
    {
      std::set<std::string> taken = {"budget", "convergence", "sweep"};
      for (const OutputLine &line : p.lines)
        taken.insert(lower_case(line.name));
      return !name.empty() && name[0] != '.' &&
             name.find_first_of("/\\:*?\"<>|") == std::string::npos &&
             taken.count(lower_case(name)) == 0;
    }

    void
    read_lines(const EntryValue &value, Parameters &p)
    {
      for (const std::string &item : split_list(value.text, ';'))
        {
          const std::vector<std::string> parts = split_list(item, ':', true);
          value.require(parts.size() == 3,
                        ": ",
                        quote(item),
                        " does not have the form \"name: start: end\", as "
                        "\"axis: 0, 0.5: 1, 0.5\" has.");
          const OutputLine line = {unquote(parts[0]),
                                   value.part(parts[1]).point(),
                                   value.part(parts[2]).point()};
          value.require(suits_a_line(line.name, p),
                        ": the name ",
                        quote(line.name),
                        " is taken, or cannot be that of a file.");
          value.require(
            line.start != line.end,
            ": the line ",
            quote(line.name),
            " ends where it starts. For one point, use Output/Probes.");
          p.lines.push_back(line);
        }
    }
  } // namespace

  void
  declare_output_section(EntryList &entries, Parameters &p)
  {
    entries.start_section("Output");

    entries
      .add("Directory",
           "Where the results go. It is created if need be. They replace those "
           "of an earlier run: see docs/running.md#running-again.")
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
      .add("Times",
           "Further times for an output and a row of the budget, such as `0.1, "
           "0.3`.")
      .as([](const EntryValue &) {})
      .afterwards([&p](const EntryValue &value) { read_times(value, p); })
      .may_change_on_resume();

    entries
      .add("Precision",
           "The VTU files' precision. With `double`, a run that starts from "
           "them on the same mesh loses nothing.")
      .as_choice(p.writes_double, {{"single", false}, {"double", true}})
      .may_change_on_resume();

    entries
      .add("Checkpoint interval",
           "The simulated time between two checkpoints. `0` writes one only on "
           "SIGTERM or SIGINT. Otherwise a steady run writes one of its "
           "result. See docs/running.md#checkpoints.")
      .as_number(p.checkpoint_interval, "0")
      .afterwards([&p](const EntryValue &value) {
        value.require(p.checkpoint_interval >= 0., " must be 0 or positive.");
      })
      .may_change_on_resume();

    entries
      .add("Budget rows",
           "Into how many equal parts the rows of `budget.csv` divide the run, "
           "however long the steps are. They do not change the steps. Each "
           "output has a row too.")
      .as_count(p.budget_rows, "100", 1000000)
      .may_change_on_resume();

    entries
      .add("Probes",
           "Points at which `budget.csv` gives u, with or without a name, such "
           "as `0.5, 0.5; well: 2, 1`. On a face u is the mean of the sides.")
      .as([&p](const EntryValue &value) { read_probes(value, p); });

    entries
      .add("Quantities",
           "Numbers to report, such as `average = mean(u, steel); power = "
           "inflow(left)`. They may use `integral`, `mean`, `maximum`, "
           "`minimum`, `at` and `inflow`. See docs/answers.md.")
      .as_text(p.quantities)
      .extends_the_problem();

    entries
      .add("Events",
           "Conditions on quantities, such as `warm: at(u, rear) > 0.25`. The "
           "run reports the first time at which each holds.")
      .as_text(p.events)
      .afterwards([&p](const EntryValue &value) {
        value.require(value.text.empty() || !p.is_steady,
                      " must be empty, since with Time/End time = steady there "
                      "is no time at which one could come.");
      })
      .extends_the_problem();

    entries
      .add("Lines",
           "Each `name: x0, y0: x1, y1` writes the solution along that line to "
           "`name.csv`, at each output.")
      .as([&p](const EntryValue &value) { read_lines(value, p); })
      .may_change_on_resume();

    entries
      .add("Derived",
           "Further fields for the VTU files, such as `q = flux(u); speed = "
           "norm(q)`. Quantities and events may use them.")
      .as_text(p.derived)
      .may_change_on_resume();
  }
} // namespace DDG::internal
