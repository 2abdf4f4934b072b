#include "constants.h"

#include "base/text.h"
#include "formula/formula_text.h"
#include "formula/vector_text.h"
#include "named_values.h"
#include "run/exact_text.h"
#include "suggestions.h"

namespace DDG::internal
{
  namespace
  {
    /** Definitions are separated by semicolons, or as in deal.II by commas. A
     * comma that no `=` follows belongs to the formula before it. */
    std::vector<std::string>
    split_definitions(const std::string &text)
    {
      std::vector<std::string> definitions;
      for (const std::string &item : split_list(text, ';'))
        {
          definitions.emplace_back();
          for (const std::string &part : split_list(item, ',', true))
            if (definitions.back().empty())
              definitions.back() = part;
            else if (part.find('=') == std::string::npos)
              definitions.back() += ',' + part;
            else
              definitions.push_back(part);
        }
      return definitions;
    }

    std::string
    name_in(const std::string &definition)
    {
      return trim(definition.substr(0, definition.find('=')));
    }

    /** The formulas of an @p entry without their labels, since a boundary may
     * share a constant's name. */
    std::vector<std::string>
    formulas_in(const FixedEntry &entry)
    {
      std::vector<std::string> formulas;
      if (entry.syntax == EntrySyntax::reactions)
        return {entry.text};
      if (entry.syntax == EntrySyntax::formulas ||
          entry.syntax == EntrySyntax::by_region ||
          entry.syntax == EntrySyntax::by_boundary)
        for (const std::string &item : split_list(entry.text, ';'))
          for (const std::string &part :
               split_list(split_name(item).value, ','))
            formulas.push_back(part);
      return formulas;
    }

    std::vector<std::string>
    words_in(std::string formula)
    {
      std::replace_if(
        formula.begin(), formula.end(), std::not_fn(is_name_character), ' ');
      return split_list(formula, ' ');
    }

    /** The value of the constant that a formula would read @p word as, if
     * any. */
    std::optional<double>
    constant_called(const std::string &word, const FormulaContext &context)
    {
      std::vector<std::string> names;
      for (const auto &constant : context.constants)
        names.push_back(constant.first);

      // Another letter case will do, but `t` is the time even beside a `T`.
      const auto name = find_name(word, names);
      if (!name || (*name != word && !is_free_name(word)))
        return std::nullopt;
      return context.constants.at(*name);
    }

    void
    define(const Entry       &entry,
           const std::string &name,
           const std::string &formula,
           FormulaContext    &context)
    {
      const Expression expression(
        entry.name + ", " + name, formula, {}, context);

      // A plain number is folded into the formulas that use it.
      const Dependence &used = expression.dependence();
      if (used.on_solution || used.on_position || used.on_time)
        context.definitions[name] = expression.program;
      else
        context.constants[name] = expression.evaluate(0., 0., 0.);
    }

    /** The value of a @p formula, unless it has a variable. */
    std::optional<double>
    plain_number(const std::string &formula, const FormulaContext &context)
    {
      try
        {
          return Expression("", formula, {false, false, false}, context)
            .evaluate(0., 0., 0.);
        }
      catch (const ExcInvalidInput &)
        {
          return std::nullopt;
        }
    }
  } // namespace

  std::vector<std::pair<std::string, std::string>>
  list_definitions(const Entry &entry)
  {
    std::vector<std::pair<std::string, std::string>> list;
    for (const std::string &definition : split_definitions(entry.text))
      {
        const std::size_t equals = definition.find('=');
        AssertThrow(
          equals != std::string::npos,
          ExcInvalidInput("",
                          entry.name,
                          ": ",
                          quote(definition),
                          " does not have the form \"name = value\"."));
        list.emplace_back(trim(definition.substr(0, equals)),
                          trim(definition.substr(equals + 1)));
      }
    return list;
  }

  void
  check_name_is_free(const Entry          &entry,
                     const std::string    &name,
                     const FormulaContext &context)
  {
    AssertThrow(
      !context.companions || std::count(context.companions->names.begin(),
                                        context.companions->names.end(),
                                        name) == 0,
      ExcInvalidInput("",
                      entry.name,
                      ": ",
                      quote(name),
                      " is also the name of an unknown. Rename one of them."));
    AssertThrow(
      is_free_name(name) && !context.defines(name),
      ExcInvalidInput("",
                      entry.name,
                      ": the name ",
                      quote(name),
                      context.defines(name) ?
                        " is taken by a constant, a definition, a table, a "
                        "field or a quantity." :
                        " is taken by a variable or a function, or is not a "
                        "letter followed by letters, digits and _."));
  }

