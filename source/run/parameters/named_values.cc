#include "named_values.h"

#include "base/decode_text.h"
#include "base/text.h"

namespace DDG::internal
{
  std::vector<std::string>
  split_list(const std::string &text,
             const char         separator,
             const bool         keep_empty)
  {
    // No formula has a semicolon, so there an open bracket hides nothing.
    std::vector<std::string> parts(1);
    bool                     is_quoted = false;
    int                      depth     = 0;
    for (const char c : text)
      {
        is_quoted = is_quoted != (c == '"');
        if (!is_quoted && separator != ';')
          depth += c == '(' ? 1 : c == ')' ? -1 : 0;
        if (c == separator && !is_quoted && depth <= 0)
          parts.emplace_back();
        else
          parts.back() += c;
      }

    std::transform(parts.begin(), parts.end(), parts.begin(), trim);
    if (!keep_empty)
      parts.erase(std::remove(parts.begin(), parts.end(), ""), parts.end());
    return parts;
  }

  std::string
  unquote(const std::string &name)
  {
    const bool is_quoted = name.size() >= 2 && name.front() == '"' &&
                           name.find('"', 1) == name.size() - 1;
    return to_utf8(is_quoted ? name.substr(1, name.size() - 2) : name);
  }

  std::string
  without_blanks(std::string text)
  {
    const auto is_blank = [](const char c) { return c == ' ' || c == '\t'; };
    text.erase(std::remove_if(text.begin(), text.end(), is_blank), text.end());
    return text;
  }

  NamedValue
  split_name(const std::string &item, const std::vector<std::string> &known)
  {
    bool is_quoted = false, is_condition = false;
    for (std::size_t i = 0; i < item.size(); ++i)
      {
        is_quoted    = is_quoted != (item[i] == '"');
        is_condition = is_condition || (item[i] == '?' && !is_quoted);
        if (item[i] != ':' || is_quoted)
          continue;

        const std::string name = trim(item.substr(0, i));
        if (!is_condition || find_name(name, known))
          return {name, trim(item.substr(i + 1))};
        break;
      }
    return {std::nullopt, item};
  }

  std::vector<NamedValue>
  split_named_values(const std::string              &text,
                     const std::vector<std::string> &known)
  {
    std::vector<NamedValue> values;
    for (const std::string &item : split_list(text, ';'))
      if (NamedValue next = split_name(item, known);
          next.name || values.empty())
        values.push_back(std::move(next));
      else
        values.back().value += "; " + item;
    return values;
  }
} // namespace DDG::internal
