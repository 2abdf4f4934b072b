#ifndef ddg_run_parameters_constants_h
#define ddg_run_parameters_constants_h

#include "entry_value.h"
#include "fixed_entry.h"

namespace DDG::internal
{
  /**
   * Add the definitions in @p value to @p context. That must be the one against
   * which @p value is read, so that each may use those before it.
   */
  void
  read_constants(const EntryValue &value, FormulaContext &context);

  /** The name in the @p text of Equation/Constants that the @p given one stands
   * for. Throws, after the name of the @p option, if there is none. */
  std::string
  find_constant(const std::string &text,
                const std::string &given,
                const char        *option);

  /** The @p text of Equation/Constants, with one `name=value` changed in its
   * place. So the constants that are made of it follow. */
  std::string
  with_constant(const std::string &text, const std::string &assignment);

  /** As read_constants(), for formulas. */
  void
  read_definitions(const EntryValue &value, FormulaContext &context);

  /** The name and the formula of each item of `name = formula; ...`. */
  std::vector<std::pair<std::string, std::string>>
  list_definitions(const Entry &entry);

  /** Throws unless a new constant, definition or table may have the @p name. */
  void
  check_name_is_free(const Entry          &entry,
                     const std::string    &name,
                     const FormulaContext &context);

  /**
   * Tells which entries two versions of Equation/Constants give different
   * meanings.
   *
   * Both are evaluated, so their order and spelling do not count, and a
   * constant changes with those that it is made of. A formula is affected if
   * one of its names has another value, unless it is a plain number that comes
   * out the same.
   */
  class ConstantsChange
  {
  public:
    /** The @p definitions are the same in both. */
    ConstantsChange(const std::string    &earlier_text,
                    const std::string    &definitions,
                    const FormulaContext &now);

    /** A clause on a constant that changes @p entry, if there is one. */
    std::optional<std::string>
    effect_on(const FixedEntry &entry) const;

  private:
    std::optional<std::string>
    effect_on_formula(const std::string &formula) const;

    FormulaContext earlier, now;
  };
} // namespace DDG::internal

#endif
