#include "fixed_parts.h"

#include "factors.h"
#include "instructions.h"

namespace DDG::internal
{
  namespace
  {
    /** What a run of instructions depends on, and whether it is dearer than
     * reading an array. */
    struct PartTraits
    {
      PartTraits(const ArrayProgram::Instruction *first,
                 const ArrayProgram::Instruction *end)
      {
        using Operation = ArrayProgram::Operation;
        using Variable  = ArrayProgram::Variable;

        // A load from memory takes about as long as so many sums.
        constexpr int most_cheap_instructions = 12;
        is_dear = end - first > most_cheap_instructions;
        for (; first != end; ++first)
          {
            const Operation own = first->operation;
            if (reads_variable(*first))
              (first->variable == Variable::u ||
                   first->variable == Variable::t ?
                 changes :
                 varies) = true;

            changes |= own == Operation::input;
            is_dear |= own == Operation::unary_function ||
                       own == Operation::power || own == Operation::angle ||
                       own == Operation::table;
          }
      }

      bool changes = false, varies = false, is_dear;
    };
  } // namespace

  std::shared_ptr<const FixedParts>
  FixedParts::of(const ArrayProgram &program)
  {
    // Each part takes as much memory as a few solutions do.
    constexpr std::size_t most_parts = 8;

    // A formula with fields stays whole, because a field's missing value counts
    // only in the branch that is taken.
    const auto *const all = program.instructions.data();
    if (program.has_fields() ||
        !PartTraits(all, all + program.instructions.size()).changes)
      return nullptr;

    // From the result backwards, so that each part is met before its own parts.
    FixedParts fixed = {{}, {{}, program.fractional_condition}};
    for (unsigned int end = program.instructions.size(); end > 0;)
      {
        const unsigned int first = program.first_of(end - 1);
        const PartTraits   traits(all + first, all + end);
        const ArrayProgram part = {{all + first, all + end},
                                   program.fractional_condition};
        const std::size_t  number =
          std::find_if(fixed.parts.begin(),
                       fixed.parts.end(),
                       [&](const ArrayProgram &known) {
                         return are_equal(known.instructions,
                                          part.instructions);
                       }) -
          fixed.parts.begin();
        if (traits.changes || !traits.varies || !traits.is_dear ||
            number == most_parts)
          {
            fixed.rest.instructions.push_back(all[--end]);
            continue;
          }
        if (number == fixed.parts.size())
          fixed.parts.push_back(part);
        fixed.rest.instructions.push_back({ArrayProgram::Operation::variable});
        fixed.rest.instructions.back().kept = number;
        end                                 = first;
      }
    std::reverse(fixed.rest.instructions.begin(),
                 fixed.rest.instructions.end());
    return fixed.parts.empty() ?
             nullptr :
             std::make_shared<const FixedParts>(std::move(fixed));
  }
} // namespace DDG::internal
