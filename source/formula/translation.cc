#include "translation.h"

#include <cmath>
#include <map>

#include "base/text.h"
#include "factors.h"
#include "instructions.h"

namespace DDG::internal
{
  namespace
  {
    using Operation   = ArrayProgram::Operation;
    using Instruction = ArrayProgram::Instruction;

    // The bytecode knows a function only by its address. These four operators
    // have no entry among the parser's functions, so they need addresses that
    // can be compared.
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

    bool
    is_number(const Instruction &instruction)
    {
      return instruction.operation == Operation::constant;
    }

    /** A variable, perhaps with a factor, as a `scaled_variable`. Adding minus
     * zero changes no number, not even the sign of a zero. */
    std::optional<Instruction>
    as_multiple(const Instruction &instruction)
    {
      if (instruction.operation == Operation::variable)
        return Instruction{
          Operation::scaled_variable, instruction.variable, 1., -0.};
      if (instruction.operation == Operation::scaled_variable &&
          instruction.constant == 0.)
        return instruction;
      return std::nullopt;
    }

    /** One instruction for `a operation b`, if there is one that rounds just as
     * the three do. */
    std::optional<Instruction>
    fuse(const Instruction &a, const Instruction &b, const Operation operation)
    {
      std::optional<Instruction> line = as_multiple(is_number(a) ? b : a);
      if (!line || is_number(a) == is_number(b))
        return std::nullopt;

      const double number = (is_number(a) ? a : b).constant;
      if (operation == Operation::multiply && std::abs(line->factor) == 1.)
        line->factor *= number;
      else if (operation == Operation::add)
        line->constant = number;
      else if (operation == Operation::subtract && is_number(b))
        line->constant = -number;
      else if (operation == Operation::subtract)
        std::tie(line->factor, line->constant) =
          std::pair(-line->factor, number);
      else
        return std::nullopt;
      return line;
    }

    /**
     * Follows muparser's bytecode, which is the formula as it was written, in
     * postfix order. muparser's own optimiser is off, since it rearranges sums
     * and products. The shortcuts here change no bit of a result.
     */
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
      using Instructions = std::vector<Instruction>;

      /**
       * Append an instruction, with three shortcuts: numbers are folded, x * x
       * becomes a square, and a variable is fused with a number.
       */
      void
      emit(const Instruction &instruction)
      {
        Instructions   &list      = program.instructions;
        const Operation operation = instruction.operation;
        const auto      first     = list.end() - n_arguments(operation);

        std::optional<Instruction> shortcut;
        if (first != list.end() && std::all_of(first, list.end(), is_number))
          {
            std::array<double, 3> x = {};
            std::transform(first, list.end(), x.begin(), [](const auto &own) {
              return own.constant;
            });
            shortcut = {Operation::constant,
                        {},
                        1.,
                        result_of(instruction, x[0], x[1], x[2])};
          }
        else if (list.end() - first == 2 &&
                 n_arguments(first[1].operation) == 0)
          {
            // An interval's square has no negative values, unlike its product
            // with itself.
            if (operation == Operation::multiply &&
                first[1].operation == Operation::variable &&
                are_equal({first[0]}, {first[1]}))
              {
                first[1] = {Operation::square};
                return;
              }
            shortcut = fuse(first[0], first[1], operation);
          }

        if (shortcut)
          list.erase(first, list.end());
        list.push_back(shortcut.value_or(instruction));
      }

      void
      emit(const Operation operation)
      {
        emit(Instruction{operation});
      }

      void
      append(const Instructions &more)
      {
        // Each instruction is run for every point, and each level of
        // definitions can double their number.
        constexpr std::size_t most_instructions = 100000;

        Instructions &list = program.instructions;
        if (list.size() + more.size() > most_instructions)
          throw mu::ParserError(
            "With its definitions written out it is too long.");
        list.insert(list.end(), more.begin(), more.end());
      }

      /** Removes the instructions of the last value, and returns them. */
      Instructions
      take_argument()
      {
        Instructions &list  = program.instructions;
        const auto    first = list.begin() + program.first_of(list.size() - 1);
        Instructions  argument(first, list.end());
        list.erase(first, list.end());
        return argument;
      }

      /** A definition's instructions take the place of its variable. */
      void
      emit_variable(const mu::SToken &token)
      {
        const std::size_t index = token.Val.ptr - names.variables.data();
        if (index < Place().size())
          emit({Operation::variable, ArrayProgram::Variable(index)});
        else
          append(names.definitions[index - Place().size()]->instructions);
      }

