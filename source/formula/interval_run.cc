#include "field_reading.h"
#include "instructions.h"
#include "interval_program.h"
#include "interval_value.h"
#include "quiet_arithmetic.h"

namespace DDG::internal
{
  using namespace intervals;

  /** One call of read(). It has a function for each kind of instruction. */
  class IntervalProgram::Run
  {
  public:
    Run(const IntervalProgram &owner, const Region &region, Reading &reading)
      : owner(owner)
      , region(region)
      , reading(reading)
      , breaks(reading.breaks)
    {
      for (unsigned int v = 0; v < region.origin.size(); ++v)
        unknown |= std::isnan(region.origin[v]) ? 1U << v : 0;
      if (region.inputs != nullptr)
        unknown &= ~(1U << u_index);
    }

    void
    run()
    {
      thread_local std::vector<Value> stack(ArrayProgram::stack_size);
      Value                          *top = stack.data();
      for (number = 0; number < owner.nodes.size(); ++number)
        {
          instruction = &owner.program.instructions[number];
          top -= n_arguments(instruction->operation);
          Value result = apply(top);
          if (is_empty(result.range) || result.is_constant())
            {
              result = Value::constant(
                result.is_constant() ? result.range.lower : NAN);
              if (!region.keeps_breaks)
                drop_breaks(number);
            }
          // So near to underflow, a rule could not be checked.
          constexpr double negligible = 1e-200;
          if (!breaks.empty() && magnitude(result.range) < negligible)
            drop_breaks(number);
          reading.ranges[number] = result.range;
          *top++                 = result;
        }
    }

  private:
    using Operation = ArrayProgram::Operation;

    /**
     * The present instruction's result. This deals with the instructions that
     * have no arguments or many, and with arguments that are NaN throughout.
     */
    Value
    apply(const Value *arguments)
    {
      const Operation operation = instruction->operation;
      if (operation == Operation::constant)
        return Value::constant(instruction->constant);
      if (operation == Operation::input)
        return instruction->companions && !std::isnan(region.origin[u_index]) ?
                 Value::constant(instruction->input_value()) :
                 Value::input(region, unsigned(instruction->constant));
      if (n_arguments(operation) == 0)
        {
          const Value x =
            Value::variable(region, unsigned(instruction->variable));
          if (operation == Operation::variable)
            return x;
          return smooth(instruction->constant + instruction->factor * x.range,
                        x,
                        point(instruction->factor));
        }

      if (operation == Operation::field)
        return field(arguments);

      const Value &a = arguments[0],
                  &b = arguments[n_arguments(operation) > 1 ? 1 : 0];
      if (operation == Operation::select)
        return select(a, b, arguments[2]);
      if (operation == Operation::logical_and ||
          operation == Operation::logical_or)
        return logical(a, b);
      // 1^NaN and NaN^0 are 1.
      if (operation == Operation::power &&
          (is_empty(a.range) || is_empty(b.range)))
        return holds(a.range, 1.) || holds(b.range, 0.) ? undefined(a, b) :
                                                          Value::constant(NAN);
      if (is_empty(a.range) || is_empty(b.range))
        return operation == Operation::minimum ||
                   operation == Operation::maximum ?
                 a :
                 Value::constant(result_of(*instruction, NAN, NAN));
      return apply_to_numbers(a, b);
    }

    Value
    apply_to_numbers(const Value &a, const Value &b)
    {
      switch (instruction->operation)
        {
          case Operation::negate:
            return smooth(-a.range, a, point(-1.));
          case Operation::add:
            return smooth(a.range + b.range, a, point(1.), b, point(1.));
          case Operation::subtract:
            return difference(a, b);
          case Operation::multiply:
            return smooth(a.range * b.range, a, b.range, b, a.range);
          case Operation::divide:
            return quotient(a, b);
          case Operation::square:
            return smooth(square(a.range), a, 2. * a.range);
          case Operation::cube:
            return whole_power(a, 3);
          case Operation::whole_power:
            return whole_power(a, unsigned(instruction->constant));
          case Operation::power:
            return power(a, b);
          case Operation::angle:
            return angle(a, b);
          case Operation::absolute:
            return absolute(a);
          case Operation::minimum:
          case Operation::maximum:
            return extremum(a, b);
          case Operation::table:
            return table(a);
          case Operation::square_root:
          case Operation::unary_function:
            return owner.nodes[number].function->nearest_jump ? steps(a) :
                                                                function(a);
          case Operation::equal:
          case Operation::not_equal:
            return equality(a, b);
          case Operation::random:
            return a.is_constant() && b.is_constant() ?
                     Value::constant(noise_from(a.at_origin, b.at_origin)) :
                     jumping({0., 1.}, a, b);
          default:
            return comparison(a, b);
        }
    }

