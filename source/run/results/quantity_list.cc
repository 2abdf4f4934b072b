#include "quantity_list.h"

#include "formula/vector_text.h"
#include "quantities/located_points.h"
#include "quantities/mesh_part.h"
#include "run/parameters/constants.h"
#include "run/parameters/named_values.h"
#include "run/parameters/suggestions.h"

#include <ddg/operators/solution_tools.h>

namespace DDG::internal
{
  template <int dim>
  double
  QuantityList<dim>::Evaluation::operator()(const unsigned int input)
  {
    const unsigned int k = input - list.first_input;
    if (!known[k])
      known[k] = list.numbers[k](*this);
    return *known[k];
  }

  template <int dim>
  ArrayProgram
  QuantityList<dim>::Evaluation::resolve(const ArrayProgram &formula)
  {
    return formula.with_values(list.first_input, std::ref(*this));
  }

  template <int dim>
  const SteadyState &
  QuantityList<dim>::Evaluation::rates(const unsigned int unknown)
  {
    if (known_rates.empty())
      known_rates = moment.rates();
    return known_rates[unknown];
  }

  template <int dim>
  QuantityList<dim>::QuantityList(const Parameters               &parameters,
                                  const CaseMesh<dim>            &mesh,
                                  const DerivedFields<dim>       &derived,
                                  const std::vector<BudgetNames> &budgets)
    : parameters(parameters)
    , mesh(mesh)
    , derived(derived)
    , budgets(budgets)
    , context(derived.context)
    , first_input(
        SolutionInputs{unsigned(context.differentiable.size())}.size())
  {
    const std::vector<std::string> functions = {
      "integral", "mean", "maximum", "minimum", "at", "inflow"};
    context.functions.insert(
      context.functions.end(), functions.begin(), functions.end());
    // Each call of such a function is replaced by the name of a new input,
    // before the formula is parsed.
    context.rewrite = [this, functions](const std::string &text) {
      return replace_calls(
        text,
        functions,
        context,
        [this](const std::string &function, const std::string &arguments) {
          return ' ' + name_of_measure(function, arguments) + ' ';
        });
    };

    for (const auto &[name, text] : list_definitions(parameters.quantities))
      {
        check_name_is_free(parameters.quantities, name, context);
        quantities.emplace_back(
          name,
          define(name,
                 [formula = read(parameters.quantities.name + ", " + name,
                                 text)](Evaluation &now) {
                   return now.resolve(formula).value_at(
                     {{NAN, NAN, NAN, NAN, now.moment.view.time}},
                     0,
                     formula.instructions.size() - 1);
                 }));
      }
  }

  template <int dim>
  ArrayProgram
  QuantityList<dim>::read(const std::string &name, const std::string &text)
  {
    reading                 = name;
    const std::string outer = context.rewrite(text);
    for (const Probe &probe : parameters.probes)
      AssertThrow(!is_free_name(probe.name) || context.defines(probe.name) ||
                    !uses_name(outer, probe.name),
                  ExcInvalidInput("",
                                  name,
                                  ": ",
                                  probe.name,
                                  " is a probe. For the value there, write at(",
                                  context.differentiable[0],
                                  ", ",
                                  probe.name,
                                  ")."));
    const Expression expression(name, text, {}, context);
    const Dependence used =
      expression
        .with(expression.program
                .with_values(first_input, [](unsigned int) { return 0.; })
                .instructions)
        .dependence();
    AssertThrow(
      !used.on_solution && !used.on_position,
      ExcInvalidInput(
        "",
        name,
        ": ",
        quote(text),
        " varies in space, and one number is needed.\nPut what varies into "
        "integral(), mean(), maximum(), minimum() or at()."));
    return expression.program;
  }

  template <int dim>
  unsigned int
  QuantityList<dim>::define(const std::string &name, Number number)
  {
    const unsigned int input = first_input + numbers.size();
    numbers.push_back(std::move(number));
    context.definitions[name] = ArrayProgram::of_input(input);
    return input;
  }

  // Calls with the same text share one input, and so are evaluated once.
  template <int dim>
  std::string
  QuantityList<dim>::name_of_measure(const std::string &function,
                                     const std::string &text)
  {
    const std::string call = function + '(' + trim(text) + ')';
    if (measures.count(call) == 0)
      {
        const Arguments arguments = split_list(text, ',', true);
        AssertThrow(std::count(arguments.begin(), arguments.end(), "") == 0,
                    ExcInvalidInput(
                      "", reading, ": ", quote(call), " lacks an argument."));
        Number number = function == "inflow" ? inflow(arguments) :
                        function == "at"     ? at_probe(arguments) :
                                               over_part(function, arguments);
        define(measures[call] = "_measure" + std::to_string(numbers.size()),
               std::move(number));
      }
    return measures[call];
  }

