#include "translation.h"

#include <cmath>
#include <map>

namespace DDG::internal
{
  namespace
  {
    using Operation   = ArrayProgram::Operation;
    using Instruction = ArrayProgram::Instruction;

    // The bytecode knows a function by its address. These have no name there.
    double
    negate(const double x)
    {
      return -x;
    }

    double
    keep_sign(const double x)
    {
      return x;
    }

    double
    both(const double a, const double b)
    {
      return a != 0. && b != 0.;
    }

    double
    either(const double a, const double b)
    {
      return a != 0. || b != 0.;
    }

    class Translator
    {
    public:
      Translator(const mu::Parser  &parser,
                 const Names       &names,
                 const unsigned int n_coordinates)
        : parser(parser)
        , names(names)
        , n_coordinates(n_coordinates)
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

      /** A definition's instructions take the place of its variable. */
      void
      emit_variable(const mu::SToken &token)
      {
        const std::size_t index        = token.Val.ptr - names.variables.data();
        std::vector<Instruction> &list = program.instructions;
        if (index < Place().size())
          return list.push_back(
            {Operation::variable, ArrayProgram::Variable(index)});

        const auto &own =
          names.definitions[index - Place().size()]->instructions;
        if (list.size() + own.size() > 100000)
          throw mu::ParserError(
            "With its definitions written out it is too long.");
        list.insert(list.end(), own.begin(), own.end());
      }

      void
      emit_scaled_variable(const mu::SToken &token)
      {
        emit_variable(token);
        if (Instruction &last = program.instructions.back();
            last.operation == Operation::variable)
          {
            last = {Operation::scaled_variable,
                    last.variable,
                    token.Val.data,
                    token.Val.data2};
            return;
          }

        emit_constant(token.Val.data);
        emit(Operation::multiply);
        if (token.Val.data2 == 0.)
          return;
        emit_constant(token.Val.data2);
        emit(Operation::add);
      }

      void
      emit_table()
      {
        std::vector<Instruction> &list = program.instructions;
        const auto                number =
          list.begin() + program.first_of(list.size() - 1) - 1;
        if (number->operation != Operation::constant ||
            !(number->constant >= 0. &&
              number->constant < double(names.tables.size())))
          throw mu::ParserError("It uses an unsupported function.");

        const auto &[name, rows] = names.tables[std::size_t(number->constant)];
        list.erase(number);
        list.push_back({Operation::table, {}, 1., 0., nullptr, name, rows});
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
          emit(Operation::power);
      }

      // min, max, sum and avg take any number of arguments.
      void
      emit_reduction(const std::string &name, const int n_arguments)
      {
        has_long_list |= n_arguments > 2;
        for (int i = 1; i < n_arguments; ++i)
          emit(name == "min" ? Operation::minimum :
               name == "max" ? Operation::maximum :
                               Operation::add);
        if (name == "avg")
          {
            emit_constant(n_arguments);
            emit(Operation::divide);
          }
      }

      /** Mark an argument, counted from the last, that deal.II would round. */
      void
      mark_condition(unsigned int from_last)
      {
        unsigned int last = program.instructions.size() - 1;
        for (; from_last > 0; --from_last)
          last = program.first_of(last) - 1;
        if (const Operation operation = program.instructions[last].operation;
            operation < Operation::less || operation > Operation::logical_or)
          program.instructions.insert(program.instructions.begin() + last + 1,
                                      {Operation::condition});
      }

      // A function of the position, so that ranks and resumed runs agree. The
      // seed is on the stack.
      void
      emit_random()
      {
        emit_constant(++n_random_calls);
        emit(Operation::random);
        for (unsigned int d = 0; d < n_coordinates; ++d)
          {
            program.instructions.push_back(
              {Operation::variable, ArrayProgram::Variable(x_index + d)});
            emit(Operation::random);
          }
      }

