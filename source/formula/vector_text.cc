#include "vector_text.h"

#include "formula_text.h"

namespace DDG::internal
{
  namespace
  {
    /** Where the word that starts at @p begin ends. Any other character is a
     * word of its own. */
    std::size_t
    end_of_word(const std::string &text, const std::size_t begin)
    {
      return std::max<std::size_t>(
        std::find_if_not(text.begin() + begin, text.end(), is_name_character) -
          text.begin(),
        begin + 1);
    }

    bool
    is_vector(const std::string &word, const FormulaContext &context)
    {
      const auto compound = context.compounds.find(word);
      return compound != context.compounds.end() &&
             compound->second[0] == word + "_x";
    }

    std::string
    without_norms(const std::string &text, const FormulaContext &context)
    {
      // Each level multiplies the length.
      constexpr std::size_t longest = 100000;
      std::string           result;
      for (std::size_t begin = 0, end = 0; begin < text.size(); begin = end)
        {
          end                     = end_of_word(text, begin);
          const std::string word  = text.substr(begin, end - begin);
          const std::size_t open  = text.find_first_not_of(' ', end);
          std::size_t       close = open;
          if (word == "norm" && !context.defines(word) && open < text.size() &&
              text[open] == '(')
            for (int depth = 1; depth > 0 && ++close < text.size();)
              depth += text[close] == '(' ? 1 : text[close] == ')' ? -1 : 0;
          if (close == open || close >= text.size() || result.size() > longest)
            {
              result += word;
              continue;
            }

          const std::string argument =
            without_norms(text.substr(open + 1, close - open - 1), context);
          const std::vector<std::string> components =
            components_of_vector(argument, context);
          result += components.empty() ?
                      "abs(" + argument + ")" :
                      "sqrt((" + join(components, ")^2 + (") + ")^2)";
          end = close + 1;
        }
      return result;
    }
  } // namespace

  bool
  uses_name(const std::string &text, const std::string &name)
  {
    for (std::size_t begin = 0; begin < text.size();
         begin             = end_of_word(text, begin))
      if (text.compare(begin, end_of_word(text, begin) - begin, name) == 0)
        return true;
    return false;
  }

  std::vector<std::string>
  components_of_vector(const std::string &given, const FormulaContext &context)
  {
    const std::string        text = without_norms(given, context);
    std::vector<std::string> components(context.n_coordinates);
    for (std::size_t begin = 0, end = 0; begin < text.size(); begin = end)
      {
        end                    = end_of_word(text, begin);
        const std::string word = text.substr(begin, end - begin);
        for (unsigned int d = 0; d < components.size(); ++d)
          components[d] +=
            is_vector(word, context) ? word + '_' + char('x' + d) : word;
      }
    return components[0] == text ? std::vector<std::string>() : components;
  }

  std::string
  as_scalar(const std::string    &name,
            const std::string    &given,
            const FormulaContext &context)
  {
    std::string text = without_norms(given, context);
    for (const auto &[field, components] : context.compounds)
      AssertThrow(
        !uses_name(text, field),
        ExcInvalidInput(
          "",
          name,
          ": the field ",
          field,
          " has several components, and a number is needed here. Write one of ",
          join(components, ", "),
          is_vector(field, context) ? ", or norm(" + field + ")." : "."));
    return text;
  }
} // namespace DDG::internal