    /** With the instruction's results at the ends, and no slopes yet. */
    Value
    start(const Interval &range, const Value &a, const Value &b) const
    {
      return {
        range,
        result_of(*instruction, a.at_origin, b.at_origin),
        region.n_edges == 1 ? result_of(*instruction, a.at_end, b.at_end) : 0.,
        Value::zero_slopes,
        0.,
        false};
    }

    /**
     * A differentiable result, given its @p range and its derivative by each
     * argument. The chain rule gives its slopes, which then narrow the range.
     */
    Value
    smooth(const Interval &range, const Value &a, const Interval &by_a) const
    {
      return smooth(range, a, by_a, Value::constant(0.), {});
    }

    Value
    smooth(const Interval &range,
           const Value    &a,
           const Interval &by_a,
           const Value    &b,
           const Interval &by_b) const
    {
      Value result = start(range, a, b);
      result.depend_on(a, by_a, region.n_edges);
      result.depend_on(b, by_b, region.n_edges);
      result.tighten(region);
      return result;
    }

    /** A result that may jump along any edge on which @p a or @p b varies. */
    Value
    jumping(const Interval &range, const Value &a, const Value &b) const
    {
      Value result = start(range, a, b);
      result.jump_with(a);
      result.jump_with(b);
      return result;
    }

    Value
    difference(const Value &a, const Value &b) const
    {
      Value result = {a.range + -b.range,
                      a.at_origin - b.at_origin,
                      a.at_end - b.at_end,
                      Value::zero_slopes,
                      0.,
                      false};
      result.depend_on(a, point(1.), region.n_edges);
      result.depend_on(b, point(-1.), region.n_edges);
      result.tighten(region);
      return result;
    }

    /** The instruction that gave an argument, counted from the last. */
    unsigned int
    argument(unsigned int from_last) const
    {
      unsigned int index = number - 1;
      for (; from_last > 0; --from_last)
        index = owner.nodes[index].first - 1;
      return index;
    }

    /**
     * Drop the breaks that went into a @p result which turns out not to matter.
     */
    void
    drop_breaks(const unsigned int result)
    {
      breaks.erase(std::remove_if(breaks.begin(),
                                  breaks.end(),
                                  [&](const Break &b) {
                                    return b.instruction == result ||
                                           owner.feeds(b.instruction, result);
                                  }),
                   breaks.end());
    }

    /**
     * List a Break of the present instruction in its argument @p x, unless that
     * depends on a variable without a value.
     */
    void
    add_break(const Value &x,
              const bool   is_switch,
              const double level,
              const double scale)
    {
      const unsigned int source =
        instruction->operation == Operation::divide ? argument(0) : number;
      if ((owner.nodes[source].uses & unknown) == 0)
        breaks.push_back({number,
                          is_switch,
                          level,
                          scale,
                          x.range,
                          x.slopes,
                          x.at_origin,
                          x.at_end});
    }

    /** Whether an argument varies by more than the @p scale on the region. */
    bool
    is_steep(const Slopes   &slopes,
             const Interval &range,
             const double    scale) const
    {
      return variation(width(region.offsets(slopes, region.n_edges)), range) >
             region.fineness * scale;
    }

    void
    check_steepness(const Value &x, const double scale, const Interval &values)
    {
      reading.branches[number] = values;
      if (is_steep(x.slopes, x.range, scale))
        add_break(x, false, 0., scale);
    }

