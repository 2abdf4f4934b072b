#include "vector_text.h"

#include "formula_text.h"

namespace DDG::internal
{
  namespace
  {

    /**
     * Whether a @p word names a field whose components are those of a vector.
     */
    bool
    is_vector(const std::string &word, const FormulaContext &context)
    {
      const auto compound = context.compounds.find(word);
      return compound != context.compounds.end() &&
             compound->second[0] == word + "_x";
    }

    /** Where the bracket that follows a word's @p end is closed, or the text's
     * size. */
    std::size_t
    closing_bracket(const std::string &text, const std::size_t end)
    {
      std::size_t close = text.find_first_not_of(' ', end);
      if (close >= text.size() || text[close] != '(')
        return text.size();
      bool is_quoted = false;
      for (int depth = 1; depth > 0 && ++close < text.size();)
        if ((is_quoted ^= text[close] == '"'); !is_quoted)
          depth += text[close] == '(' ? 1 : text[close] == ')' ? -1 : 0;
      return close;
    }

    std::vector<std::string>
    vector_functions(const FormulaContext &context)
    {
      return context.differentiable.empty() ?
               std::vector<std::string>() :
               std::vector<std::string>{"grad", "flux"};
    }

    /** `norm(v)` becomes the root of its components' squares, or `abs(v)`. */
    std::string
    without_norms(const std::string &text, const FormulaContext &context)
    {
      return replace_calls(
        text,
        {"norm"},
        context,
        [&](const std::string &, const std::string &given) {
          const std::string argument = without_norms(given, context);
          const std::vector<std::string> components =
            components_of_vector(argument, context);
          return components.empty() ?
                   "abs(" + argument + ")" :
                   "sqrt((" + join(components, ")^2 + (") + ")^2)";
        });
    }

    /** `grad_x(u)` becomes its derivative_name(). On a line, so does `grad(u)`.
     */
    std::string
    with_named_derivatives(const std::string    &name,
                           const std::string    &text,
                           const FormulaContext &context)
    {
      std::vector<std::string> functions = vector_functions(context);
      for (const std::string &vector : vector_functions(context))
        for (unsigned int d = 0; d < context.n_coordinates; ++d)
          functions.push_back(vector + '_' + char('x' + d));

      return replace_calls(
        text,
        functions,
        context,
        [&](const std::string &function, const std::string &argument) {
          const std::size_t mark = function.find('_');
          const std::string call = function + '(' + argument + ')';
          AssertThrow(
            mark != std::string::npos || context.n_coordinates == 1,
            ExcInvalidInput("",
                            name,
                            ": ",
                            call,
                            " is a vector, and a number is needed here. Write ",
                            function,
                            "_x(",
                            argument,
                            ") or norm(",
                            call,
                            ")."));
          const auto unknown =
            find_name(trim(argument), context.differentiable);
          AssertThrow(
            unknown,
            ExcInvalidInput("",
                            name,
                            ": ",
                            call,
                            " needs the name of an unknown, which is ",
                            join(context.differentiable, " or "),
                            "."));
          return ' ' +
                 derivative_name(
                   function.substr(0, mark),
                   mark == std::string::npos ? 0 : function.back() - 'x',
                   *unknown) +
                 ' ';
        });
    }
  } // namespace

  std::string
  derivative_name(const std::string &function,
                  const unsigned int coordinate,
                  const std::string &unknown)
  {
    return '_' + function + '_' + char('x' + coordinate) + '_' + unknown;
  }

  std::string
  replace_calls(const std::string              &text,
                const std::vector<std::string> &functions,
                const FormulaContext           &context,
                const std::function<std::string(const std::string &,
                                                const std::string &)> &replace)
  {
    // Each level of calls may multiply the length.
    constexpr std::size_t longest  = 100000;
    const auto            is_table = [&](const std::string &word) {
      return std::any_of(
        context.tables.begin(), context.tables.end(), [&](const auto &table) {
          return lower_case(table.first) == lower_case(word);
        });
    };
    std::string result;
    for (std::size_t begin = 0, end = 0; begin < text.size(); begin = end)
      {
        end                        = end_of_word(text, begin);
        const std::string word     = text.substr(begin, end - begin),
                          function = lower_case(word);
        const std::size_t close =
          std::count(functions.begin(), functions.end(), function) > 0 &&
              !is_table(word) ?
            closing_bracket(text, end) :
            text.size();
        if (close == text.size() || result.size() > longest)
          {
            result += word;
            continue;
          }
        const std::size_t first = text.find('(', end) + 1;
        result += replace(function, text.substr(first, close - first));
        end = close + 1;
      }
    return result;
  }

  bool
  uses_name(const std::string &text, const std::string &name)
  {
    for (std::size_t begin = 0; begin < text.size();
         begin             = end_of_word(text, begin))
      if (text.compare(begin, end_of_word(text, begin) - begin, name) == 0)
        return true;
    return false;
  }

  // For each coordinate, every vector gets its suffix: `U` becomes `U_x`, and
  // `grad(u)` becomes `grad_x(u)`. A text that stays the same has no vector.
  std::vector<std::string>
  components_of_vector(const std::string &given, const FormulaContext &context)
  {
    const std::string        text = without_norms(given, context);
    std::vector<std::string> components(context.n_coordinates);
    for (unsigned int d = 0; d < components.size(); ++d)
      {
        const std::string suffix = {'_', char('x' + d)},
                          own    = replace_calls(
                            text,
                            vector_functions(context),
                            context,
                            [&](const std::string &function,
                                const std::string &argument) {
                              return Exception(
                                       "", function, suffix, "(", argument, ")")
                                .message();
                            });
        for (std::size_t begin = 0, end = 0; begin < own.size(); begin = end)
          {
            end                    = end_of_word(own, begin);
            const std::string word = own.substr(begin, end - begin);
            components[d] += is_vector(word, context) ? word + suffix : word;
          }
      }
    return components[0] == text ? std::vector<std::string>() : components;
  }

  std::string
  as_scalar(const std::string    &name,
            const std::string    &given,
            const FormulaContext &context)
  {
    std::string text =
      with_named_derivatives(name, without_norms(given, context), context);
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
