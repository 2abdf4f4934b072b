#include "expression.h"

#include <ddg/exceptions.h>

#include <muParser.h>

#include <cmath>
#include <map>

#include "formula_text.h"

namespace DDG::internal
{
  namespace
  {
    using Operation   = ArrayProgram::Operation;
    using Instruction = ArrayProgram::Instruction;

    const std::array<const char *, 5> variable_names = {
      {"u", "x", "y", "z", "t"}};

    bool
    has_z(const FormulaContext &context)
    {
      return context.n_coordinates > 2 && context.constants.count("z") == 0;
    }

    // The bytecode knows a function by its address. These have an instruction.
    double
    negate(const double x)
    {
      return -x;
    }

    double
    absolute(const double x)
    {
      return std::abs(x);
    }

    double
    square_root(const double x)
    {
      return std::sqrt(x);
    }

    double
    power(const double x, const double y)
    {
      return std::pow(x, y);
    }

    double
    select(const double condition, const double then, const double otherwise)
    {
      return condition != 0. ? then : otherwise;
    }

    // The functions that dealii::FunctionParser adds to muparser's own.
    void
    define_functions(mu::Parser &parser)
    {
      parser.DefineConst("pi", M_PI);
      parser.DefineConst("Pi", M_PI);
      parser.DefineConst("_pi", M_PI);
      parser.DefineInfixOprt("-", negate);
      parser.DefineFun("abs", absolute);
      parser.DefineFun("sqrt", square_root);
      parser.DefineFun("pow", power);
      parser.DefineFun("if", select);

      const std::map<std::string, double (*)(double)> functions = {
        {"int", [](double x) { return std::round(x); }},
        {"ceil", [](double x) { return std::ceil(x); }},
        {"floor", [](double x) { return std::floor(x); }},
        {"cot", [](double x) { return 1. / std::tan(x); }},
        {"csc", [](double x) { return 1. / std::sin(x); }},
        {"sec", [](double x) { return 1. / std::cos(x); }},
        {"log", [](double x) { return std::log(x); }},
        {"erf", [](double x) { return std::erf(x); }},
        {"erfc", [](double x) { return std::erfc(x); }}};
      for (const auto &[name, function] : functions)
        parser.DefineFun(name, function);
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

    std::vector<std::string>
    known_names(const FormulaContext &context)
    {
      static const std::vector<std::string> built_in = built_in_names();
      std::vector<std::string>              names    = built_in;
      if (has_z(context))
        names.emplace_back("z");
      for (const auto &constant : context.constants)
        names.push_back(constant.first);
      return names;
    }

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
                 "";
      if (error.GetCode() != mu::ecUNASSIGNABLE_TOKEN)
        return "";

      const std::string &token   = error.GetToken();
      const std::string  nearest = nearest_name(token, known_names(context));
      return (variables.empty() ?
                "\nA number is expected here." :
                "\nThe variables here are " + join(variables, ", ") + ".") +
             (token.size() > 1 &&
                  2 * edit_distance(token, nearest) <= token.size() ?
                " Did you mean " + nearest + "?" :
                "");
    }

    class Translator
    {
    public:
      Translator(const mu::Parser &parser, const double *variables)
        : parser(parser)
        , variables(variables)
      {
        const mu::SToken *token = parser.GetByteCode().GetBase();
        for (; token->Cmd != mu::cmEND; ++token)
          translate(*token);
      }

      ArrayProgram program;

      /** Whether a function such as max() has more than two arguments. */
      bool has_long_list = false;

    private:
      void
      emit(const Operation operation)
      {
        program.instructions.push_back({operation});
      }

      Instruction &
      emit_variable(const mu::SToken &token)
      {
        emit(Operation::variable);
        Instruction &instruction = program.instructions.back();
        instruction.variable =
          ArrayProgram::Variable(token.Val.ptr - variables);
        return instruction;
      }

      void
      emit_constant(const double value)
      {
        emit(Operation::constant);
        program.instructions.back().constant = value;
      }

      void
      emit_power()
      {
        Instruction &exponent = program.instructions.back();
        const double n =
          exponent.operation == Operation::constant ? exponent.constant : 0.;
        if (n == 2.)
          exponent = {Operation::square};
        else if (n == 3.)
          exponent = {Operation::cube};
        else if (n == 0.5)
          exponent = {Operation::square_root};
        else if (n >= 1. && n <= ArrayProgram::max_whole_power &&
                 n == std::floor(n))
          exponent.operation = Operation::whole_power;
        else
          {
            emit(Operation::binary_function);
            program.instructions.back().binary = power;
          }
      }

      // min, max, sum and avg take any number of arguments.
      void
      emit_reduction(const void *address, const int n_arguments)
      {
        const auto is = [&](const char *name) {
          return address == parser.GetFunDef().at(name).GetAddr();
        };
        has_long_list |= n_arguments > 2;
        for (int i = 1; i < n_arguments; ++i)
          emit(is("min") ? Operation::minimum :
               is("max") ? Operation::maximum :
                           Operation::add);
        if (is("avg"))
          {
            emit_constant(n_arguments);
            emit(Operation::divide);
          }
      }

