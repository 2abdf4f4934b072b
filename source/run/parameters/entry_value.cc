#include "entry_value.h"

#include <cmath>

#include "base/text.h"
#include "named_values.h"

namespace DDG::internal
{
  EntryValue::EntryValue(Entry entry, const Source &source)
    : Entry(std::move(entry))
    , source(source)
  {
  }

  bool
  EntryValue::is(const std::string &word) const
  {
    return lower_case(text) == word;
  }

  double
  EntryValue::number(const std::string &part) const
  {
    const double value =
      Expression(name, text, {false, false, false}, source.context, part)
        .evaluate(0., 0., 0.);
    require(
      std::isfinite(value), ": ", quote(text), " is not a finite number.");
    return value;
  }

  double
  EntryValue::positive() const
  {
    const double value = number();
    require(value > 0., " must be positive, not ", value, ".");
    return value;
  }

  std::vector<double>
  EntryValue::numbers(const std::size_t n) const
  {
    static const std::vector<std::string> in_words = {
      "no", "one", "two", "three", "four", "five", "six"};

    std::vector<double> values;
    for (const std::string &piece : split_list(text, ',', true))
      values.push_back(part(piece).number());
    require(values.size() == n,
            ": ",
            quote(text),
            " must be ",
            in_words.at(n),
            n == 1 ? " number" : " numbers, separated by commas",
            ". Write decimals with a point.");
    return values;
  }

  dealii::Point<3>
  EntryValue::point() const
  {
    std::vector<double> x = numbers(source.context.n_coordinates);
    x.resize(3);
    return {x[0], x[1], x[2]};
  }

  std::filesystem::path
  EntryValue::path() const
  {
    return source.directory / text;
  }

  EntryValue
  EntryValue::part(const std::string &piece) const
  {
    return {{piece, name}, source};
  }

  EntryValue
  EntryValue::other(const std::string &section, const std::string &entry) const
  {
    return {source.file(section, entry), source};
  }
} // namespace DDG::internal
