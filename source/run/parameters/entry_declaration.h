#ifndef ddg_run_parameters_entry_declaration_h
#define ddg_run_parameters_entry_declaration_h

#include <memory>

#include "entry_value.h"
#include "fixed_entry.h"

namespace DDG::internal
{
  /**
   * All that is known of one entry of the parameter file. EntryList::add()
   * starts it, one `as_...()` says what it accepts and where the value goes,
   * and the other functions add what is special:
   * @code
   * entries.add("Step", "A fixed time step, or `auto`.")
   *   .as_positive_or_word(p.time_settings.fixed_step, "auto")
   *   .may_change_on_resume();
   * @endcode
   * A declaration refers to its target, which must outlive it.
   */
  class EntryDeclaration
  {
  public:
    using Reader = std::function<void(const EntryValue &)>;

    /** Words and their meanings. The first is the default. */
    template <typename Value>
    using Choices = std::vector<std::pair<std::string, Value>>;

    EntryDeclaration(std::string section,
                     std::string name,
                     std::string description);

    /** Any text, which @p reader interprets. */
    EntryDeclaration &
    as(Reader reader, const std::string &default_text = "");

    /** Text that can only be interpreted once the mesh is known. */
    EntryDeclaration &
    as_text(Entry &target, const std::string &default_text = "");

    EntryDeclaration &
    as_number(double &target, const std::string &default_text);

    EntryDeclaration &
    as_positive(double &target, const std::string &default_text);

    /**
     * A positive number, or @p word, which leaves @p target as it is. The word
     * is the default unless another is given.
     */
    template <typename Target>
    EntryDeclaration &
    as_positive_or_word(Target            &target,
                        const std::string &word,
                        const std::string &default_text = "");

    /** A whole number from 0 to @p most. */
    EntryDeclaration &
    as_count(unsigned int      &target,
             const std::string &default_text,
             const int          most = std::numeric_limits<int>::max());

    EntryDeclaration &
    as_bool(bool &target, const std::string &default_text);

    template <typename Value>
    EntryDeclaration &
    as_choice(Value &target, const Choices<Value> &choices);

    /**
     * @p step runs once every entry has been read, so it may check this one
     * against the others, or let it yield to them.
     */
    EntryDeclaration &
    afterwards(Reader step);

    /** For an entry whose names the other entries may use. */
    EntryDeclaration &
    read_first();

    /** Without this, a checkpoint notes the text, and --resume compares it. */
    EntryDeclaration &
    may_change_on_resume();

    /** For an entry whose default has become `auto`. A checkpoint notes the @p
     * earlier_default in place of that, so that it matches one of an earlier
     * release. */
    EntryDeclaration &
    formerly(const std::string &earlier_default);

    /** For a new entry that states the problem. An older checkpoint then stands
     * for its default. */
    EntryDeclaration &
    extends_the_problem();

    /** What a checkpoint notes in place of the user's text. */
    EntryDeclaration &
    identified_by(std::function<std::string()> text);

    /** For text that is not just formulas, above all if it names mesh parts. */
    EntryDeclaration &
    written_as(const EntrySyntax form);

    /** What parameters-used.prm says in place of the user's text. */
    EntryDeclaration &
    recorded_as(std::function<std::string()> text);

  private:
    friend class EntryList;

    void
    accept_only(const std::vector<std::string> &words);

    std::string section, name, description, default_value, former_default;
    std::unique_ptr<dealii::Patterns::PatternBase> pattern;

    Reader                       read, finish;
    std::function<std::string()> recorded_text, identifying_text;
    EntrySyntax                  syntax        = EntrySyntax::formulas;
    bool                         is_read_first = false, is_extension = false;
    bool                         must_match_on_resume = true;
  };

  template <typename Target>
  EntryDeclaration &
  EntryDeclaration::as_positive_or_word(Target            &target,
                                        const std::string &word,
                                        const std::string &default_text)
  {
    return as(
      [word, &target](const EntryValue &value) {
        if (!value.is(word))
          target = value.positive();
      },
      default_text.empty() ? word : default_text);
  }

  template <typename Value>
  EntryDeclaration &
  EntryDeclaration::as_choice(Value &target, const Choices<Value> &choices)
  {
    std::vector<std::string> words;
    for (const auto &choice : choices)
      words.push_back(choice.first);
    accept_only(words);

    const std::map<std::string, Value> meanings(choices.begin(), choices.end());
    return as([meanings, &target](
                const EntryValue &value) { target = meanings.at(value.text); },
              words.front());
  }
} // namespace DDG::internal

#endif
