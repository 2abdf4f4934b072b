#include "entry_declaration.h"

#include "base/text.h"

namespace DDG::internal
{
  EntryDeclaration::EntryDeclaration(std::string section,
                                     std::string name,
                                     std::string description)
    : section(std::move(section))
    , name(std::move(name))
    , description(std::move(description))
    , pattern(std::make_unique<dealii::Patterns::Anything>())
  {
  }

  EntryDeclaration &
  EntryDeclaration::as(Reader reader, const std::string &default_text)
  {
    read          = std::move(reader);
    default_value = default_text;
    return *this;
  }

  EntryDeclaration &
  EntryDeclaration::as_text(Entry &target, const std::string &default_text)
  {
    return as([&target](const Entry &entry) { target = entry; }, default_text);
  }

  EntryDeclaration &
  EntryDeclaration::as_number(double &target, const std::string &default_text)
  {
    return as([&target](const EntryValue &value) { target = value.number(); },
              default_text);
  }

  EntryDeclaration &
  EntryDeclaration::as_positive(double &target, const std::string &default_text)
  {
    return as([&target](const EntryValue &value) { target = value.positive(); },
              default_text);
  }

  EntryDeclaration &
  EntryDeclaration::as_count(unsigned int      &target,
                             const std::string &default_text,
                             const int          most)
  {
    pattern = std::make_unique<dealii::Patterns::Integer>(0, most);
    if (most < std::numeric_limits<int>::max())
      description += " It is at most " + std::to_string(most) + ".";
    return as([&target](const Entry &entry) { target = std::stoi(entry.text); },
              default_text);
  }

  EntryDeclaration &
  EntryDeclaration::as_bool(bool &target, const std::string &default_text)
  {
    pattern = std::make_unique<dealii::Patterns::Bool>();
    syntax  = EntrySyntax::words;
    return as([&target](const EntryValue &value) { target = value.is("true"); },
              default_text);
  }

  void
  EntryDeclaration::accept_only(const std::vector<std::string> &words)
  {
    pattern = std::make_unique<dealii::Patterns::Selection>(join(words, "|"));
    syntax  = EntrySyntax::words;

    const std::vector<std::string> all_but_last(words.begin(), words.end() - 1);
    description += " The choices are `" + join(all_but_last, "`, `") +
                   "` and `" + words.back() + "`.";
  }

  EntryDeclaration &
  EntryDeclaration::afterwards(Reader step)
  {
    finish = std::move(step);
    return *this;
  }

  EntryDeclaration &
  EntryDeclaration::read_first()
  {
    is_read_first = true;
    return *this;
  }

  EntryDeclaration &
  EntryDeclaration::may_change_on_resume()
  {
    must_match_on_resume = false;
    return *this;
  }

  EntryDeclaration &
  EntryDeclaration::formerly(const std::string &earlier_default)
  {
    former_default = earlier_default;
    return *this;
  }

  EntryDeclaration &
  EntryDeclaration::extends_the_problem()
  {
    is_extension = true;
    return *this;
  }

  EntryDeclaration &
  EntryDeclaration::identified_by(std::function<std::string()> text)
  {
    identifying_text = std::move(text);
    return *this;
  }

  EntryDeclaration &
  EntryDeclaration::written_as(const EntrySyntax form)
  {
    syntax = form;
    return *this;
  }

  EntryDeclaration &
  EntryDeclaration::recorded_as(std::function<std::string()> text)
  {
    recorded_text = std::move(text);
    return *this;
  }
} // namespace DDG::internal
