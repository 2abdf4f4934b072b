#ifndef ddg_formula_instructions_h
#define ddg_formula_instructions_h

#include <cmath>
#include <cstring>

#include "array_program.h"
#include "base/scramble.h"

// What each instruction computes, written once for arrays and for one number.
namespace DDG::internal
{
  inline unsigned int
  n_arguments(const ArrayProgram::Operation operation)
  {
    using Operation = ArrayProgram::Operation;
    if (operation <= Operation::scaled_variable)
      return 0;
    if (operation <= Operation::unary_function)
      return 1;
    return operation == Operation::field  ? 4 :
           operation == Operation::select ? 3 :
                                            2;
  }

  /** Whether the instruction pushes one of the variables of a Place. */
  inline bool
  reads_variable(const ArrayProgram::Instruction &instruction)
  {
    return instruction.operation == ArrayProgram::Operation::variable ||
           instruction.operation == ArrayProgram::Operation::scaled_variable;
  }

  /** By squaring, from the exponent's highest bit down. */
  inline double
  whole_power(const double x, const unsigned int exponent)
  {
    double power = 1.;
#pragma GCC unroll 6
    for (unsigned int bit = ArrayProgram::max_whole_power; bit > 0; bit /= 2)
      power = power * power * ((exponent & bit) != 0 ? x : 1.);
    return power;
  }

  /** A number in [0, 1) that looks random. */
  inline double
  noise_from(const double a, const double b)
  {
    std::uint64_t state = 0;
    for (const double part : {a + 0., b + 0.})
      {
        std::uint64_t bits = 0;
        std::memcpy(&bits, &part, sizeof(bits));
        state = scramble(state + bits);
      }
    return std::ldexp(double(state >> 11), -53);
  }

  /** Gives the instruction's function to `on.unary()` or `on.binary()`, or
   * calls `on.select()`. An instruction that pushes a value has it as its
   * argument. */
  template <typename Operands>
  void
  dispatch(const ArrayProgram::Instruction &instruction, const Operands &on)
  {
    using Operation     = ArrayProgram::Operation;
    const double factor = instruction.factor, constant = instruction.constant;
    const auto   test = [&](const auto holds) {
      on.binary([=](double x, double y) { return holds(x, y) ? 1. : 0.; });
    };
    switch (instruction.operation)
      {
        case Operation::constant:
        case Operation::variable:
        case Operation::input:
        case Operation::condition:
          return on.unary([](double x) { return x; });
        case Operation::scaled_variable:
          return on.unary([=](double x) { return factor * x + constant; });
        case Operation::negate:
          return on.unary([](double x) { return -x; });
        case Operation::absolute:
          return on.unary([](double x) { return std::abs(x); });
        case Operation::square_root:
          return on.unary([](double x) { return std::sqrt(x); });
        case Operation::square:
          return on.unary([](double x) { return x * x; });
        case Operation::cube:
          return on.unary([](double x) { return x * x * x; });
        case Operation::whole_power:
          return on.unary(
            [n = unsigned(constant)](double x) { return whole_power(x, n); });
        case Operation::table:
          return on.unary([table = instruction.table.get()](double x) {
            return (*table)(x);
          });
        case Operation::unary_function:
          return on.unary(instruction.unary);
        case Operation::add:
          return on.binary([](double x, double y) { return x + y; });
        case Operation::subtract:
          return on.binary([](double x, double y) { return x - y; });
        case Operation::multiply:
          return on.binary([](double x, double y) { return x * y; });
        case Operation::divide:
          return on.binary([](double x, double y) { return x / y; });
        case Operation::minimum:
          return on.binary([](double x, double y) { return y < x ? y : x; });
        case Operation::maximum:
          return on.binary([](double x, double y) { return x < y ? y : x; });
        case Operation::less:
          return test([](double x, double y) { return x < y; });
        case Operation::less_equal:
          return test([](double x, double y) { return x <= y; });
        case Operation::greater:
          return test([](double x, double y) { return x > y; });
        case Operation::greater_equal:
          return test([](double x, double y) { return x >= y; });
        case Operation::equal:
          return test([](double x, double y) { return x == y; });
        case Operation::not_equal:
          return test([](double x, double y) { return x != y; });
        case Operation::logical_and:
          return test([](double x, double y) { return x != 0. && y != 0.; });
        case Operation::logical_or:
          return test([](double x, double y) { return x != 0. || y != 0.; });
        case Operation::power:
          return on.binary([](double x, double y) { return std::pow(x, y); });
        case Operation::angle:
          return on.binary([](double y, double x) { return std::atan2(y, x); });
        case Operation::random:
          return on.binary([](double x, double y) { return noise_from(x, y); });
        case Operation::select:
          return on.select();
        case Operation::field:
          // It is no arithmetic, and each caller evaluates it in its own way.
          return;
      }
  }

  /** For dispatch(). */
  struct SingleOperands
  {
    template <typename Function>
    void
    unary(const Function &function) const
    {
      result = function(a);
    }

    template <typename Function>
    void
    binary(const Function &function) const
    {
      result = function(a, b);
    }

    void
    select() const
    {
      result = a != 0. ? b : c;
    }

    double a, b, c, &result;
  };

  /** The instruction's result for one set of arguments. */
  inline double
  result_of(const ArrayProgram::Instruction &instruction,
            const double                     a,
            const double                     b = 0.,
            const double                     c = 0.)
  {
    double result = 0.;
    dispatch(instruction, SingleOperands{a, b, c, result});
    return result;
  }
} // namespace DDG::internal

#endif