      void
      emit_function(const mu::SToken &token)
      {
        const auto address = token.Fun.cb._pRawFun;
        if (token.Fun.argc < 0)
          emit_reduction(reinterpret_cast<void *>(address), -token.Fun.argc);
        else if (token.Fun.argc == 3)
          emit(Operation::select);
        else if (token.Fun.argc == 2)
          {
            const auto function =
              reinterpret_cast<double (*)(double, double)>(address);
            if (function == power)
              return emit_power();
            emit(Operation::binary_function);
            program.instructions.back().binary = function;
          }
        else
          {
            const auto function = reinterpret_cast<double (*)(double)>(address);
            emit(function == negate      ? Operation::negate :
                 function == absolute    ? Operation::absolute :
                 function == square_root ? Operation::square_root :
                                           Operation::unary_function);
            program.instructions.back().unary = function;
          }
      }

      void
      translate(const mu::SToken &token)
      {
        // Both branches of ?: are evaluated, and its end selects between them.
        static const std::map<mu::ECmdCode, Operation> operators = {
          {mu::cmLE, Operation::less_equal},
          {mu::cmGE, Operation::greater_equal},
          {mu::cmNEQ, Operation::not_equal},
          {mu::cmEQ, Operation::equal},
          {mu::cmLT, Operation::less},
          {mu::cmGT, Operation::greater},
          {mu::cmADD, Operation::add},
          {mu::cmSUB, Operation::subtract},
          {mu::cmMUL, Operation::multiply},
          {mu::cmDIV, Operation::divide},
          {mu::cmLAND, Operation::logical_and},
          {mu::cmLOR, Operation::logical_or},
          {mu::cmENDIF, Operation::select},
          {mu::cmVARPOW2, Operation::square},
          {mu::cmVARPOW3, Operation::cube},
          {mu::cmVARPOW4, Operation::fourth_power}};

        switch (token.Cmd)
          {
            case mu::cmIF:
            case mu::cmELSE:
              return;
            case mu::cmVAL:
              return emit_constant(token.Val.data2);
            case mu::cmVAR:
              emit_variable(token);
              return;
            case mu::cmVARMUL:
              {
                Instruction &instruction = emit_variable(token);
                instruction.operation    = Operation::scaled_variable;
                instruction.factor       = token.Val.data;
                instruction.constant     = token.Val.data2;
                return;
              }
            case mu::cmVARPOW2:
            case mu::cmVARPOW3:
            case mu::cmVARPOW4:
              emit_variable(token);
              return emit(operators.at(token.Cmd));
            case mu::cmPOW:
              return emit_power();
            case mu::cmFUNC:
              return emit_function(token);
            case mu::cmASSIGN:
              throw mu::ParserError("\"=\" assigns. To compare, write \"==\".");
            default:
              if (operators.count(token.Cmd) == 0)
                throw mu::ParserError("It uses an unsupported operation.");
              return emit(operators.at(token.Cmd));
          }
      }

      const mu::Parser &parser;
      const double     *variables;
    };
  } // namespace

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
                         const std::string    &text,
                         const Dependence     &allowed,
                         const FormulaContext &context)
  {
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
       allowed.on_position,
       allowed.on_position && has_z(context),
       allowed.on_time}};
    std::array<double, variable_names.size()> variables = {};
    std::vector<std::string>                  names;

    try
      {
        mu::Parser parser;
        define_functions(parser);
        for (unsigned int i = 0; i < variables.size(); ++i)
          if (is_allowed[i])
            {
              parser.DefineVar(variable_names[i], &variables[i]);
              names.emplace_back(variable_names[i]);
            }
        for (const auto &[constant, value] : context.constants)
          parser.DefineConst(constant, value);
        parser.SetExpr(
          normalize(match_case(name, text, known_names(context), context)));

        int n_results = 0;
        parser.Eval(n_results);
        if (n_results != 1)
          throw mu::ParserError("It has a comma outside a function's brackets. "
                                "Write decimals with a point, and separate "
                                "components with \";\".");

        if (has_chained_comparison(text))
          throw mu::ParserError(
            "Comparisons cannot be chained. Write a < x && x < b.");

        const Translator translator(parser, variables.data());
        if (translator.has_long_list && has_comma_between_digits(text) &&
            context.warn)
          context.warn(name + ": a comma between digits separates two "
                              "arguments. Write decimals with a point.");
        program = translator.program;
        if (program.depth() > ArrayProgram::max_depth)
          throw mu::ParserError("It is nested too deeply.");
      }
    catch (const mu::ParserError &error)
      {
        throw ExcInvalidInput("",
                              name,
                              ": cannot read the expression ",
                              quote(text),
                              ".\n",
                              error.GetMsg().substr(0, 300),
                              hint_for(error, text, names, context));
      }

    for (const Instruction &instruction : program.instructions)
      if (instruction.operation == Operation::variable ||
          instruction.operation == Operation::scaled_variable)
        (instruction.variable == ArrayProgram::Variable::u ? used.on_solution :
         instruction.variable == ArrayProgram::Variable::t ? used.on_time :
                                                             used.on_position) =
          true;
  }

  bool
  Expression::has_comparison() const
  {
    return std::any_of(program.instructions.begin(),
                       program.instructions.end(),
                       [](const Instruction &i) {
                         return i.operation >= Operation::less &&
                                i.operation <= Operation::greater_equal;
                       });
  }

  double
  Expression::evaluate(const double x, const double y, const double time) const
  {
    return evaluate(dealii::Point<2>(x, y), time);
  }
} // namespace DDG::internal
