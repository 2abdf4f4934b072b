#include "interval_program.h"

#include "instructions.h"
#include "interval_arithmetic.h"

namespace DDG::internal
{
  using Operation = ArrayProgram::Operation;

  IntervalProgram::IntervalProgram(
    const std::vector<const ArrayProgram *> &parts,
    const std::string                       &name,
    std::shared_ptr<Doubts>                  doubts)
    : name(name)
    , exhaustion(
        std::move(doubts),
        name +
          ": the formula has more jumps or peaks than could be searched, so it "
          "is partly sampled, and its total may be inexact. Refine the mesh, "
          "or write it so that each variable appears fewer times.")
  {
    std::vector<ArrayProgram::Instruction> &list = program.instructions;
    for (const ArrayProgram *part : parts)
      {
        const bool is_first = list.empty();
        std::copy_if(part->instructions.begin(),
                     part->instructions.end(),
                     std::back_inserter(list),
                     [](const auto &instruction) {
                       return instruction.operation != Operation::condition;
                     });
        if (!is_first)
          list.push_back({Operation::add});
      }

    // Build the tree. An instruction's last argument ends just before it, and
    // each earlier one just before the next one's first instruction.
    for (unsigned int i = 0; i < list.size(); ++i)
      {
        const Operation operation = list[i].operation;
        Node            node      = {i, i};
        for (unsigned int k = 0; k < n_arguments(operation); ++k)
          {
            Node &argument  = nodes[node.first - 1];
            argument.parent = i;
            node.first      = argument.first;
            node.uses |= argument.uses;
            node.is_exponential |= argument.is_exponential;
          }
        if (operation != Operation::constant && n_arguments(operation) == 0)
          node.uses = 1U << unsigned(list[i].variable);
        if (operation == Operation::random && node.uses != 0)
          node.uses |= noise;
        if (operation == Operation::square_root)
          list[i] = {operation,
                     {},
                     1.,
                     0.,
                     [](double x) { return std::sqrt(x); },
                     "sqrt"};
        if (list[i].unary != nullptr)
          node.function = &ElementaryFunction::named(list[i].name);
        node.is_exponential |=
          list[i].name == "exp" || list[i].name == "cosh" ||
          (operation == Operation::power && nodes[i - 1].uses != 0);
        has_roots |= operation == Operation::power ||
                     (node.function != nullptr &&
                      std::isfinite(node.function->domain.lower));
        nodes.push_back(node);
        note_breaks(i);
        mixes_u_and_time |= mixes(i);
      }
    uses_time = (nodes.back().uses >> t_index & 1U) != 0;

    // One reading over all places gives the least magnitude of each node.
    Reading reading;
    read(Region::anywhere(), reading);
    for (unsigned int i = 0; i < list.size(); ++i)
      nodes[i].least = intervals::absolute(reading.ranges[i]).lower;
  }

  void
  IntervalProgram::note_breaks(const unsigned int instruction)
  {
    const Operation operation = program.instructions[instruction].operation;
    breaks_in_space |= operation == Operation::field;
    has_breaks |= operation == Operation::field;
    const bool may_break =
      nodes[instruction].function != nullptr ||
      operation == Operation::absolute || operation == Operation::table ||
      operation == Operation::whole_power || operation == Operation::power ||
      operation == Operation::angle ||
      (operation >= Operation::divide && operation <= Operation::greater_equal);
    if (!may_break)
      return;

    // A quotient breaks only through its divisor. A break is known beforehand
    // if it depends neither on u nor on random numbers.
    const unsigned int uses =
      nodes[operation == Operation::divide ? instruction - 1 : instruction]
        .uses;
    const bool on_u     = (uses >> u_index & 1U) != 0,
               on_space = (uses >> x_index & 0b111U) != 0,
               on_time  = (uses >> t_index & 1U) != 0,
               is_known = !on_u && (uses & noise) == 0;
    has_breaks |= on_u || on_space;
    breaks_in_space |= is_known && on_space;
    breaks_in_time |= is_known && on_time;
    breaks_in_u |= uses == 1U << u_index;
    moves |= is_known && on_space && on_time;
    hides_time |= !is_known && on_time;
  }

  bool
  IntervalProgram::mixes(const unsigned int instruction) const
  {
    constexpr unsigned int both = 1U << u_index | 1U << t_index;
    const Operation operation   = program.instructions[instruction].operation;
    if ((nodes[instruction].uses & both) != both ||
        operation == Operation::add || operation == Operation::subtract ||
        operation == Operation::negate)
      return false;
    if (operation != Operation::multiply && operation != Operation::divide)
      return true;

    const Node &second = nodes[instruction - 1],
               &first  = nodes[second.first - 1];
    return (second.uses & both) != 0 &&
           (operation == Operation::divide || (first.uses & both) != 0);
  }

  double
  IntervalProgram::argument_at(const Place       &place,
                               const unsigned int instruction) const
  {
    const Operation    operation = program.instructions[instruction].operation;
    const unsigned int last      = instruction - 1;
    if (operation == Operation::field)
      return place[x_index];
    if (n_arguments(operation) == 1 || operation == Operation::divide)
      return value_at(place, last);
    const double first = value_at(place, nodes[last].first - 1);
    return operation == Operation::power || operation == Operation::angle ?
             first :
             first - value_at(place, last);
  }

  unsigned int
  IntervalProgram::part_around(unsigned int instruction,
                               const bool   is_term) const
  {
    for (;;)
      {
        const unsigned int parent    = nodes[instruction].parent;
        const Operation    operation = program.instructions[parent].operation;
        if (parent == instruction ||
            (nodes[parent].uses & (1U << u_index | noise)) != 0 ||
            (is_term &&
             (operation == Operation::add || operation == Operation::subtract)))
          return instruction;
        instruction = parent;
      }
  }
} // namespace DDG::internal
