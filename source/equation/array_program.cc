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
     * The arguments of one instruction. The result may replace the first.
     */
    struct Operands
    {
      std::size_t   size;
      const double *a, *b, *c;
      double       *result;

      template <typename Function>
      void
      unary(const Function &function) const
      {
#pragma omp simd
        for (std::size_t i = 0; i < size; ++i)
          result[i] = function(a[i]);
      }

      template <typename Function>
      void
      binary(const Function &function) const
      {
#pragma omp simd
        for (std::size_t i = 0; i < size; ++i)
          result[i] = function(a[i], b[i]);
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
#pragma omp simd
        for (std::size_t i = 0; i < size; ++i)
          {
            const double then = b[i], otherwise = c[i];
            result[i] = a[i] != 0. ? then : otherwise;
          }
      }
    };

    DDG_SIMD_CLONES void
    execute(const Instruction instruction, const Operands on)
    {
      const double factor = instruction.factor, constant = instruction.constant;
      switch (instruction.operation)
        {
          case Operation::constant:
            std::fill_n(on.result, on.size, constant);
            return;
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

  void
  ArrayProgram::run(const PointArray<2> &points, double *values) const
  {
    // The bottom of the stack is the caller's array.
    alignas(64) double storage[stack_capacity];
    const unsigned int block = stack_capacity / std::max(depth(), 8U) / 8 * 8;

    const double *const variables[] = {points.u, points.x[0], points.x[1]};
    const double       *stack[max_depth + 2];

    for (unsigned int first = 0; first < points.size; first += block)
      {
        unsigned int height = 0;
        for (Instruction instruction : instructions)
          {
            const unsigned int n = n_arguments(instruction.operation);
            height -= n;
            Operands on{std::min(block, points.size - first),
                        n > 0 ? stack[height] : nullptr,
                        n > 1 ? stack[height + 1] : nullptr,
                        n > 2 ? stack[height + 2] : nullptr,
                        height == 0 ?
                          values + first :
                          storage + std::size_t(height - 1) * block};

            if (n == 0 && instruction.operation != Operation::constant)
              {
                if (instruction.variable == Variable::t)
                  {
                    instruction.operation = Operation::constant;
                    instruction.constant += instruction.factor * points.time;
                  }
                else
                  on.a = variables[int(instruction.variable)] + first;
              }

            // A variable is read where it lies, unless it is the whole result.
            if (instruction.operation == Operation::variable &&
                instructions.size() > 1)
              stack[height++] = on.a;
            else
              {
                execute(instruction, on);
                stack[height++] = on.result;
              }
          }
      }
  }
} // namespace DDG::internal