  void
  read_constants(const EntryValue &value, FormulaContext &context)
  {
    for (const auto &[name, formula] : list_definitions(value))
      {
        check_name_is_free(value, name, context);
        context.constants[name] = value.part(formula).number(name);
      }
  }

  std::string
  find_constant(const std::string &text,
                const std::string &given,
                const char        *option)
  {
    std::vector<std::string> names = split_definitions(text);
    std::transform(names.begin(), names.end(), names.begin(), name_in);
    const std::optional<std::string> name = find_name(given, names);
    AssertThrow(name,
                ExcInvalidInput(option,
                                ": Equation/Constants has no ",
                                quote(given),
                                ".",
                                suggest_or_list(given, names)));
    return *name;
  }

  std::string
  with_constant(const std::string &text, const std::string &assignment)
  {
    AssertThrow(
      assignment.find('=') != std::string::npos &&
        split_definitions(assignment).size() == 1 &&
        assignment.find_first_of(";\r\n") == std::string::npos,
      ExcInvalidInput(
        "--constant ",
        quote(assignment),
        " does not have the form name=value. Repeat it for several."));

    const std::string name =
      find_constant(text, name_in(assignment), "--constant");
    std::vector<std::string> definitions = split_definitions(text);
    for (std::string &definition : definitions)
      if (name_in(definition) == name)
        definition =
          name + " = " + trim(assignment.substr(assignment.find('=') + 1));
    return join(definitions, "; ");
  }

  void
  read_definitions(const EntryValue &value, FormulaContext &context)
  {
    for (const auto &[name, formula] : list_definitions(value))
      {
        check_name_is_free(value, name, context);
        const std::vector<std::string> components =
          components_of_vector(formula, context);
        if (components.size() < 2)
          {
            define(value, name, formula, context);
            continue;
          }

        // A vector q defines its components q_x, q_y and q_z, and q stands for
        // their list.
        std::vector<std::string> names;
        for (const std::string &component : components)
          {
            check_name_is_free(
              value,
              names.emplace_back(name + '_' + char('x' + names.size())),
              context);
            define(value, names.back(), component, context);
          }
        context.compounds[name] = names;
      }
  }

  // The earlier context is the present one without the constants and the
  // definitions, which are then read again with the earlier values.
  ConstantsChange::ConstantsChange(const std::string    &earlier_text,
                                   const std::string    &definitions,
                                   const FormulaContext &now)
    : now(now)
  {
    // The user has had the warnings on these formulas.
    this->now.warn = nullptr;
    earlier        = this->now;
    earlier.constants.clear();
    earlier.definitions.clear();

    // The fields, gradients and fluxes stay. A field's program ends with its
    // own name, and only the names of gradients and fluxes start with an
    // underscore.
    for (const auto &[name, program] : now.definitions)
      if (program.instructions.back().name == name || name[0] == '_')
        earlier.definitions[name] = program;
    for (const auto &[name, components] : now.compounds)
      if (earlier.definitions.count(components[0]) == 0)
        earlier.compounds.erase(name);
    for (const std::string &name :
         now.companions ? now.companions->names : std::vector<std::string>())
      earlier.definitions[name] = now.definitions.at(name);
    earlier.random_formulas = FormulaContext().random_formulas;

    const ParameterFile      no_file;
    const EntryValue::Source source{no_file, earlier, {}};
    read_constants(
      {{earlier_text, "The checkpoint's Equation/Constants"}, source}, earlier);
    read_definitions(
      {{definitions, "The checkpoint's Equation/Definitions"}, source},
      earlier);
  }

  std::optional<std::string>
  ConstantsChange::effect_on(const FixedEntry &entry) const
  {
    for (const std::string &formula : formulas_in(entry))
      if (auto effect = effect_on_formula(formula))
        return effect;
    return std::nullopt;
  }

  std::optional<std::string>
  ConstantsChange::effect_on_formula(const std::string &formula) const
  {
    const auto describe = [](const std::optional<double> &value) {
      return value ? exact_text(*value) : "not defined";
    };

    for (const std::string &word : words_in(formula))
      if (const auto was = constant_called(word, earlier),
          is             = constant_called(word, now);
          was != is)
        {
          if (const auto number = plain_number(formula, now);
              number && number == plain_number(formula, earlier))
            break;
          return word + ", which was " + describe(was) + ", and is now " +
                 describe(is);
        }
    return std::nullopt;
  }
} // namespace DDG::internal
