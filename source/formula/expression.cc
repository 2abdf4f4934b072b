#include "expression.h"

#include <ddg/exceptions.h>

#include <boost/algorithm/string/replace.hpp>

#include <cmath>

#include "formula_text.h"
#include "instructions.h"
#include "interval_program.h"
#include "translation.h"
#include "vector_text.h"

namespace DDG::internal
{
  namespace
  {
    using Operation   = ArrayProgram::Operation;
    using Instruction = ArrayProgram::Instruction;

    const std::array<const char *, 5> variable_names = {
      {"u", "x", "y", "z", "t"}};

    /** Whether the name z is that of the coordinate. */
    bool
    has_z(const FormulaContext &context)
    {
      return context.n_coordinates > 2 && !context.defines("z");
    }

    /** Whether the name u is that of the variable. */
    bool
    has_u(const FormulaContext &context)
    {
      return !context.companions ||
             (context.own_unknown && !context.defines("u"));
    }

    /** Make the formula's own unknown its u, and check and note the others. */
    void
    bind_companions(ArrayProgram         &program,
                    const bool            are_allowed,
                    const FormulaContext &context)
    {
      for (Instruction &own : program.instructions)
        if (const auto number = unsigned(own.constant); own.companions)
          {
            const std::vector<std::string> &names = own.companions->names;
            const bool                      is_allowed =
              are_allowed ||
              (context.allows_others && number != context.own_unknown);
            if (number >= names.size() &&
                !(is_allowed && context.allows_derivatives))
              throw mu::ParserError(
                "It uses grad() or flux(). Of the equation, only Velocity, "
                "Diffusion, Dispersivity, Flux, Source and Reactions may.");
            if (!is_allowed)
              throw mu::ParserError(
                "It depends on the unknown " + names[number] +
                ", which cannot stand here." +
                (context.allows_others ? " Give b(u) u as the Flux." : ""));
            if (number == context.own_unknown)
              own = {Operation::variable};
            else if (context.used_companions)
              context.used_companions->insert(number);
          }
    }

    std::vector<std::string>
    built_in_names()
    {
      mu::Parser parser;
      define_functions(parser);

      std::vector<std::string> names = {"u", "x", "y", "t", "pi"};
      for (const auto &function : parser.GetFunDef())
        names.push_back(function.first);
      return names;
    }

    /** The names of variables, constants and functions in a @p context. */
    std::vector<std::string>
    known_names(const FormulaContext &context)
    {
      static const std::vector<std::string> built_in = built_in_names();
      std::vector<std::string>              names    = built_in;
      if (context.companions)
        names.erase(
          std::remove(names.begin(), names.end(), has_u(context) ? "" : "u"),
          names.end());
      if (has_z(context))
        names.emplace_back("z");
      for (const auto &constant : context.constants)
        names.push_back(constant.first);
      for (const auto &definition : context.definitions)
        names.push_back(definition.first);
      for (const auto &table : context.tables)
        names.push_back(table.first);
      return names;
    }

    /** The n-th formula that calls `rand()` has the seed n times this. It is
     * no number that a user would give to `rand_seed`. */
    constexpr double gap_between_seeds = -M_SQRT2;

    /** Whether the result of instruction number @p last depends on x. */
    bool
    varies_in_space(const ArrayProgram &program, const unsigned int last)
    {
      const auto list = program.instructions.begin();
      return std::any_of(
        list + program.first_of(last), list + last + 1, [](const auto &i) {
          return reads_variable(i) && i.variable != ArrayProgram::Variable::u &&
                 i.variable != ArrayProgram::Variable::t;
        });
    }

    /** The @p parser gets a variable for each definition. */
    Names
    define_names(mu::Parser &parser, const FormulaContext &context)
    {
      Names names = {
        std::vector<double>(Place().size() + context.definitions.size()),
        {},
        {context.tables.begin(), context.tables.end()}};
      for (const auto &[name, value] : context.constants)
        parser.DefineConst(name, value);
      for (const auto &[name, program] : context.definitions)
        {
          parser.DefineVar(
            name, &names.variables[Place().size() + names.definitions.size()]);
          names.definitions.push_back(&program);
        }
      return names;
    }