  // A name may start with "region " or "boundary ", to say which is meant where
  // the mesh has both.
  template <int dim>
  std::pair<bool, PartNames::Ids>
  QuantityList<dim>::find_part(const Arguments &names) const
  {
    const std::array<const PartNames *, 2> kinds = {
      {&mesh.regions, &mesh.boundaries}};
    const std::array<std::string, 2> words = {{"region ", "boundary "}};

    std::array<PartNames::Ids, 2> ids;
    for (const std::string &given : names)
      {
        const std::string                         name = unquote(given);
        std::array<std::optional<std::string>, 2> found;
        std::vector<std::string>                  all;
        for (unsigned int k = 0; k < kinds.size(); ++k)
          {
            const std::vector<std::string> own = kinds[k]->all();
            all.insert(all.end(), own.begin(), own.end());
            found[k] = find_name(name, own);
            if (!found[k] && lower_case(name).rfind(words[k], 0) == 0)
              found[k] =
                find_name(unquote(trim(name.substr(words[k].size()))), own);
          }
        AssertThrow(
          found[0] || found[1],
          ExcInvalidInput("",
                          reading,
                          ": the mesh has no region or boundary ",
                          quote(name),
                          ".",
                          suggest_name(name, all),
                          "\nIts regions are ",
                          mesh.regions.describe(mesh.regions.present),
                          ", and its boundaries ",
                          mesh.boundaries.present.empty() ?
                            "all periodic" :
                            mesh.boundaries.describe(mesh.boundaries.present),
                          "."));
        AssertThrow(!found[0] || !found[1],
                    ExcInvalidInput("",
                                    reading,
                                    ": ",
                                    quote(name),
                                    " is both a region and a boundary. Write ",
                                    words[0],
                                    name,
                                    " or ",
                                    words[1],
                                    name,
                                    "."));

        const unsigned int k          = found[1] ? 1 : 0;
        bool               is_present = false;
        for (const unsigned int id :
             kinds[k]->resolve('"' + *found[k] + '"', {"", reading}))
          {
            is_present |= kinds[k]->present.count(id) > 0;
            ids[k].insert(id);
          }
        AssertThrow(
          is_present,
          ExcInvalidInput(
            "",
            reading,
            ": the ",
            words[k],
            quote(name),
            k == 0 ?
              " has no cells." :
              " is periodic, or has no faces on the outside of the mesh."));
      }
    AssertThrow(
      ids[0].empty() || ids[1].empty(),
      ExcInvalidInput(
        "", reading, ": regions and boundaries cannot be taken together."));
    return {!ids[1].empty(), ids[ids[1].empty() ? 0 : 1]};
  }

  template <int dim>
  auto
  QuantityList<dim>::over_part(const std::string &function,
                               const Arguments   &arguments) -> Number
  {
    const Observable<dim> f = derived.read(reading, arguments[0], context);
    AssertThrow(
      !f.is_made_of_numbers(),
      ExcInvalidInput("",
                      reading,
                      ": ",
                      function,
                      "() acts in space, but ",
                      quote(arguments[0]),
                      " is one number for the whole mesh.\nFor its total or "
                      "its peak over time, read budget.csv. That also has the "
                      "mass that has entered through each boundary."));
    for (const auto &[unknown, value] : f.thresholds())
      thresholds.push_back({reading, unknown, value});
    return [function,
            f,
            where = find_part({arguments.begin() + 1, arguments.end()})](
             Evaluation &now) {
      const MeshPart<dim>   part(now.moment.view, where.first, where.second);
      const Observable<dim> own = f.with_numbers(std::ref(now));
      return function == "integral" ?
               part.integral(own) :
             function == "mean" ?
               part.mean(own) :
               part.extremum(own, function == "maximum" ? 1. : -1.);
    };
  }

  template <int dim>
  auto
  QuantityList<dim>::at_probe(const Arguments &arguments) -> Number
  {
    AssertThrow(arguments.size() == 2,
                ExcInvalidInput("",
                                reading,
                                ": at() takes a formula and the name of one of "
                                "Output/Probes, as in at(u, well)."));

    std::vector<std::string> probes;
    for (const Probe &probe : parameters.probes)
      probes.push_back(probe.name);
    const std::string given = unquote(arguments[1]);
    const auto        name  = find_name(given, probes);
    AssertThrow(name,
                ExcInvalidInput("",
                                reading,
                                ": Output/Probes has no ",
                                quote(given),
                                ".",
                                suggest_or_list(given, probes)));

    const Probe &probe =
      parameters.probes[std::find(probes.begin(), probes.end(), *name) -
                        probes.begin()];
    return [f     = derived.read(reading, arguments[0], context),
            point = std::make_shared<LocatedPoints<dim>>(
              std::vector{resized<dim>(probe.x)})](Evaluation &now) {
      return point->all_values(
        now.moment.view, f.with_numbers(std::ref(now)), "Output/Probes")[0];
    };
  }