    /** The values of @p x that count for a switch at @p level. Without the
     * region's border, a smooth x that only touches the level does not meet it.
     */
    Interval
    counted(const Value &x, const double level) const
    {
      const bool is_smooth =
        std::isfinite(x.error) &&
        (breaks.empty() || !owner.feeds(breaks.back().instruction, number));
      if (region.is_closed || !is_smooth || is_point(x.range))
        return x.range;

      // A linear x that passes the level by a few times its rounding error
      // still only touches it. The range is then moved off the level, by a
      // small share of its width and by enough to survive rounding.
      constexpr double errors_in_slack = 4., of_width = 1e-9;

      const double slack =
        std::all_of(x.slopes.begin(), x.slopes.end(), is_point) ?
          errors_in_slack * x.error :
          0.;
      const double nudge = of_width * std::min(width(x.range), 1.) +
                           Value::rounding * std::abs(level);
      if (x.range.lower >= level - slack)
        return {level + nudge, std::max(x.range.upper, level + nudge)};
      if (x.range.upper <= level + slack)
        return {std::min(x.range.lower, level - nudge), level - nudge};
      return x.range;
    }

    /** The outcomes of a test of @p x against zero, as 0 and 1. */
    template <typename Test>
    Interval
    decide(const Value &x, const Test &test)
    {
      const Interval outcomes =
        monotone([&](double z) { return test(z) ? 1. : 0.; }, counted(x, 0.));
      reading.branches[number] = outcomes;
      if (!is_point(outcomes))
        add_break(x, true, 0., 0.);
      return outcomes;
    }

    Value
    comparison(const Value &a, const Value &b)
    {
      const Value    d        = difference(a, b);
      const Interval outcomes = decide(
        d, [&](double z) { return result_of(*instruction, z, 0.) != 0.; });
      return jumping(d.may_be_nan ? hull(outcomes, 0.) : outcomes, d, d);
    }

    // Smooth sides are equal only on a border, so this is no switch of its own.
    Value
    equality(const Value &a, const Value &b) const
    {
      const Value d = difference(a, b);
      if (d.is_constant() || !holds(d.range, 0.))
        return Value::constant(result_of(*instruction, d.range.lower, 0.));
      return jumping({0., 1.}, a, b);
    }

    Value
    absolute(const Value &a)
    {
      const Interval is_negative = decide(a, [](double z) { return z < 0.; });
      return smooth(intervals::absolute(a.range), a, 1. + -2. * is_negative);
    }

    Value
    extremum(const Value &a, const Value &b)
    {
      const double sign =
        instruction->operation == Operation::maximum ? 1. : -1.;
      const Value    d = difference(a, b);
      const Interval takes_b =
        decide(d, [&](double z) { return sign * z < 0.; });
      if (is_point(takes_b) && !d.may_be_nan)
        {
          drop_breaks(argument(takes_b.lower == 1. ? 1 : 0));
          return takes_b.lower == 1. ? b : a;
        }

      Value result = a;
      result.join(b);
      result.may_be_nan = a.may_be_nan;
      result.at_origin  = result_of(*instruction, a.at_origin, b.at_origin);
      result.at_end     = result_of(*instruction, a.at_end, b.at_end);
      if (!b.may_be_nan)
        result.range = {result_of(*instruction, a.range.lower, b.range.lower),
                        result_of(*instruction, a.range.upper, b.range.upper)};
      return result;
    }

    /** The range of `x != 0`, as 0 and 1. */
    static Interval
    truth(const Value &x)
    {
      return {holds(x.range, 0.) ? 0. : 1.,
              x.is_constant() && x.range.lower == 0. ? 0. : 1.};
    }

    Value
    logical(const Value &a, const Value &b) const
    {
      return jumping(
        over_corners(
          [&](double x, double y) { return result_of(*instruction, x, y); },
          truth(a),
          truth(b)),
        a,
        b);
    }

    Value
    select(const Value &condition, const Value &then, const Value &otherwise)
    {
      if (const Interval holds = truth(condition); is_point(holds))
        {
          drop_breaks(argument(2));
          drop_breaks(argument(holds.lower == 1. ? 0 : 1));
          return holds.lower == 1. ? then : otherwise;
        }
      Value result = then;
      result.join(otherwise);
      result.jump_with(condition);
      return result;
    }

    /**
     * For a function that only jumps, such as `floor`. Its switch is the jump
     * nearest to the middle of the argument's range.
     */
    Value
    steps(const Value &a)
    {
      const double level = owner.nodes[number].function->nearest_jump(
        0.5 * (a.range.lower + a.range.upper));
      const Interval range = monotone(
        instruction->unary,
        width(a.range) < 1. || level == 0. ? counted(a, level) : a.range);
      reading.branches[number] = range;
      if (!is_point(range))
        add_break(a, true, level, 0.);
      Value result      = jumping(range, a, a);
      result.may_be_nan = a.may_be_nan;

      // muparser's sign() of NaN is zero.
      if (a.may_be_nan)
        result.range = hull(range, 0.);
      return result;
    }

