#ifndef ddg_run_parameters_fixed_entry_h
#define ddg_run_parameters_fixed_entry_h

#include <optional>
#include <string>

namespace DDG::internal
{
  /**
   * How an entry's text is built. It tells --resume which words may be
   * constants, and which are the mesh's names.
   */
  enum class EntrySyntax
  {
    /** Numbers or formulas, each with or without a label. */
    formulas,
    /** Nothing that a constant could change. */
    words,
    /** `name = number; ...`, which count only where they are used. */
    constants,

    /** The names on both sides of a colon may be constants. */
    reactions,
    /** `region: formula; ...`, or one formula for all regions. */
    by_region,
    /** `boundary: formula; ...`. The boundary entries share one `default`. */
    by_boundary,
    /** `boundary, ...`, which shares that `default` too. */
    boundary_list
  };

  /**
   * An entry whose meaning a resumed run must keep.
   */
  struct FixedEntry
  {
    std::string text;
    EntrySyntax syntax = EntrySyntax::formulas;

    /** What a checkpoint stands for that is older than the entry. If it is not
     * set, any text will do. */
    std::optional<std::string> before_it_existed = {};
  };
} // namespace DDG::internal

#endif