      void
      emit_unary(const std::string &name)
      {
        static const std::map<std::string, std::string> reciprocals = {
          {"cot", "tan"}, {"csc", "sin"}, {"sec", "cos"}};
        if (const auto entry = reciprocals.find(name);
            entry != reciprocals.end())
          {
            program.instructions.insert(
              program.instructions.begin() +
                program.first_of(program.instructions.size() - 1),
              {Operation::constant, {}, 1., 1.});
            emit_unary(entry->second);
            return emit(Operation::divide);
          }
        emit(name == "abs"  ? Operation::absolute :
             name == "sqrt" ? Operation::square_root :
                              Operation::unary_function);
        ArrayProgram::Instruction &added = program.instructions.back();
        added.name                       = name;
        added.array_function             = ArrayFunction::named(name);
        added.unary                      = added.array_function != nullptr ?
                                             added.array_function->at :
                                             reinterpret_cast<double (*)(double)>(
                          parser.GetFunDef().at(name).GetAddr());
      }

      void
      emit_named(const std::string &name, const int n_arguments)
      {
        if (name == "rand")
          emit_constant(0.);
        if (name == "rand" || name == "rand_seed")
          return emit_random();
        if (n_arguments < 0)
          return emit_reduction(name, -n_arguments);
        if (n_arguments == 1)
          return emit_unary(name);
        if (name == table_function)
          return emit_table();
        if (name == "pow")
          return emit_power();
        if (name == "atan2")
          return emit(Operation::angle);
        if (name != "if")
          throw mu::ParserError("It uses an unsupported function.");
        mark_condition(2);
        emit(Operation::select);
      }

      void
      emit_function(const mu::SToken &token)
      {
        const void *address = reinterpret_cast<void *>(token.Fun.cb._pRawFun);
        const auto  is      = [&](const auto function) {
          return address == reinterpret_cast<void *>(function);
        };
        if (is(keep_sign))
          return;
        if (is(negate))
          return emit(Operation::negate);
        if (is(both) || is(either))
          {
            mark_condition(0);
            mark_condition(1);
            return emit(is(both) ? Operation::logical_and :
                                   Operation::logical_or);
          }
        for (const auto &[name, function] : parser.GetFunDef())
          if (function.GetAddr() == address)
            return emit_named(name, token.Fun.argc);
        throw mu::ParserError("It uses an unsupported function.");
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
              return emit_scaled_variable(token);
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

      const mu::Parser  &parser;
      const Names       &names;
      const unsigned int n_coordinates;
      unsigned int       n_random_calls = 0;
    };
  } // namespace

  void
  define_functions(mu::Parser &parser)
  {
    parser.DefineConst("pi", M_PI);
    parser.DefineConst("Pi", M_PI);
    parser.DefineConst("_pi", M_PI);
    parser.DefineInfixOprt("-", negate);
    parser.DefineInfixOprt("+", keep_sign);
    parser.DefineFun(
      "pow", +[](double x, double y) { return std::pow(x, y); });

    // These are not folded, so that a constant condition is checked too.
    parser.DefineOprt("&", both, mu::prLAND, mu::oaLEFT, false);
    parser.DefineOprt("|", either, mu::prLOR, mu::oaLEFT, false);
    parser.DefineFun(
      "if",
      +[](double condition, double then, double otherwise) {
        return condition != 0. ? then : otherwise;
      },
      false);

    parser.DefineFun(
      table_function,
      +[](double number, double x) { return number - x; },
      false);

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

  void
  define_random_function(mu::Parser &parser, const std::string &name)
  {
    if (name == "rand")
      parser.DefineFun(
        name, +[]() { return 0.; }, false);
    else
      parser.DefineFun(
        name, +[](double seed) { return 2. * seed; }, false);
  }

  Translation
  translate(const mu::Parser  &parser,
            const Names       &names,
            const unsigned int n_coordinates)
  {
    const Translator translator(parser, names, n_coordinates);
    return {translator.program, translator.has_long_list};
  }
} // namespace DDG::internal
