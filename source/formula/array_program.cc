#include "array_program.h"

#include <algorithm>
#include <set>

#include "base/array_operations.h"
#include "base/simd_clones.h"
#include "instructions.h"

namespace DDG::internal
{
  namespace
  {
    using Operation   = ArrayProgram::Operation;
    using Instruction = ArrayProgram::Instruction;

    // The numbers in the stack of run(). Their 32 KiB are about the size of a
    // first-level cache.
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

    template <int dim>
    Place
    place_in(const PointArray<dim> &points, const std::size_t i)
    {
      Place place = {
        {points.u == nullptr ? NAN : points.u[i], 0., 0., 0., points.time}};
      for (unsigned int d = 0; d < dim; ++d)
        place[x_index + d] = points.x[d][i];
      return place;
    }

    // It takes no Operands, since those would be passed through memory, which
    // stalls a short call.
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

  // Going backwards, each instruction supplies one missing value and asks for
  // its own arguments.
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
                 instruction.operation == Operation::input ?
                   instruction.input_value() :
                   place[unsigned(instruction.variable)];
        if (instruction.operation == Operation::condition &&
            rounds_to_false(*top))
          fractional_condition->raise();
        *top =
          instruction.field ?
            instruction.field->value({{top[0], top[1], top[2]}}, top[3]) :
            result_of(
              instruction, top[0], n > 1 ? top[1] : 0., n > 2 ? top[2] : 0.);
        ++top;
      }
    return stack[0];
  }

  std::vector<unsigned int>
  ArrayProgram::inputs() const
  {
    std::set<unsigned int> numbers;
    for (const Instruction &own : instructions)
      if (own.operation == Operation::input)
        numbers.insert(unsigned(own.constant));
    return {numbers.begin(), numbers.end()};
  }

  ArrayProgram
  ArrayProgram::with_values(
    const unsigned int                         first,
    const std::function<double(unsigned int)> &value) const
  {
    ArrayProgram result = *this;
    for (Instruction &own : result.instructions)
      if (own.operation == Operation::input && own.constant >= first)
        own = {Operation::constant, {}, 1., value(unsigned(own.constant))};
    return result;
  }

  bool
  ArrayProgram::has_fields() const
  {
    return std::any_of(instructions.begin(),
                       instructions.end(),
                       [](const Instruction &own) { return bool(own.field); });
  }

  void
  ArrayProgram::check_fields(const Place &place) const
  {
    // Walk from the result down to the arguments that it needs. Those leave out
    // the branch that is not taken, and what follows a deciding && or ||.
    for (std::vector<unsigned int> needed = {unsigned(instructions.size() - 1)};
         !needed.empty();)
      {
        const unsigned int last = needed.back();
        needed.pop_back();
        const Instruction          &instruction = instructions[last];
        std::array<unsigned int, 4> arguments   = {};
        const unsigned int          n = n_arguments(instruction.operation);
        for (unsigned int k = n, end = last; k-- > 0; end = first_of(end - 1))
          arguments[k] = end - 1;
        const auto argument = [&](const unsigned int k) {
          return value_at(place, first_of(arguments[k]), arguments[k]);
        };

        if (instruction.field &&
            std::isnan(value_at(place, first_of(last), last)))
          instruction.field->refuse({{argument(0), argument(1), argument(2)}},
                                    argument(3));
        else if (instruction.operation == Operation::select)
          needed.insert(needed.end(),
                        {arguments[argument(0) != 0. ? 1 : 2], arguments[0]});
        else if ((instruction.operation == Operation::logical_and &&
                  argument(0) == 0.) ||
                 (instruction.operation == Operation::logical_or &&
                  argument(0) != 0.))
          needed.push_back(arguments[0]);
        else
          needed.insert(needed.end(), arguments.begin(), arguments.begin() + n);
      }
  }

  template <int dim>
  void
  ArrayProgram::run(const PointArray<dim> &points,
                    double                *values,
                    const double          *kept) const
  {
    // The points are taken in blocks, of which the storage holds one for each
    // level of the stack. A block is a multiple of eight numbers, so each
    // starts on a cache line. The bottom of the stack is the caller's array.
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

            if (instruction.kept)
              *top = {kept + std::size_t(*instruction.kept) * points.size +
                        first,
                      0.};
            else if (n == 0)
              *top = operation == Operation::constant ?
                       Operand{nullptr, instruction.constant} :
                     operation != Operation::input ?
                       variable(instruction.variable) :
                     points.unknowns == nullptr ?
                       Operand{nullptr, instruction.input_value()} :
                       Operand{points.unknowns[unsigned(instruction.constant)] +
                                 first,
                               0.};
            if (operation == Operation::condition)
              top->visit([&](const auto value) {
                for (std::size_t i = 0;
                     i < size && !fractional_condition->is_raised;
                     ++i)
                  if (rounds_to_false(value(i)))
                    fractional_condition->raise();
              });
            if (operation == Operation::constant ||
                operation == Operation::variable ||
                operation == Operation::input)
              continue;

            // An instruction whose arguments are all single numbers is run only
            // once. A field has no such shortcut.
            if (instruction.field)
              {
                instruction.field->values(
                  size,
                  {{top[0].array, top[1].array, top[2].array}},
                  top[3].value,
                  result);
                top->array = result;
                for (std::size_t i = first_not_finite(size, result); i < size;
                     ++i)
                  if (std::isnan(result[i]))
                    check_fields(place_in(points, first + i));
              }
            else if (std::all_of(
                       top, top + std::max(n, 1U), [](const Operand &o) {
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
  ArrayProgram::run(const PointArray<1> &, double *, const double *) const;
  template void
  ArrayProgram::run(const PointArray<2> &, double *, const double *) const;
  template void
  ArrayProgram::run(const PointArray<3> &, double *, const double *) const;
} // namespace DDG::internal
