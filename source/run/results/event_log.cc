#include "event_log.h"

#include "run/exact_text.h"
#include "run/parameters/named_values.h"
#include "run/parameters/suggestions.h"
#include "time/event_search.h"

namespace DDG::internal
{
  namespace
  {
    using EventOperation = ArrayProgram::Operation;

    /** The margin of the condition that ends with instruction number @p last.
     * For a comparison of a and b it is |a - b|, with a plus if the comparison
     * holds and a minus if not. `&&` takes the lesser of two margins, and `||`
     * the greater. Anything else has 1 or -1. It is never zero, so its sign
     * always tells. */
    double
    margin_of(const ArrayProgram &condition,
              const Place        &place,
              const unsigned int  last)
    {
      const auto value_of = [&](const unsigned int end) {
        return condition.value_at(place, condition.first_of(end), end);
      };
      const EventOperation operation = condition.instructions[last].operation;
      const bool           holds     = std::abs(value_of(last)) > 0.;

      double distance = 1.;
      if (operation >= EventOperation::less &&
          operation <= EventOperation::logical_or)
        {
          const unsigned int second = last - 1,
                             first  = condition.first_of(second) - 1;
          if (operation >= EventOperation::logical_and)
            {
              const double a = margin_of(condition, place, first),
                           b = margin_of(condition, place, second);
              return operation == EventOperation::logical_and ? std::min(a, b) :
                                                                std::max(a, b);
            }
          distance = std::abs(value_of(first) - value_of(second));
        }
      distance = std::isnan(distance) ?
                   infinity :
                   std::max(distance, std::numeric_limits<double>::min());
      return holds ? distance : -distance;
    }

    /** Throws unless the formula is a condition whose time can be found. */
    void
    check_condition(const std::string  &name,
                    const std::string  &text,
                    const ArrayProgram &condition)
    {
      const EventOperation last = condition.instructions.back().operation;
      AssertThrow(
        last == EventOperation::constant || last == EventOperation::select ||
          (last >= EventOperation::less && last <= EventOperation::logical_or),
        ExcInvalidInput("",
                        name,
                        ": ",
                        quote(text),
                        " is a number, and a condition is needed. Compare it "
                        "with something, by > or <."));
      for (const ArrayProgram::Instruction &own : condition.instructions)
        AssertThrow(
          own.operation != EventOperation::equal,
          ExcInvalidInput("",
                          name,
                          ": a number that passes another is seldom seen to "
                          "equal it. Write >= or <= in place of ==."));
    }
  } // namespace

  template <int dim>
  EventLog<dim>::EventLog(const Parameters  &parameters,
                          QuantityList<dim> &quantities)
    : quantities(quantities)
  {
    const Entry             &entry = parameters.events;
    std::vector<std::string> names;
    for (const std::string &item : split_list(entry.text, ';'))
      {
        const auto [given, text] = split_name(item);
        const std::string name   = unquote(given.value_or(""));
        AssertThrow(
          !name.empty(),
          ExcInvalidInput("",
                          entry.name,
                          ": ",
                          quote(item),
                          " does not have the form \"name: condition\"."));
        AssertThrow(
          std::count(names.begin(), names.end(), name) == 0,
          ExcInvalidInput(
            "", entry.name, ": two events have the name ", quote(name), "."));
        names.push_back(name);
        events.push_back(
          {name, quantities.read(entry.name + ", " + name, text)});
        check_condition(
          entry.name + ", " + name, text, events.back().condition);
      }

    for (const std::string &given : split_list(parameters.stop_at.text, ','))
      {
        const auto name = find_name(unquote(given), names);
        AssertThrow(name,
                    ExcInvalidInput("",
                                    parameters.stop_at.name,
                                    ": Output/Events has no ",
                                    quote(unquote(given)),
                                    ".",
                                    suggest_or_list(unquote(given), names)));
        events[std::find(names.begin(), names.end(), *name) - names.begin()]
          .ends_run = true;
      }
  }

  template <int dim>
  void
  EventLog<dim>::search(const MomentAt            &moment_at,
                        const std::vector<double> &times,
                        const bool                 are_far_apart)
  {
    const auto margins_at =
      [&](const double time) -> const std::vector<double> & {
      if (margins.count(time) == 0)
        {
          const RunMoment<dim>                   moment = moment_at(time);
          typename QuantityList<dim>::Evaluation now(quantities, moment);
          std::vector<double>                    own;
          for (const Event &event : events)
            own.push_back(std::isnan(event.time) ?
                            margin_of(now.resolve(event.condition),
                                      {{NAN, NAN, NAN, NAN, time}},
                                      event.condition.instructions.size() - 1) :
                            NAN);
          margins[time] = std::move(own);
        }
      return margins[time];
    };

    std::vector<std::size_t> found;
    for (std::size_t k = 0; k < events.size(); ++k)
      if (std::isnan(events[k].time))
        if (const auto time =
              find_first_time([&](const double t) { return margins_at(t)[k]; },
                              times,
                              are_far_apart))
          events[found.emplace_back(k)].time = *time;

    // An event that comes after the one that ends the run has not happened.
    if (const auto last = end())
      for (const std::size_t k : found)
        if (events[k].time > last->second)
          events[k].time = NAN;

    // The next step starts where this one ends.
    margins.erase(margins.begin(), margins.lower_bound(times.back()));
  }

  template <int dim>
  bool
  EventLog<dim>::is_waiting() const
  {
    return std::any_of(events.begin(), events.end(), [](const Event &event) {
      return std::isnan(event.time);
    });
  }

  template <int dim>
  bool
  EventLog<dim>::can_end_run() const
  {
    return std::any_of(
      events.begin(), events.end(), std::mem_fn(&Event::ends_run));
  }

  template <int dim>
  std::optional<std::pair<std::string, double>>
  EventLog<dim>::end() const
  {
    std::optional<std::pair<std::string, double>> first;
    for (const Event &event : events)
      if (event.ends_run && event.time < (first ? first->second : infinity))
        first.emplace(event.name, event.time);
    return first;
  }

  template <int dim>
  NamedNumbers
  EventLog<dim>::times() const
  {
    NamedNumbers list;
    for (const Event &event : events)
      list.emplace_back(event.name, event.time);
    return list;
  }

  template <int dim>
  std::string
  EventLog<dim>::as_note() const
  {
    std::vector<std::string> lines;
    for (const Event &event : events)
      lines.push_back(std::isnan(event.time) ? "none" : exact_text(event.time));
    return join(lines, "\n");
  }

  // A resumed run has the same events.
  template <int dim>
  void
  EventLog<dim>::resume(const std::string &note)
  {
    const std::vector<std::string> lines = split(note, '\n');
    for (std::size_t k = 0; k < std::min(lines.size(), events.size()); ++k)
      events[k].time =
        lines[k] == "none" ? NAN : std::strtod(lines[k].c_str(), nullptr);
  }

  template class EventLog<1>;
  template class EventLog<2>;
  template class EventLog<3>;
} // namespace DDG::internal
