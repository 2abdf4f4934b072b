#include "factors.h"

#include <algorithm>
#include <tuple>

#include "instructions.h"

namespace DDG::internal
{
  namespace
  {
    using Operation    = ArrayProgram::Operation;
    using Instruction  = ArrayProgram::Instruction;
    using Instructions = std::vector<Instruction>;
    using Variable     = ArrayProgram::Variable;

    Instruction
    number(const double value)
    {
      return {Operation::constant, {}, 1., value};
    }

    bool
    is_zero(const Instructions &list)
    {
      return list.size() == 1 && list[0].operation == Operation::constant &&
             list[0].constant == 0.;
    }

    /** The product or the quotient of @p a and @p b. An empty list is one. */
    Instructions
    joined(Instructions a, const Instructions &b, const Operation operation)
    {
      if (b.empty())
        return a;
      if (a.empty() && operation == Operation::multiply)
        return b;
      if (a.empty())
        a = {number(1.)};
      a.insert(a.end(), b.begin(), b.end());
      a.push_back({operation});
      return a;
    }

    /**
     * Whether the @p list reads the @p variable. If @p itself is false, whether
     * it reads any other.
     */
    bool
    uses(const Instructions &list, const Variable variable, const bool itself)
    {
      return std::any_of(list.begin(), list.end(), [&](const Instruction &i) {
        return reads_variable(i) && (i.variable == variable) == itself;
      });
    }

    /** The instructions for each argument of the last one in the @p list. */
    std::vector<Instructions>
    arguments_of(const Instructions &list)
    {
      const ArrayProgram        program = {list};
      std::vector<Instructions> arguments(n_arguments(list.back().operation));
      unsigned int              end = list.size() - 1;
      for (auto argument = arguments.rbegin(); argument != arguments.rend();
           ++argument)
        {
          const unsigned int first = program.first_of(end - 1);
          argument->assign(list.begin() + first, list.begin() + end);
          end = first;
        }
      return arguments;
    }

    std::optional<Factors>
    split(const Instructions &list, const Variable variable);

    std::optional<Factors>
    split_product(const Instructions &a,
                  const Instructions &b,
                  const Operation     operation,
                  const Variable      variable)
    {
      const auto first = split(a, variable), second = split(b, variable);
      if (!first || !second)
        return std::nullopt;
      return Factors{joined(first->own, second->own, operation),
                     joined(first->rest, second->rest, operation)};
    }

    /**
     * Split an `if` that has one @p branch, and zero as the other. The
     * condition stays around the factor that has its variables, which may not
     * be safe to evaluate elsewhere.
     */
    std::optional<Factors>
    split_choice(const Instructions &condition,
                 const Instructions &branch,
                 const bool          is_then,
                 const Variable      variable)
    {
      std::optional<Factors> factors = split(branch, variable);
      if (!factors ||
          (uses(condition, variable, true) && uses(condition, variable, false)))
        return std::nullopt;

      Instructions &own =
        uses(condition, variable, true) ? factors->own : factors->rest;
      const Instructions value = own.empty() ? Instructions{number(1.)} : own,
                         zero  = {number(0.)};
      own                      = condition;
      for (const Instructions *part :
           {is_then ? &value : &zero, is_then ? &zero : &value})
        own.insert(own.end(), part->begin(), part->end());
      own.push_back({Operation::select});
      return factors;
    }

    /** Whether it is a number times the variable, plus a number. */
    bool
    is_line(const Instructions &list)
    {
      const Operation operation = list.back().operation;
      if (n_arguments(operation) == 0)
        return true;
      const std::vector<Instructions> arguments = arguments_of(list);
      const auto                      is_number = [](const Instructions &own) {
        return own.back().operation == Operation::constant;
      };
      return (operation == Operation::add || operation == Operation::subtract ||
              (operation == Operation::multiply && is_number(arguments[0])) ||
              ((operation == Operation::multiply ||
                operation == Operation::divide) &&
               is_number(arguments[1]))) &&
             is_line(arguments[0]) && is_line(arguments[1]);
    }

    /** A sum such as `2*u + 3*u`, as one `scaled_variable`. */
    Instruction
    collect_line(const ArrayProgram &program, const Variable variable)
    {
      const unsigned int last     = program.instructions.size() - 1;
      const double       constant = program.value_at({}, 0, last);
      Place              one      = {};
      one[unsigned(variable)]     = 1.;
      return {Operation::scaled_variable,
              variable,
              program.value_at(one, 0, last) - constant,
              constant};
    }

    // Numbers go to the factor without the variable, so that 2*u and 3*u have
    // the same function of u.
    std::optional<Factors>
    split(const Instructions &list, const Variable variable)
    {
      const Instruction &last = list.back();
      if (!uses(list, variable, true))
        return Factors{{}, list};
      if (last.operation == Operation::variable ||
          (last.operation == Operation::scaled_variable && last.factor != 0.))
        return Factors{{{Operation::scaled_variable,
                         last.variable,
                         1.,
                         last.constant / last.factor}},
                       {number(last.factor)}};

      const std::vector<Instructions> arguments = arguments_of(list);
      std::optional<Factors>          factors;
      if (last.operation == Operation::multiply ||
          last.operation == Operation::divide)
        factors =
          split_product(arguments[0], arguments[1], last.operation, variable);
      else if (last.operation == Operation::negate)
        factors = split_product(
          {number(-1.)}, arguments[0], Operation::multiply, variable);
      else if (last.operation == Operation::select &&
               (is_zero(arguments[1]) || is_zero(arguments[2])))
        factors = split_choice(arguments[0],
                               arguments[is_zero(arguments[2]) ? 1 : 2],
                               is_zero(arguments[2]),
                               variable);
      if (factors || uses(list, variable, false))
        return factors;
      if (n_arguments(last.operation) > 0 && is_line(list))
        if (const Instruction line = collect_line({list}, variable);
            line.constant == 0.)
          return split({line}, variable);
      return Factors{list, {}};
    }
  } // namespace

  std::optional<Factors>
  factorize(const ArrayProgram &program, const Variable variable)
  {
    if (!program.inputs().empty())
      return std::nullopt;
    return split(program.instructions, variable);
  }

  bool
  are_equal(const Instructions &a, const Instructions &b)
  {
    const auto members = [](const Instruction &i) {
      return std::tie(i.operation, i.variable, i.factor, i.name);
    };

    // A constant may be the quotient of two numbers, which rounds it.
    constexpr double rounding = 1e-15;
    return std::equal(a.begin(),
                      a.end(),
                      b.begin(),
                      b.end(),
                      [&](const auto &x, const auto &y) {
                        return members(x) == members(y) &&
                               std::abs(x.constant - y.constant) <=
                                 rounding * std::abs(x.constant);
                      });
  }
} // namespace DDG::internal
