#include "local_law_entries.h"

#include "base/text.h"
#include "solve/parameters/entry_value.h"
#include "solve/parameters/named_values.h"

namespace DDG::internal
{
  namespace
  {
    LocalLaws<2>::PointSource
    read_point_source(const std::string &item, const Parameters &parameters)
    {
      const ParameterFile      no_file;
      const EntryValue::Source source{no_file, parameters.context, {}};
      const EntryValue         entry(parameters.point_sources, source);

      const auto [name, rest]  = split_name(item);
      const auto [place, rate] = split_name(rest);
      entry.require(name && !unquote(*name).empty() && place && !rate.empty(),
                    ": ",
                    quote(item),
                    " does not have the form \"name: x, y: rate\".");

      const std::vector<double> x = entry.part(*place).numbers(2);
      return {law_of_formula<2>(
                unquote(*name),
                entry.name,
                {entry.name, rate, {true, false, true}, parameters.context}),
              {x[0], x[1]}};
    }
  } // namespace

  std::vector<LocalLaws<2>::Contact>
  read_contacts(const Parameters &parameters, const PartNames &regions)
  {
    const Entry                       &entry = parameters.contact;
    std::vector<LocalLaws<2>::Contact> contacts;
    for (const std::string &item : split_list(entry.text, ';'))
      {
        const auto [names, conductance] = split_name(item);
        const std::vector<std::string> pair =
          split_list(names.value_or(""), ',');
        AssertThrow(
          pair.size() == 2 && !conductance.empty(),
          ExcInvalidInput("",
                          entry.name,
                          ": ",
                          quote(item),
                          " does not have the form \"region, region: "
                          "conductance\", with exactly two regions."));
        contacts.push_back(
          {law_of_formula<2>(unquote(pair[0]) + " to " + unquote(pair[1]),
                             entry.name,
                             {entry.name,
                              conductance,
                              {false, true, true},
                              parameters.context}),
           regions.resolve(pair[0], entry),
           regions.resolve(pair[1], entry)});
      }
    return contacts;
  }

  std::shared_ptr<const LocalLaws<2>>
  make_local_laws(const Parameters &parameters, const PartNames &regions)
  {
    const auto laws = std::make_shared<LocalLaws<2>>();
    for (const std::string &item :
         split_list(parameters.point_sources.text, ';'))
      laws->add(read_point_source(item, parameters));
    for (const auto &contact : read_contacts(parameters, regions))
      laws->add(contact);
    return laws->all().empty() ? nullptr : laws;
  }
} // namespace DDG::internal