    /** What a call of table @p number starts with, in the parser's text. */
    std::string
    table_call(const std::size_t number)
    {
      return table_function + ('(' + std::to_string(number)) + ',';
    }

    /**
     * False if the brackets that open at @p open hold nothing, several
     * arguments or a text in quotes.
     */
    bool
    holds_one_argument(const std::string &text, const std::size_t open)
    {
      unsigned int depth = 1;
      for (std::size_t i = open + 1; i < text.size() && depth > 0; ++i)
        if (text[i] == '(')
          ++depth;
        else if (text[i] == ')')
          --depth;
        else if (depth == 1 && (text[i] == ',' || text[i] == '"'))
          return false;
      const std::size_t first = text.find_first_not_of(" \t\r\n", open + 1);
      return first == std::string::npos || text[first] != ')';
    }

    /**
     * `rain(` becomes `_table(2,`, since muparser's functions cannot carry
     * data. The arguments are counted here, where the table still has its name.
     */
    std::string
    number_tables(const std::string &text, const FormulaContext &context)
    {
      std::string result;
      for (std::size_t begin = 0, end = 0; begin < text.size(); begin = end)
        {
          end                     = end_of_word(text, begin);
          const std::string word  = text.substr(begin, end - begin);
          const auto        table = context.tables.find(word);
          if (table == context.tables.end())
            {
              result += word;
              continue;
            }
          if (text[end] != '(' || !holds_one_argument(text, end))
            throw mu::ParserError(
              Exception("",
                        "The table ",
                        word,
                        " takes one argument, as in ",
                        word,
                        "(t).",
                        text[end] == '(' && has_comma_between_digits(text) ?
                          "\nWrite decimals with a point." :
                          "")
                .message());
          result += table_call(std::distance(context.tables.begin(), table));
          ++end;
        }
      return result;
    }

    /** What the user has written, by what the parser gets in its place. */
    using Spellings = std::map<std::string, std::string>;

    /** Add the calls in a @p text that the context's `rewrite` replaces. */
    void
    add_rewritten_calls(const std::string    &text,
                        const FormulaContext &context,
                        Spellings            &spellings)
    {
      replace_calls(
        text,
        context.functions,
        context,
        [&](const std::string &function, const std::string &arguments) {
          std::string call = function + '(' + arguments + ')';
          if (const std::string own = trim(context.rewrite(call));
              own[0] == '_')
            spellings[own] = call;
          else
            add_rewritten_calls(arguments, context, spellings);
          return call;
        });
    }

    /**
     * A @p text with the user's words in place of the internal names that were
     * put into the @p given formula.
     */
    std::string
    in_users_words(std::string           text,
                   const std::string    &given,
                   const FormulaContext &context)
    {
      Spellings   spellings;
      std::size_t number = 0;
      for (const auto &table : context.tables)
        spellings[table_call(number++)] = table.first + '(';
      for (const std::string &unknown : context.differentiable)
        for (const char *vector : {"grad", "flux"})
          for (unsigned int d = 0; d < context.n_coordinates; ++d)
            spellings[derivative_name(vector, d, unknown)] =
              Exception("", vector, '_', char('x' + d), '(', unknown, ')')
                .message();
      if (context.rewrite)
        add_rewritten_calls(given, context, spellings);

      // In reverse order a name comes before any other that it starts with.
      for (auto own = spellings.rbegin(); own != spellings.rend(); ++own)
        boost::algorithm::replace_all(text, own->first, own->second);
      return text;
    }

