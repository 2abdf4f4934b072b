#ifndef ddg_run_parameters_named_values_h
#define ddg_run_parameters_named_values_h

#include <optional>
#include <string>
#include <vector>

namespace DDG::internal
{
  /**
   * The trimmed parts between those separators that are outside quotes and
   * brackets, without the empty ones unless @p keep_empty.
   */
  std::vector<std::string>
  split_list(const std::string &text,
             const char         separator,
             const bool         keep_empty = false);

  /** Without the quotes around it, if it has them. */
  std::string
  unquote(const std::string &name);

  /** For comparing two formulas. */
  std::string
  without_blanks(std::string text);

  struct NamedValue
  {
    /** As written, with any quotes. */
    std::optional<std::string> name;
    std::string                value;
  };

  /**
   * `name: value` or `value`. The colon of `c ? a : b` starts no value, unless
   * what precedes it is one of the @p known names.
   */
  NamedValue
  split_name(const std::string              &item,
             const std::vector<std::string> &known = {});

  /**
   * `a: 1; b: 2; 3` as (a, `1`) and (b, `2; 3`). Only the first may lack a
   * name.
   */
  std::vector<NamedValue>
  split_named_values(const std::string              &text,
                     const std::vector<std::string> &known);
} // namespace DDG::internal

#endif
