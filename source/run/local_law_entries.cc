#include "local_law_entries.h"

#include "base/text.h"
#include "run/parameters/entry_value.h"
#include "run/parameters/named_values.h"

namespace DDG::internal
{
  namespace
  {
    template <int dim>
    typename LocalLaws<dim>::Source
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
                    " does not have the form \"name: x",
                    in_dimension(dim, "", ", y", ", y, z"),
                    ": rate\".");
      return {law_of_formula<dim>(unquote(*name),
                                  entry.name,
                                  {entry.name, rate, {}, parameters.context}),
              resized<dim>(entry.part(*place).point())};
    }

    template <int dim>
    typename LocalLaws<dim>::Source
    read_surface_source(const NamedValue    &item,
                        const Parameters    &parameters,
                        const CaseMesh<dim> &mesh)
    {
      const Entry &entry = parameters.surface_sources;
      AssertThrow(item.name && !item.value.empty(),
                  ExcInvalidInput("",
                                  entry.name,
                                  ": ",
                                  quote(item.name.value_or(item.value)),
                                  " does not have the form \"group: rate\"."));

      const PartNames::Ids ids     = mesh.boundaries.resolve(*item.name, entry);
      const auto           in_file = inner_surface<dim>(mesh.info, ids);
      AssertThrow(in_file &&
                    std::none_of(ids.begin(),
                                 ids.end(),
                                 [&](const auto id) {
                                   return mesh.boundaries.present.count(id) > 0;
                                 }),
                  ExcInvalidInput("",
                                  entry.name,
                                  ": ",
                                  quote(*item.name),
                                  " must lie inside the mesh. For a boundary, "
                                  "give Boundary/Neumann or Total flux."));
      return {
        law_of_formula<dim>(unquote(*item.name),
                            entry.name,
                            {entry.name, item.value, {}, parameters.context}),
        {},
        [in_file,
         scale = parameters.scale,
         shift = resized<dim>(parameters.shift)](const dealii::Point<dim> &x) {
          return in_file(dealii::Point<dim>((x - shift) / scale));
        }};
    }
  } // namespace

  template <int dim>
  std::vector<typename LocalLaws<dim>::Contact>
  read_contacts(const Parameters &parameters, const PartNames &regions)
  {
    const Entry                                  &entry = parameters.contact;
    std::vector<typename LocalLaws<dim>::Contact> contacts;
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
          {law_of_formula<dim>(unquote(pair[0]) + " to " + unquote(pair[1]),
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

  template <int dim>
  std::shared_ptr<const LocalLaws<dim>>
  make_local_laws(const Parameters &parameters, const CaseMesh<dim> &mesh)
  {
    const auto laws = std::make_shared<LocalLaws<dim>>();
    for (const std::string &item :
         split_list(parameters.point_sources.text, ';'))
      laws->add(read_point_source<dim>(item, parameters));
    for (const NamedValue &item : split_named_values(
           parameters.surface_sources.text, mesh.boundaries.all()))
      laws->add(read_surface_source(item, parameters, mesh));
    for (const auto &contact : read_contacts<dim>(parameters, mesh.regions))
      laws->add(contact);
    return laws->all().empty() ? nullptr : laws;
  }

  template std::vector<LocalLaws<1>::Contact>
  read_contacts<1>(const Parameters &, const PartNames &);
  template std::vector<LocalLaws<2>::Contact>
  read_contacts<2>(const Parameters &, const PartNames &);
  template std::vector<LocalLaws<3>::Contact>
  read_contacts<3>(const Parameters &, const PartNames &);
  template std::shared_ptr<const LocalLaws<1>>
  make_local_laws(const Parameters &, const CaseMesh<1> &);
  template std::shared_ptr<const LocalLaws<2>>
  make_local_laws(const Parameters &, const CaseMesh<2> &);
  template std::shared_ptr<const LocalLaws<3>>
  make_local_laws(const Parameters &, const CaseMesh<3> &);
} // namespace DDG::internal