    /**
     * The message of an @p error in the @p parsed text, for the user who has
     * written that as @p given.
     */
    std::string
    reason_for(const mu::ParserError &error,
               const std::string     &parsed,
               const std::string     &given,
               const FormulaContext  &context)
    {
      // The errors that are not muparser's own have no position.
      std::string reason = error.GetMsg();
      if (error.GetPos() < 0)
        return reason;
      const std::size_t position =
        std::min<std::size_t>(error.GetPos(), parsed.size());

      if (error.GetCode() == mu::ecUNEXPECTED_PARENS && parsed[position] == '(')
        {
          std::size_t begin = position;
          while (begin > 0 && is_name_character(parsed[begin - 1]))
            --begin;
          if (const std::string word = parsed.substr(begin, position - begin);
              context.defines(word))
            return in_users_words(word, given, context) +
                   " is no function, so it takes no arguments. For a product, "
                   "write * before the bracket.";
        }

      // The token of a table lacks its number, and norm() has become abs().
      if (error.GetCode() == mu::ecUNEXPECTED_FUN &&
          error.GetToken() == table_function)
        {
          const std::string call =
            in_users_words(parsed.substr(position), given, context);
          boost::algorithm::replace_all(
            reason, table_function, call.substr(0, end_of_word(call, 0)));
        }
      else if (error.GetToken() == "abs" &&
               !uses_name(lower_case(given), "abs"))
        boost::algorithm::replace_all(reason, "abs", "norm");

      // A position in a rewritten text would mislead.
      if (parsed != given)
        for (const std::string words :
             {" at position ", " at expression position "})
          boost::algorithm::replace_all(
            reason, words + std::to_string(error.GetPos()), "");
      return in_users_words(reason, given, context);
    }

    /**
     * For a message: the first definition in the @p parsed text that reads a
     * @p variable, and what kind it is.
     */
    std::string
    definition_with(const ArrayProgram::Variable variable,
                    const std::string           &parsed,
                    const FormulaContext        &context)
    {
      for (const auto &[name, program] : context.definitions)
        for (const Instruction &instruction : program.instructions)
          if (reads_variable(instruction) && instruction.variable == variable &&
              uses_name(parsed, name))
            return name + (program.has_fields() ? ", a field or definition" :
                                                  ", a definition");
      return "a definition";
    }

    /**
     * A further line for an @p error's message, which says how to mend the
     * likeliest slip. It may be empty. A name is suggested if at most half of
     * the unknown word's letters must change, or a third for one of the many
     * that are built in.
     */
    std::string
    hint_for(const mu::ParserError          &error,
             const std::string              &text,
             const std::vector<std::string> &variables,
             const FormulaContext           &context)
    {
      if (error.GetCode() == mu::ecTOO_MANY_PARAMS ||
          error.GetCode() == mu::ecUNEXPECTED_ARG)
        return has_comma_between_digits(text) ?
                 "\nWrite decimals with a point." :
               error.GetCode() == mu::ecUNEXPECTED_ARG ?
                 "\nSeparate components, regions and boundaries with \";\"." :
                 "";
      if (text.find("**") != std::string::npos)
        return "\nWrite a power with ^.";
      if (error.GetCode() == mu::ecUNEXPECTED_VAL ||
          error.GetCode() == mu::ecUNEXPECTED_VAR ||
          error.GetCode() == mu::ecUNEXPECTED_FUN)
        return "\nAn operator such as * is expected before it.";
      if (error.GetCode() != mu::ecUNASSIGNABLE_TOKEN)
        return "";

      // The user's own names come first, and so win a tie.
      std::vector<std::string> names = known_names(context);
      std::stable_partition(
        names.begin(), names.end(), [&](const std::string &name) {
          return context.defines(name);
        });
      names.erase(
        std::remove_if(names.begin(),
                       names.end(),
                       [](const std::string &name) { return name[0] == '_'; }),
        names.end());
      names.insert(
        names.end(), context.functions.begin(), context.functions.end());
      const std::string &token   = error.GetToken();
      const std::string  nearest = nearest_name(token, names);
      if (nearest == token && std::count(context.functions.begin(),
                                         context.functions.end(),
                                         token) > 0)
        return "\nIt is a function, so check its brackets.";
      return (variables.empty() ?
                "\nA number is expected here." :
                "\nThe variables here are " + join(variables, ", ") + ".") +
             (token.size() > 1 && (context.defines(nearest) ? 2 : 3) *
                                      edit_distance(token, nearest) <=
                                    token.size() ?
                " Did you mean " + nearest + "?" :
                "");
    }