    /** Each row of a table is a switch. */
    Value
    table(const Value &a)
    {
      const TableRows &rows  = *instruction->table;
      const double     level = rows.nearest_row(
        std::isfinite(width(a.range)) ? 0.5 * (a.range.lower + a.range.upper) :
                                        0.);
      const Interval x = counted(a, level), slopes = rows.slopes(x);

      reading.branches[number] = {double(rows.piece_at(x.lower)),
                                  double(rows.piece_at(x.upper))};
      if (!is_point(reading.branches[number]))
        add_break(a, true, level, 0.);
      if (std::isfinite(width(slopes)) && is_point(reading.branches[number]))
        return smooth(rows.range(a.range), a, slopes);

      Value result      = jumping(rows.range(x), a, a);
      result.may_be_nan = a.may_be_nan;
      return result;
    }

    /** Each border of a field's piece is a switch. */
    Value
    field(const Value *arguments)
    {
      const FieldReading own(*instruction->field, arguments, region);
      reading.branches[number] = {0., own.border ? 1. : 0.};
      if (const auto &x = own.border)
        breaks.push_back({number,
                          true,
                          0.,
                          0.,
                          x->range,
                          x->slopes,
                          x->at_origin,
                          x->at_end,
                          true});
      return own.value;
    }

    /** The part of @p a in a function's @p domain, whose border is a switch. */
    Value
    within(const Value &a, const Interval &domain)
    {
      // The domain's end is near if the range is this many times as wide as its
      // distance from that.
      constexpr double near_ratio = 8.;

      reading.branches[number] = point(1.);
      reading.is_near_root |=
        std::isfinite(width(a.range)) &&
        near_ratio * std::min(a.range.lower - domain.lower,
                              domain.upper - a.range.upper) <
          width(a.range);
      if (contains(domain, a.range))
        return a;
      const double level =
        a.range.lower < domain.lower ? domain.lower : domain.upper;
      const Interval values = counted(a, level);

      Value inside = a;
      inside.range = confine(a.range, domain);
      if (contains(domain, values))
        return inside;
      if (values.upper < domain.lower || values.lower > domain.upper)
        {
          reading.branches[number] = point(-1.);
          return Value::constant(NAN);
        }
      reading.branches[number] = {-1., 1.};
      add_break(a, true, level, 0.);
      inside.may_be_nan = true;
      inside.error      = infinity;
      return inside;
    }

    Value
    function(const Value &given)
    {
      const ElementaryFunction &f = *owner.nodes[number].function;
      const Value               a = within(given, f.domain);
      if (is_empty(a.range))
        return a;
      const Interval range = f.range(instruction->unary, a.range);
      if (a.is_constant())
        {
          if (f.scale)
            reading.branches[number] = range;
          return Value::constant(instruction->unary(a.range.lower));
        }
      if (f.scale)
        check_steepness(a, f.scale(a.range, range), range);
      return smooth(range, a, f.derivative(a.range, range));
    }

    Value
    quotient(const Value &a, const Value &b)
    {
      const Interval inverse = reciprocal(b.range), range = a.range / b.range;
      check_divisor(b, argument(0), 1., inverse);
      return smooth(range, a, inverse, b, -(range * inverse));
    }

    /** For @p x to the power of minus @p exponent. Where x has grown
     * exponentially, as on the plateau of 1 / (1 + exp(x)), the result is
     * negligible, so that x's steepness counts for less. */
    void
    check_divisor(const Value       &x,
                  const unsigned int source,
                  const double       exponent,
                  const Interval    &values)
    {
      const double least = intervals::absolute(x.range).lower;
      const Node  &node  = owner.nodes[source];
      if (!node.is_exponential || node.least == 0.)
        return check_steepness(x, least * std::min(1., 2. / exponent), values);

      // As in scale_of_exponential(), a scale may grow with the fifth root of
      // the factor by which the result has fallen.
      const double discount =
        std::pow(std::max(least / node.least, 1.), exponent / 5.);
      for (auto b = breaks.begin(); b != breaks.end();)
        if (!b->is_switch &&
            (b->instruction == source || owner.feeds(b->instruction, source)) &&
            !is_steep(b->slopes, b->range, b->scale *= discount))
          b = breaks.erase(b);
        else
          ++b;
      check_steepness(x, least * std::expm1(2. * discount / exponent), values);
    }

