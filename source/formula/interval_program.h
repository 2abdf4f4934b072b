#ifndef ddg_formula_interval_program_h
#define ddg_formula_interval_program_h

#include "elementary_functions.h"
#include "region.h"

namespace DDG::internal
{
  /**
   * An instruction that keeps a formula from being smooth on a Region. Either
   * it is a *switch*, such as a comparison, `abs` or `floor`, that is undecided
   * there. Or it is *steep*: its argument varies by more than the function's
   * own scale, as in a narrow bell.
   */
  struct Break
  {
    unsigned int instruction;

    /** A switch flips where its argument is `level`, and has no `scale`. */
    bool   is_switch;
    double level, scale;

    /** The argument's. That of a comparison is the difference of its sides. */
    Interval range;
    Slopes   slopes;

    /** On a segment, the argument at both ends. */
    double at_origin, at_end;

    /** Whether it is the border of a field's piece. Its argument is then the
     * distance from a plane. */
    bool is_border = false;
  };

  /**
   * How much a value with this @p range varies, given the estimate
   * @p by_slopes. That estimate is too large where a slope is infinite, as at a
   * cone's tip, so a few times the range's width caps it.
   */
  inline double
  variation(const double by_slopes, const Interval &range)
  {
    constexpr double most_widths = 4.;
    return std::min(by_slopes, most_widths * width(range));
  }

  /** What an IntervalProgram has found on a Region. Keep one, for its memory.
   */
  struct Reading
  {
    /** Holds all values of the formula that are numbers. */
    const Interval &
    range() const
    {
      return ranges.back();
    }

    /** Those that can affect the result, with arguments before their functions.
     * Any that depend on a variable without a value are left out. */
    std::vector<Break> breaks;

    /** By instruction: its result, and for one that may break the branches that
     * it takes or the values of its steep part. */
    std::vector<Interval> ranges, branches;

    /** Whether the argument of a root or a logarithm comes near the end of its
     * domain. Nothing hides there, but Gauss points converge slowly. */
    bool is_near_root = false;
  };

  /**
   * Runs a formula on a whole Region at once, so that nothing can hide between
   * samples.
   *
   * Each value on the stack is an interval, with an interval for its derivative
   * along each edge. Plain intervals overestimate where a variable appears
   * twice. The mean value theorem removes most of that: it is exact for what is
   * linear, and of second order for the rest. The derivatives also tell whether
   * a Break lies across space or across time.
   */
  class IntervalProgram
  {
  public:
    /** For the sum of some @p parts, which has the breaks of all. The doubt on
     * its @p name goes to @p doubts. */
    IntervalProgram(const std::vector<const ArrayProgram *> &parts,
                    const std::string                       &name,
                    std::shared_ptr<Doubts>                  doubts);

    void
    read(const Region &region, Reading &reading) const;

    /** The result of one instruction. */
    double
    value_at(const Place &place, const unsigned int instruction) const
    {
      return program.value_at(place, nodes[instruction].first, instruction);
    }

    /** See Break::range. */
    double
    argument_at(const Place &place, const unsigned int instruction) const;

    /** Whether one instruction's result flows into that of another. */
    bool
    feeds(const unsigned int inner, const unsigned int outer) const
    {
      return nodes[outer].first <= inner && inner < outer;
    }

    /** The largest part of the formula around an instruction that does not
     * depend on u, and if @p is_term that is no sum either. */
    unsigned int
    part_around(unsigned int instruction, const bool is_term) const;

    const std::string name;
    ArrayProgram      program;

    /** Along which variables it may break. `moves` means by one break in both
     * space and time, and `hides_time` by one that also needs u. */
    bool breaks_in_space = false, breaks_in_time = false, breaks_in_u = false,
         moves = false, hides_time = false, uses_time = false;

    /** Whether it may break in space, or with u or an input. */
    bool has_breaks = false;

    /** False if it is a part without t plus a part without u. */
    bool mixes_u_and_time = false;

    /** Whether Reading::is_near_root can ever hold. */
    bool has_roots = false;

    /** For a search to raise when it has used up its budget. */
    mutable Doubt exhaustion;

  private:
    class Run;

    /** The bit for random numbers in Node::uses, after those of a Place. */
    static constexpr unsigned int noise = 1U << 5;

    /**
     * An instruction in the formula's tree: the first instruction of its
     * arguments, the one that takes its result, and a bit for each variable
     * that it depends on.
     */
    struct Node
    {
      unsigned int              first, parent, uses = 0;
      const ElementaryFunction *function = nullptr;

      /** The least magnitude that its result can have anywhere. */
      double least = 0.;

      /** Whether something within it grows exponentially. */
      bool is_exponential = false;
    };

    /** Set the flags that say along which variables the formula may break. */
    void
    note_breaks(const unsigned int instruction);

    /** Whether the instruction does more with u and t than to add them, or to
     * scale their sum. */
    bool
    mixes(const unsigned int instruction) const;

    std::vector<Node> nodes;
  };
} // namespace DDG::internal

#endif