    /** The first date such as 2024-02-29 in a @p text, or nothing. It would be
     * read as a subtraction. */
    std::string
    date_in(const std::string &text)
    {
      const std::string form   = "0000-00-00";
      std::string       digits = ' ' + text + ' ';
      for (char &c : digits)
        c = is_digit(c) ? '0' : is_name_character(c) || c == '.' ? 'a' : c;
      for (std::size_t k = digits.find(form); k != std::string::npos;
           k             = digits.find(form, k + 1))
        if (std::string{digits[k - 1], digits[k + form.size()]}.find_first_of(
              "0a") == std::string::npos)
          return text.substr(k - 1, form.size());
      return "";
    }
  } // namespace

  void
  FormulaContext::declare_derivatives(
    const std::vector<std::string>          &unknowns,
    const std::shared_ptr<const Companions> &owner)
  {
    const SolutionInputs layout = {unsigned(unknowns.size())};
    differentiable              = unknowns;
    functions                   = {"norm", "grad", "flux"};
    for (unsigned int d = 0; d < n_coordinates; ++d)
      for (const std::string vector : {"grad", "flux"})
        {
          functions.push_back(vector + '_' + char('x' + d));
          for (unsigned int c = 0; c < unknowns.size(); ++c)
            definitions[derivative_name(vector, d, unknowns[c])] =
              ArrayProgram::of_input(layout.first_of({c, vector == "flux"}) + d,
                                     owner);
        }
  }

  bool
  is_free_name(const std::string &name)
  {
    const std::vector<std::string> taken = known_names({});
    return !name.empty() && name.size() < mu::MaxLenIdentifier &&
           !is_digit(name[0]) && name[0] != '_' && name != "Pi" &&
           std::all_of(name.begin(), name.end(), is_name_character) &&
           std::count(taken.begin(), taken.end(), name) == 0;
  }

  Expression::Expression(const std::string    &name,
                         const std::string    &given,
                         const Dependence     &allowed,
                         const FormulaContext &context,
                         const std::string    &part)
  {
    AssertThrow(
      date_in(given).empty(),
      ExcInvalidInput("",
                      name,
                      ": ",
                      date_in(given),
                      " looks like a date, but a number is needed. Give a time "
                      "in seconds since Time/Origin, such as 3*86400."));
    const std::string text = context.rewrite ? context.rewrite(given) : given;
    AssertThrow(text.size() < mu::MaxLenExpression - 1,
                ExcInvalidInput("",
                                name,
                                ": the expression has ",
                                text.size(),
                                " characters. The limit is ",
                                mu::MaxLenExpression - 2,
                                "."));

    const std::array<bool, variable_names.size()> is_allowed = {
      {allowed.on_solution,
       allowed.on_position,
       allowed.on_position && context.n_coordinates > 1,
       allowed.on_position && has_z(context),
       allowed.on_time}};

    std::vector<std::string> names;
    std::string              parsed;
    try
      {
        mu::Parser parser;
        define_functions(parser);
        Names meanings = define_names(parser, context);
        for (unsigned int i = 0; i < is_allowed.size(); ++i)
          if (is_allowed[i] && (i != u_index || has_u(context)))
            {
              parser.DefineVar(variable_names[i], &meanings.variables[i]);
              names.emplace_back(variable_names[i]);
            }

        meanings.seed_of_rand = [&]() {
          auto &numbers = *context.random_formulas;
          return gap_between_seeds *
                 numbers.try_emplace({{name, part, text}}, numbers.size())
                   .first->second;
        };

        if (context.companions && allowed.on_solution)
          names.insert(names.begin(),
                       context.companions->names.begin(),
                       context.companions->names.end());

        std::vector<std::string> words = known_names(context);
        for (const std::string &word : define_later_functions(parser, words))
          words.push_back(word);
        parsed = number_tables(
          normalize(
            match_case(name, as_scalar(name, text, context), words, context)),
          context);
        parser.SetExpr(parsed);

        int n_results = 0;
        parser.Eval(n_results);
        if (n_results != 1)
          throw mu::ParserError("It has a comma outside a function's brackets. "
                                "Write decimals with a point, and separate "
                                "components with \";\".");

        if (has_chained_comparison(text))
          throw mu::ParserError(
            "Comparisons cannot be chained. Write a < x && x < b.");

        const Translation translation = translate(
          parser, meanings, allowed.on_position ? context.n_coordinates : 0);
        if (translation.has_long_list && has_comma_between_digits(text) &&
            context.warn)
          context.warn(name + ": a comma between digits separates two "
                              "arguments. Write decimals with a point.");
        // The parser has refused the variables that are not allowed, but not
        // those that a definition brings in.
        program = translation.program;
        bind_companions(program, allowed.on_solution, context);
        for (const Instruction &instruction : program.instructions)
          if (const auto i = unsigned(instruction.variable);
              reads_variable(instruction) && !is_allowed[i])
            throw mu::ParserError(
              "It uses " +
              definition_with(instruction.variable, parsed, context) +
              " that depends on " + variable_names[i] +
              ", which cannot stand here.");
        if (context.frozen_time)
          for (Instruction &instruction : program.instructions)
            if (reads_variable(instruction) &&
                instruction.variable == ArrayProgram::Variable::t)
              instruction = {Operation::constant,
                             {},
                             1.,
                             result_of(instruction, *context.frozen_time)};
        program.fractional_condition = std::make_shared<Doubt>(
          context.doubts,
          name +
            ": a condition of if, & or | lies between -0.5 and 0.5 without "
            "being 0. It counts as true here, and as false in deal.II's "
            "FunctionParser. Write a comparison, such as c != 0.");
        if (program.depth() > ArrayProgram::max_depth)
          throw mu::ParserError("It is nested too deeply.");
      }
    catch (const mu::ParserError &error)
      {
        // muparser may quote all the rest of a long formula.
        constexpr std::size_t longest_reason = 300;
        throw ExcInvalidInput(
          "",
          name,
          ": cannot read the expression ",
          quote(given),
          ".\n",
          reason_for(error, parsed, given, context).substr(0, longest_reason),
          hint_for(error, text, names, context));
      }

    find_dependence();
  }