      /** a - b floor(a / b), whose jumps the analysis then finds in `floor`. */
      void
      emit_remainder()
      {
        const Instructions b = take_argument(), a = take_argument();
        for (const Instructions *argument : {&a, &b, &a, &b})
          append(*argument);
        emit(Operation::divide);
        emit_unary("floor");
        emit(Operation::multiply);
        emit(Operation::subtract);

        // Just before a multiple of b, the quotient may round up to it. The
        // remainder then has the wrong sign, and is cut off at zero.
        if (!is_number(b.back()))
          return;
        emit_constant(0.);
        emit(b.back().constant > 0. ? Operation::maximum : Operation::minimum);
      }

      /** The table's number stands before its argument, and is taken out. */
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
        emit({Operation::constant, {}, 1., value});
      }

      /** A small whole exponent is done by multiplying, and 0.5 by a root. */
      void
      emit_power()
      {
        Instructions &list = program.instructions;
        const double  n    = is_number(list.back()) ? list.back().constant : 0.;
        const bool    is_whole =
          n >= 1. && n <= ArrayProgram::max_whole_power && n == std::floor(n);
        if (is_number(list.end()[-2]) || !(is_whole || n == 0.5))
          return emit(Operation::power);

        list.pop_back();
        if (n != 1.)
          emit(n == 0.5 ? Instruction{Operation::square_root} :
               n == 2.  ? Instruction{Operation::square} :
               n == 3.  ? Instruction{Operation::cube} :
                          Instruction{Operation::whole_power, {}, 1., n});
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

      // A random number is a hash of the seed, which is on the stack, of the
      // call's number and of the position. So ranks and resumed runs agree.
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
            const Instructions argument = take_argument();
            emit_constant(1.);
            append(argument);
            emit_unary(entry->second);
            return emit(Operation::divide);
          }

        Instruction call = {name == "abs"  ? Operation::absolute :
                            name == "sqrt" ? Operation::square_root :
                                             Operation::unary_function};
        call.name        = name;
        if (!is_number(program.instructions.back()))
          call.array_function = ArrayFunction::named(name);
        call.unary = call.array_function != nullptr ?
                       call.array_function->at :
                       reinterpret_cast<double (*)(double)>(
                         parser.GetFunDef().at(name).GetAddr());
        emit(call);
      }

      void
      emit_named(const std::string &name, const int n_arguments)
      {
        if (name == "rand")
          emit_constant(names.seed_of_rand());
        if (name == "rand" || name == "rand_seed")
          return emit_random();
        if (n_arguments < 0)
          return emit_reduction(name, -n_arguments);
        if (n_arguments == 1)
          return emit_unary(name);
        if (name == table_function)
          return emit_table();
        if (name == "mod")
          return emit_remainder();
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
          {mu::cmENDIF, Operation::select}};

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
    parser.EnableOptimizer(false);
    parser.DefineConst("pi", M_PI);
    parser.DefineConst("Pi", M_PI);
    parser.DefineConst("_pi", M_PI);
    parser.DefineInfixOprt("-", negate);
    parser.DefineInfixOprt("+", keep_sign);
    parser.DefineFun(
      "pow", +[](double x, double y) { return std::pow(x, y); });

    parser.DefineOprt("&", both, mu::prLAND);
    parser.DefineOprt("|", either, mu::prLOR);
    parser.DefineFun(
      "if", +[](double condition, double then, double otherwise) {
        return condition != 0. ? then : otherwise;
      });
    parser.DefineFun(
      table_function, +[](double number, double x) { return number - x; });

    // muparser's own inverse hyperbolic functions lose digits.
    const std::map<std::string, double (*)(double)> functions = {
      {"int", [](double x) { return std::round(x); }},
      {"ceil", [](double x) { return std::ceil(x); }},
      {"floor", [](double x) { return std::floor(x); }},
      {"cot", [](double x) { return 1. / std::tan(x); }},
      {"csc", [](double x) { return 1. / std::sin(x); }},
      {"sec", [](double x) { return 1. / std::cos(x); }},
      {"log", [](double x) { return std::log(x); }},
      {"asinh", [](double x) { return std::asinh(x); }},
      {"acosh", [](double x) { return std::acosh(x); }},
      {"atanh", [](double x) { return std::atanh(x); }},
      {"erf", [](double x) { return std::erf(x); }},
      {"erfc", [](double x) { return std::erfc(x); }}};
    for (const auto &[name, function] : functions)
      parser.DefineFun(name, function);
  }

  std::vector<std::string>
  define_later_functions(mu::Parser                     &parser,
                         const std::vector<std::string> &taken)
  {
    // The Translator knows them by their addresses, and never calls them.
    std::vector<std::string> names;
    const auto define = [&](const std::string &name, const auto function) {
      if (!find_name(name, taken))
        parser.DefineFun(names.emplace_back(name), function);
    };
    define(
      "rand", +[]() { return 0.; });
    define(
      "rand_seed", +[](double seed) { return 2. * seed; });
    define(
      "mod", +[](double a, double b) { return a / b; });
    return names;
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