  // The arguments are boundaries and named sources, whose rates are added. With
  // several unknowns, the first argument says whose rates are meant.
  template <int dim>
  auto
  QuantityList<dim>::inflow(Arguments arguments) const -> Number
  {
    const std::vector<std::string> &unknowns = context.differentiable;
    const auto                      named =
      arguments.size() > 1 ? find_name(arguments[0], unknowns) : std::nullopt;
    AssertThrow(named || unknowns.size() == 1,
                ExcInvalidInput("",
                                reading,
                                ": with several unknowns, inflow() takes one "
                                "of them first, as in inflow(",
                                unknowns[0],
                                ", ",
                                arguments[0],
                                ")."));
    if (named)
      arguments.erase(arguments.begin());
    const unsigned int c =
      named ?
        std::find(unknowns.begin(), unknowns.end(), *named) - unknowns.begin() :
        0;
    const BudgetNames &budget = budgets[c];

    std::vector<std::string> names = mesh.boundaries.all();
    for (const auto &source : budget.sources)
      names.push_back(source.name);

    PartNames::Ids                   ids;
    std::vector<BudgetNames::Source> sources;
    for (const std::string &argument : arguments)
      {
        const std::string name =
          find_name(unquote(argument), names).value_or("");
        const auto source =
          std::find_if(budget.sources.begin(),
                       budget.sources.end(),
                       [&](const auto &own) { return own.name == name; });
        if (source != budget.sources.end())
          {
            sources.push_back(*source);
            continue;
          }

        AssertThrow(!name.empty() ||
                      lower_case(argument).rfind("boundary ", 0) == 0,
                    ExcInvalidInput("",
                                    reading,
                                    ": there is no boundary or well ",
                                    quote(unquote(argument)),
                                    ".",
                                    suggest_or_list(unquote(argument), names)));
        ids.merge(
          find_part({name.empty() ? argument : "boundary " + name}).second);
      }

    return [ids, sources, c](Evaluation &now) {
      const SteadyState &rates = now.rates(c);
      double             sum   = 0.;
      for (const auto &[id, rate] : rates.inflow)
        sum += ids.count(id) > 0 ? rate : 0.;
      for (const BudgetNames::Source &source : sources)
        sum += source.list_in(rates).at(source.name);
      return sum;
    };
  }

  template <int dim>
  std::vector<std::string>
  QuantityList<dim>::names() const
  {
    std::vector<std::string> list;
    list.reserve(quantities.size());
    for (const auto &quantity : quantities)
      list.push_back(quantity.first);
    return list;
  }

  template <int dim>
  NamedNumbers
  QuantityList<dim>::values(const RunMoment<dim> &moment) const
  {
    Evaluation   now(*this, moment);
    NamedNumbers list;
    for (const auto &[name, input] : quantities)
      list.emplace_back(name, now(input));
    return list;
  }

  // Where u rests on its extremum, as in a dead zone or ahead of a front, the
  // scheme leaves tails that are far below its
  // accuracy. They alone decide a comparison with that very value, however fine
  // the mesh is.
  template <int dim>
  std::vector<std::string>
  QuantityList<dim>::doubts(const RunMoment<dim> &moment) const
  {
    // Below this share of its range, u has no digits.
    constexpr double tail = 1e-9;

    std::vector<std::string> list;
    for (const auto &[entry, c, value] : thresholds)
      {
        const auto    &own = moment.view.unknowns[c];
        const Interval range =
          compute_extrema(own.parts->problem.dof_handler(), own.u);
        if (std::min(std::abs(value - range.lower),
                     std::abs(value - range.upper)) < tail * width(range))
          list.push_back(
            Exception("",
                      entry,
                      " cannot be trusted, since it compares ",
                      context.differentiable[c],
                      " with its own extremum, ",
                      value,
                      ". Where it rests on that value, its last digits decide. "
                      "Compare with a value that lies a little further in, "
                      "such as by 1e-4 of its range.")
              .message());
      }
    return list;
  }

  template class QuantityList<1>;
  template class QuantityList<2>;
  template class QuantityList<3>;
} // namespace DDG::internal
