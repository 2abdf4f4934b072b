#ifndef ddg_formula_array_program_h
#define ddg_formula_array_program_h

#include <ddg/equation/point_array.h>

#include <vector>

#include "array_functions.h"
#include "companions.h"
#include "field_component.h"
#include "table_rows.h"
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

namespace DDG::internal
{
  /** The values of u, x, y, z and t. */
  using Place = std::array<double, 5>;

  /** Where they are in a Place. */
  inline constexpr unsigned int u_index = 0, x_index = 1, t_index = 4;

  /**
   * A stack machine whose every instruction acts on a whole array, so that
   * decoding costs next to nothing and the loops use SIMD. What depends
   * only on t is worked out once for the array.
   */
  struct ArrayProgram
  {
    enum class Variable
    {
      u,
      x,
      y,
      z,
      t
    };

    enum class Operation
    {
      // These push a value.
      constant,
      variable,
      /** The array of PointArray::unknowns whose number is the `constant`. It
         counts as a value of u. Without those arrays, it is one of the
         `companions`' values. */
      input,
      scaled_variable,
      // These replace their arguments by the result.
      /** Leaves it alone, but notes one that deal.II would take for false. */
      condition,
      negate,
      absolute,
      square_root,
      square,
      cube,
      whole_power,
      table,
      unary_function,
      add,
      subtract,
      multiply,
      divide,
      minimum,
      maximum,
      less,
      less_equal,
      greater,
      greater_equal,
      equal,
      not_equal,
      logical_and,
      logical_or,
      power,
      angle,
      random,
      select,
      /** Of x, y, z and the number of a state. */
      field
    };

    struct Instruction
    {
      Operation operation;
      Variable  variable = Variable::u;
      /**
       * `scaled_variable` is factor * variable + constant, and `whole_power`
       * has the constant as its exponent.
       */
      double factor           = 1.;
      double constant         = 0.;
      double (*unary)(double) = nullptr;
      /** That of `unary`, the `table` or the `field`, in formulas. */
      std::string                      name  = {};
      std::shared_ptr<const TableRows> table = {};
      /** Null unless `unary` is one. */
      const ArrayFunction *array_function = nullptr;

      std::shared_ptr<const FieldComponent> field      = {};
      std::shared_ptr<const Companions>     companions = {};

      /** If it is set, a `variable` stands for that one of the FixedParts. */
      std::optional<unsigned int> kept = {};

      /** Of an `input`, where there is no array. */
      double
      input_value() const
      {
        return companions ? companions->values[std::size_t(constant)] : NAN;
      }
    };

    /**
     * The deepest stack that a formula may need, and the largest exponent that
     * is done by multiplying.
     */
    static constexpr unsigned int max_depth = 64, max_whole_power = 32;

    /** With room for the sums and the compositions of such programs. */
    static constexpr unsigned int stack_size = max_depth + 8;

    std::vector<Instruction> instructions;

    /** Raised by Operation::condition. */
    std::shared_ptr<Doubt> fractional_condition = {};

    /** That of one `input`. */
    static ArrayProgram
    of_input(const unsigned int                number,
             std::shared_ptr<const Companions> companions = {})
    {
      Instruction own = {Operation::input, Variable::u, 1., double(number)};
      own.companions  = std::move(companions);
      return {{own}};
    }

    /** The numbers of the inputs that it reads, in order. */
    std::vector<unsigned int>
    inputs() const;

    /** With `value(number)` in place of each input from number @p first on. */
    ArrayProgram
    with_values(const unsigned int                         first,
                const std::function<double(unsigned int)> &value) const;

    /** The first of the instructions that compute the result of number @p last.
     */
    unsigned int
    first_of(unsigned int last) const;

    /** The result of the instructions from @p first to @p last, at one place.
     */
    double
    value_at(const Place       &place,
             const unsigned int first,
             const unsigned int last) const;

    bool
    has_fields() const;

    /** Throws if the result at a @p place needs a value that a field lacks. A
     * branch that is not taken needs none. */
    void
    check_fields(const Place &place) const;

    /**
     * The most values that the stack holds at once.
     */
    unsigned int
    depth() const;

    /**
     * @p values must not overlap the arrays of @p points. It does
     * check_fields(). See FixedParts for the @p kept values. */
    template <int dim>
    void
    run(const PointArray<dim> &points,
        double                *values,
        const double          *kept = nullptr) const;
  };
} // namespace DDG::internal

#endif