  Expression
  Expression::with(const std::vector<Instruction> &instructions) const
  {
    Expression other           = *this;
    other.program.instructions = instructions;
    if (instructions.empty())
      other.program.instructions = {{Operation::constant, {}, 1., 1.}};
    other.find_dependence();
    return other;
  }

  void
  Expression::find_dependence()
  {
    fixed      = FixedParts::of(program);
    used       = {false, false, false};
    has_fields = program.has_fields();
    for (const Instruction &instruction : program.instructions)
      if (reads_variable(instruction) ||
          instruction.operation == Operation::input)
        (instruction.variable == ArrayProgram::Variable::u ? used.on_solution :
         instruction.variable == ArrayProgram::Variable::t ? used.on_time :
                                                             used.on_position) =
          true;
  }

  // Only an instruction whose result varies in space can make a jump. Whether a
  // divisor or a base can vanish is read from its range over all places.
  bool
  Expression::may_jump_in_space() const
  {
    const IntervalProgram intervals({&program}, "", nullptr);
    const ArrayProgram   &plain = intervals.program;
    Reading               anywhere;
    intervals.read(Region::anywhere(), anywhere);
    const auto may_vanish = [&](const unsigned int number) {
      return varies_in_space(plain, number) &&
             contains(anywhere.ranges[number], {0., 0.});
    };

    const auto may_jump = [&](const unsigned int number) {
      const Instruction &own = plain.instructions[number];
      switch (own.operation)
        {
          // As in x / abs(x).
          case Operation::divide:
            return may_vanish(number - 1);
          case Operation::power:
            return anywhere.ranges[number - 1].lower <= 0. &&
                   may_vanish(plain.first_of(number - 1) - 1);
          case Operation::unary_function:
            return own.name == "tan" ||
                   ElementaryFunction::named(own.name).nearest_jump != nullptr;

          // A logger's table has a steep ramp where a jump is meant.
          case Operation::table:
          case Operation::field:
          case Operation::angle:
          case Operation::select:
            return true;
          default:
            return own.operation >= Operation::less &&
                   own.operation <= Operation::logical_or;
        }
    };
    for (unsigned int number = 0; number < plain.instructions.size(); ++number)
      if (may_jump(number) && varies_in_space(plain, number))
        return true;
    return false;
  }

  double
  Expression::evaluate(const double x, const double y, const double time) const
  {
    return evaluate(dealii::Point<2>(x, y), time);
  }
} // namespace DDG::internal
