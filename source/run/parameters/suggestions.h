#ifndef ddg_run_parameters_suggestions_h
#define ddg_run_parameters_suggestions_h

#include "base/text.h"

// What a message offers in place of a name that does not exist. A name is
// suggested only if the user is likely to have meant it.

namespace DDG::internal
{
  /**
   * Whether @p typed may be a misspelling of @p name, in any letter case. One
   * edit is allowed, or one for every three letters, but not so many that
   * nothing is left of either. Two letters may also have changed places.
   */
  inline bool
  is_misspelling(const std::string &typed, const std::string &name)
  {
    constexpr std::size_t letters_per_edit = 3;

    const std::string a = lower_case(typed), b = lower_case(name);
    const std::size_t edits = edit_distance(a, b);
    if (edits == 2 &&
        std::is_permutation(a.begin(), a.end(), b.begin(), b.end()))
      return true;
    return edits <= std::max<std::size_t>(1, a.size() / letters_per_edit) &&
           edits < std::max(a.size(), b.size());
  }

  /** Whether two names have a word in common, as "Final time" and "End time"
   * do. Blanks and underscores separate words. */
  inline bool
  share_a_word(const std::string &first, const std::string &second)
  {
    // Shorter words, such as "at", say nothing of the meaning.
    constexpr std::size_t least_letters = 3;

    // Longer words need only begin alike, as "Diffusivity" and "Diffusion" do.
    constexpr std::size_t stem = 6;

    const auto words_of = [](std::string name) {
      std::replace(name.begin(), name.end(), '_', ' ');
      return split(lower_case(name), ' ');
    };
    const std::vector<std::string> a = words_of(first), b = words_of(second);
    return std::any_of(a.begin(), a.end(), [&](const std::string &word) {
      return word.size() >= least_letters &&
             std::any_of(b.begin(), b.end(), [&](const std::string &other) {
               return word.substr(0, stem) == other.substr(0, stem);
             });
    });
  }

  /** Of the @p names for which `is_alike(typed, name)` holds, the first that
   * is fewest edits from @p typed. */
  template <typename IsAlike>
  std::optional<std::string>
  nearest_alike(const std::string              &typed,
                const std::vector<std::string> &names,
                const IsAlike                  &is_alike)
  {
    std::vector<std::string> alike;
    for (const std::string &name : names)
      if (is_alike(typed, name))
        alike.push_back(name);
    if (alike.empty())
      return std::nullopt;
    return nearest_name(typed, alike);
  }

  /** A sentence, after a blank, with the one of the @p names that @p typed
   * probably stands for. It is empty if none is likely. */
  inline std::string
  suggest_name(const std::string &typed, const std::vector<std::string> &names)
  {
    std::optional<std::string> name =
      nearest_alike(typed, names, is_misspelling);
    if (!name)
      name = nearest_alike(typed, names, share_a_word);
    return name ? " The nearest is " + quote(*name) + "." : "";
  }

  /** Like suggest_name(), but it lists the @p names if none is likely. */
  inline std::string
  suggest_or_list(const std::string &typed, std::vector<std::string> names)
  {
    // More would fill the screen.
    constexpr std::size_t most_listed = 40;

    std::string suggestion = suggest_name(typed, names);
    if (!suggestion.empty() || names.empty())
      return suggestion;

    const bool is_cut = names.size() > most_listed;
    if (is_cut)
      names.resize(most_listed);
    return (names.size() == 1 ? " There is only " : " The choices are ") +
           join(names, ", ") + (is_cut ? ", ..." : ".");
  }
} // namespace DDG::internal

#endif