    /**
     * Note a steep power of @p a. A positive one is judged as the exponential
     * of exponent * log |a|.
     */
    void
    check_power(const Value &a, const double exponent, const Interval &range)
    {
      // A polynomial of a low degree has no narrow peak to hide.
      constexpr double highest_harmless = 8.;

      const Interval size = intervals::absolute(a.range);
      if (exponent < 0.)
        check_divisor(a, argument(1), -exponent, range);
      else if (exponent > highest_harmless)
        check_steepness(
          a,
          size.upper / exponent *
            scale_of_exponential(point(exponent * std::log(size.upper))),
          range);
    }

    Value
    whole_power(const Value &a, const unsigned int n)
    {
      const Interval range = like_power(
                       [&](double z) { return result_of(*instruction, z); },
                       a.range,
                       n),
                     lower = like_power(
                       [&](double z) {
                         return internal::whole_power(z, n - 1);
                       },
                       a.range,
                       n - 1);
      check_power(a, n, range);
      return smooth(range, a, double(n) * lower);
    }

    Value
    power(const Value &base, const Value &b)
    {
      if ((base.range.lower < 0. && !is_point(b.range)) ||
          (base.range.upper == -infinity && !is_whole(b.range)))
        return undefined(base, b);
      const Value a = is_whole(b.range) ? base : within(base, {0., infinity});
      if (is_empty(a.range))
        return a;

      Interval range = intervals::power(a.range, b.range);
      if ((a.may_be_nan && holds(b.range, 0.)) || b.may_be_nan)
        range = hull(range, 1.);
      // a^b is exp(b log a). The logarithm is capped in the scale of b, which
      // would otherwise vanish where a does.
      constexpr double largest_logarithm = 10.;

      const Interval logarithm = monotone([](double z) { return std::log(z); },
                                          intervals::absolute(a.range));
      if (!b.is_constant())
        check_steepness(b,
                        scale_of_exponential(b.range * logarithm) /
                          std::min(magnitude(logarithm), largest_logarithm),
                        range);
      else if (!a.may_be_nan)
        check_power(a, b.range.lower, range);
      return smooth(range,
                    a,
                    b.range * intervals::power(a.range, -1. + b.range),
                    b,
                    range * logarithm);
    }

    /** A result that may be any number, or NaN. */
    Value
    undefined(const Value &a, const Value &b) const
    {
      Value result      = jumping({}, a, b);
      result.may_be_nan = true;
      return result;
    }

    /** atan2(y, x) jumps where y changes its sign while x is negative. */
    Value
    angle(const Value &y, const Value &x)
    {
      const Interval is_below = x.range.lower < 0. ?
                                  decide(y, [](double z) { return z < 0.; }) :
                                  point(0.);
      Value          result   = jumping({-M_PI, M_PI}, y, x);
      result.may_be_nan       = y.may_be_nan || x.may_be_nan;
      if (!is_point(is_below))
        return result;

      const Interval side =
        x.range.lower >= 0. ? y.range : intervals::absolute(y.range);
      const Interval range =
        (1. - 2. * is_below.lower) *
        over_corners(
          [](double a, double b) { return std::atan2(a, b); }, side, x.range);
      const Interval inverse = reciprocal(square(y.range) + square(x.range));
      if (!holds(y.range, 0.) || x.range.lower > 0.)
        return smooth(range, y, x.range * inverse, x, -(y.range * inverse));
      result.range = range;
      return result;
    }

    const IntervalProgram &owner;
    const Region          &region;
    Reading               &reading;
    std::vector<Break>    &breaks;

    /**
     * The bits of Node::uses for what has no value on the region, and the
     * number of the present instruction.
     */
    unsigned int unknown = noise, number = 0;

    const ArrayProgram::Instruction *instruction = nullptr;
  };

  void
  IntervalProgram::read(const Region &region, Reading &reading) const
  {
    const QuietArithmetic quiet;
    reading.breaks.clear();
    reading.is_near_root = false;
    reading.ranges.resize(nodes.size());
    reading.branches.assign(nodes.size(), empty_interval);
    Run(*this, region, reading).run();
  }
} // namespace DDG::internal
