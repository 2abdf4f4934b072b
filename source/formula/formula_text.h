#ifndef ddg_formula_formula_text_h
#define ddg_formula_formula_text_h

#include <ddg/exceptions.h>

#include "base/text.h"
#include "expression.h"

// What is done to a formula's text, and read from it, besides parsing.
namespace DDG::internal
{
  /**
   * As in dealii::FunctionParser, a blank may precede a function's bracket. One
   * must follow `&&` and `||`, or muparser takes them for `&` and `|`.
   */
  inline std::string
  normalize(const std::string &text)
  {
    std::string result;
    for (const char c : text)
      {
        if (c == '(')
          result = trim(result);
        const bool is_doubled =
          (c == '&' || c == '|') && !result.empty() && result.back() == c;
        result += c;
        if (is_doubled)
          result += ' ';
      }
    return result;
  }

  inline bool
  is_name_character(const char c)
  {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') ||
           (c >= '0' && c <= '9') || c == '_';
  }

  inline bool
  is_digit(const char c)
  {
    return c >= '0' && c <= '9';
  }

  /**
   * Where the word that starts at @p begin ends. A character that cannot be in
   * a name is a word of its own.
   */
  inline std::size_t
  end_of_word(const std::string &text, const std::size_t begin)
  {
    return std::max<std::size_t>(
      std::find_if_not(text.begin() + begin, text.end(), is_name_character) -
        text.begin(),
      begin + 1);
  }

  /** Write each name in the letter case that the parser knows. */
  inline std::string
  match_case(const std::string              &name,
             const std::string              &text,
             const std::vector<std::string> &names,
             const FormulaContext           &context)
  {
    std::string result;
    for (std::size_t begin = 0; begin < text.size();)
      {
        const std::size_t end  = end_of_word(text, begin);
        const std::string word = text.substr(begin, end - begin);
        const std::string known =
          is_name_character(word[0]) && !is_digit(word[0]) ?
            find_name(word, names).value_or(word) :
            word;

        // These two are also the usual names of a temperature and a speed.
        if ((word == "T" || word == "U") && known != word && context.warn)
          context.warn(
            Exception(
              "",
              name,
              ": ",
              word,
              " is read as ",
              known,
              known == "t" ?
                ", the time. A temperature that is solved for is u." :
              known == "u" ?
                ", the unknown. Declare a speed in Equation/Constants." :
                ".")
              .message());
        result += known;
        begin = end;
      }
    return result;
  }

  inline bool
  has_comma_between_digits(const std::string &text)
  {
    for (std::size_t i = 2; i < text.size(); ++i)
      if (is_digit(text[i - 2]) && text[i - 1] == ',' && is_digit(text[i]))
        return true;
    return false;
  }

  // muparser would read a < x < b as (a < x) < b.
  inline bool
  has_chained_comparison(const std::string &text)
  {
    std::vector<unsigned int> counts = {0};
    for (const char c : text)
      if (c == '(')
        counts.push_back(0);
      else if (c == ')' && counts.size() > 1)
        counts.pop_back();
      else if (std::string_view("&|,?:").find(c) != std::string_view::npos)
        counts.back() = 0;
      else if ((c == '<' || c == '>') && ++counts.back() > 1)
        return true;
    return false;
  }

} // namespace DDG::internal

#endif
