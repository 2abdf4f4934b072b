#include "entry_list.h"

namespace DDG::internal
{
  void
  EntryList::start_section(const std::string &name)
  {
    section = name;
  }

  EntryDeclaration &
  EntryList::add(const std::string &name, const std::string &description)
  {
    return entries.emplace_back(section, name, description);
  }

  void
  EntryList::declare_in(ParameterFile &file)
  {
    while (n_declared < entries.size())
      {
        const EntryDeclaration &entry = entries[n_declared++];
        Assert(entry.read, dealii::ExcMessage(entry.name + " is never read."));
        file.declare(entry.section,
                     entry.name,
                     entry.default_value,
                     *entry.pattern,
                     entry.must_match_on_resume ?
                       entry.description :
                       entry.description + " It may change on `--resume`.");
      }
  }

  std::optional<Entry>
  EntryList::first_changed(const ParameterFile &file) const
  {
    for (const EntryDeclaration &entry : entries)
      if (const Entry given = file(entry.section, entry.name);
          given.text != entry.default_value)
        return given;
    return std::nullopt;
  }

  void
  EntryList::read(const EntryValue::Source &source) const
  {
    const auto value_of = [&](const EntryDeclaration &entry) {
      return EntryValue(source.file(entry.section, entry.name), source);
    };

    for (const bool is_first_pass : {true, false})
      for (const EntryDeclaration &entry : entries)
        if (entry.is_read_first == is_first_pass)
          entry.read(value_of(entry));

    for (const EntryDeclaration &entry : entries)
      if (entry.finish)
        entry.finish(value_of(entry));
  }

  std::map<std::string, FixedEntry>
  EntryList::identity(const ParameterFile &file) const
  {
    std::map<std::string, FixedEntry> fixed;
    for (const EntryDeclaration &entry : entries)
      if (entry.must_match_on_resume)
        {
          const std::string text                  = entry.identifying_text ?
                                                      entry.identifying_text() :
                                                      file(entry.section, entry.name).text;
          fixed[entry.section + '/' + entry.name] = {
            text == entry.default_value && !entry.former_default.empty() ?
              entry.former_default :
              text,
            entry.syntax,
            entry.is_extension ? std::optional(entry.default_value) :
                                 std::nullopt};
        }
    return fixed;
  }

  void
  EntryList::record_in(ParameterFile &file) const
  {
    for (const EntryDeclaration &entry : entries)
      if (entry.recorded_text)
        file.replace(entry.section, entry.name, entry.recorded_text());
  }
} // namespace DDG::internal
