#include "array_program.h"

#include <algorithm>

#include "base/simd_clones.h"
#include "instructions.h"

namespace DDG::internal
{
  namespace
  {
    using Operation   = ArrayProgram::Operation;
    using Instruction = ArrayProgram::Instruction;

    constexpr unsigned int stack_capacity = 4096;

    // deal.II rounds a condition to the nearest whole number.
    bool
    rounds_to_false(const double condition)
    {
      return condition != 0. && std::abs(condition) < 0.5;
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
    };

    // Operands would be passed through memory, which stalls a short call.
    DDG_SIMD_CLONES void
    execute(const Instruction &instruction,
            const std::size_t  size,
            const Operand     *arguments,
            double            *result)
    {
      dispatch(instruction, Operands{size, arguments, result});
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

  unsigned int
  ArrayProgram::first_of(unsigned int last) const
  {
    for (unsigned int missing = n_arguments(instructions[last].operation);
         missing > 0;)
      missing = missing - 1 + n_arguments(instructions[--last].operation);
    return last;
  }

  [[gnu::flatten]] double
  ArrayProgram::value_at(const Place       &place,
                         const unsigned int first,
                         const unsigned int last) const
  {
    double stack[stack_size], *top = stack;
    stack[0] = stack[1] = stack[2] = 0.;
    for (unsigned int i = first; i <= last; ++i)
      {
        const Instruction &instruction = instructions[i];
        const unsigned int n           = n_arguments(instruction.operation);
        top -= n;
        if (n == 0)
          *top = instruction.operation == Operation::constant ?
                   instruction.constant :
                   place[unsigned(instruction.variable)];
        if (instruction.operation == Operation::condition &&
            rounds_to_false(*top))
          fractional_condition->raise();
        *top = result_of(
          instruction, top[0], n > 1 ? top[1] : 0., n > 2 ? top[2] : 0.);
        ++top;
      }
    return stack[0];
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
            if (operation == Operation::condition)
              top->visit([&](const auto value) {
                for (std::size_t i = 0;
                     i < size && !fractional_condition->is_raised;
                     ++i)
                  if (rounds_to_false(value(i)))
                    fractional_condition->raise();
              });
            if (operation == Operation::constant ||
                operation == Operation::variable)
              continue;

            if (std::all_of(top, top + std::max(n, 1U), [](const Operand &o) {
                  return o.array == nullptr;
                }))
              execute(instruction, 1, top, &top->value);
            else
              {
                if (instruction.array_function != nullptr)
                  instruction.array_function->on_array(
                    size, top->array, result);
                else
                  execute(instruction, size, top, result);
                top->array = result;
              }
          }

        if (stack[0].array != values + first)
          stack[0].visit([&](const auto value) {
            Operands{size, stack, values + first}.fill(value);
          });
      }
  }

  template void
  ArrayProgram::run(const PointArray<1> &, double *) const;
  template void
  ArrayProgram::run(const PointArray<2> &, double *) const;
  template void
  ArrayProgram::run(const PointArray<3> &, double *) const;
} // namespace DDG::internal
