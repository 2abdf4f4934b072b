#include "array_program.h"

#include <algorithm>
#include <cmath>

#if defined(__x86_64__) && defined(__linux__) && !defined(__clang__)
#  define DDG_SIMD_CLONES                                                      \
    __attribute__((flatten, target_clones("avx512f", "avx2", "default")))
#else
#  define DDG_SIMD_CLONES
#endif

namespace DDG::internal
{
  namespace
  {
    using Operation   = ArrayProgram::Operation;
    using Instruction = ArrayProgram::Instruction;

    constexpr unsigned int stack_capacity = 4096;

    unsigned int
    n_arguments(const Operation operation)
    {
      if (operation <= Operation::scaled_variable)
        return 0;
      if (operation <= Operation::unary_function)
        return 1;
      return operation == Operation::select ? 3 : 2;
    }

    /**
     * An array, or if that is null, one value for all points.
     */
    struct Operand
    {
      const double *array;
      double        value;

      /** Calls @p use with a function from a point's index to its value. */
      template <typename Use>
      void
      visit(const Use &use) const
      {
        if (array == nullptr)
          use([same = value](std::size_t) { return same; });
        else
          use([values = array](const std::size_t i) { return values[i]; });
      }
    };

    /**
     * The arguments of one instruction. The result may replace the first.
     */
    struct Operands
    {
      std::size_t    size;
      const Operand *arguments;
      double        *result;

      template <typename Function>
      void
      fill(const Function &value_at) const
      {
#pragma omp simd
        for (std::size_t i = 0; i < size; ++i)
          result[i] = value_at(i);
      }

      template <typename Function>
      void
      unary(const Function &function) const
      {
        arguments[0].visit([&](const auto a) {
          fill([=](const std::size_t i) { return function(a(i)); });
        });
      }

      template <typename Function>
      void
      binary(const Function &function) const
      {
        arguments[0].visit([&](const auto a) {
          arguments[1].visit([&](const auto b) {
            fill([=](const std::size_t i) { return function(a(i), b(i)); });
          });
        });
      }

      template <typename Predicate>
      void
      test(const Predicate &holds) const
      {
        binary([&](double x, double y) { return holds(x, y) ? 1. : 0.; });
      }

      void
      select() const
      {
        arguments[2].visit([&](const auto c) {
          arguments[1].visit([&](const auto b) {
            arguments[0].visit([&](const auto a) {
              fill([=](const std::size_t i) {
                const double then = b(i), otherwise = c(i);
                return a(i) != 0. ? then : otherwise;
              });
            });
          });
        });
      }

      // By squaring, from the exponent's highest bit down.
      void
      whole_power(const unsigned int exponent) const
      {
        unary([exponent](const double x) {
          double power = 1.;
#pragma GCC unroll 6
          for (unsigned int bit = ArrayProgram::max_whole_power; bit > 0;
               bit /= 2)
            power = power * power * ((exponent & bit) != 0 ? x : 1.);
          return power;
        });
      }
    };

    // Operands would be passed through memory, which stalls a short call.
    DDG_SIMD_CLONES void
    execute(const Instruction &instruction,
            const std::size_t  size,
            const Operand     *arguments,
            double            *result)
    {
      const Operands on   = {size, arguments, result};
      const double factor = instruction.factor, constant = instruction.constant;
      switch (instruction.operation)
        {
          case Operation::constant:
          case Operation::variable:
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
          case Operation::fourth_power:
            return on.unary([](double x) { return x * x * x * x; });
          case Operation::whole_power:
            return on.whole_power(unsigned(constant));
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
            return on.test([](double x, double y) { return x < y; });
          case Operation::less_equal:
            return on.test([](double x, double y) { return x <= y; });
          case Operation::greater:
            return on.test([](double x, double y) { return x > y; });
          case Operation::greater_equal:
            return on.test([](double x, double y) { return x >= y; });
          case Operation::equal:
            return on.test([](double x, double y) { return x == y; });
          case Operation::not_equal:
            return on.test([](double x, double y) { return x != y; });
          case Operation::logical_and:
            return on.test(
              [](double x, double y) { return x != 0. && y != 0.; });
          case Operation::logical_or:
            return on.test(
              [](double x, double y) { return x != 0. || y != 0.; });
          case Operation::binary_function:
            return on.binary(instruction.binary);
          case Operation::select:
            return on.select();
        }
    }
  } // namespace

  unsigned int
  ArrayProgram::depth() const
  {
    unsigned int height = 0, highest = 0;
    for (const Instruction &instruction : instructions)
      {
        height  = height + 1 - n_arguments(instruction.operation);
        highest = std::max(highest, height);
      }
    return highest;
  }

  template <int dim>
  void
  ArrayProgram::run(const PointArray<dim> &points, double *values) const
  {
    // The bottom of the stack is the caller's array.
    alignas(64) double storage[stack_capacity];
    const unsigned int block = stack_capacity / std::max(depth(), 8U) / 8 * 8;

    Operand stack[max_depth + 1];
    for (unsigned int first = 0; first < points.size; first += block)
      {
        const std::size_t size     = std::min(block, points.size - first);
        const auto        variable = [&](const Variable name) -> Operand {
          if (name == Variable::t)
            return {nullptr, points.time};
          return {(name == Variable::u ?
                            points.u :
                            points.x[unsigned(name) - unsigned(Variable::x)]) +
                    first,
                  0.};
        };

        unsigned int height = 0;
        for (const Instruction &instruction : instructions)
          {
            const Operation    operation = instruction.operation;
            const unsigned int n         = n_arguments(operation);
            height -= n;
            Operand *const top    = &stack[height];
            double *const  result = height == 0 ?
                                      values + first :
                                      storage + std::size_t(height - 1) * block;
            ++height;

            if (n == 0)
              *top = operation == Operation::constant ?
                       Operand{nullptr, instruction.constant} :
                       variable(instruction.variable);
            if (operation == Operation::constant ||
                operation == Operation::variable)
              continue;

            if (std::all_of(top, top + std::max(n, 1U), [](const Operand &o) {
                  return o.array == nullptr;
                }))
              execute(instruction, 1, top, &top->value);
            else
              {
                execute(instruction, size, top, result);
                top->array = result;
              }
          }

        if (stack[0].array != values + first)
          execute({Operation::variable}, size, stack, values + first);
      }
  }

  template void
  ArrayProgram::run(const PointArray<2> &, double *) const;
  template void
  ArrayProgram::run(const PointArray<3> &, double *) const;
} // namespace DDG::internal
