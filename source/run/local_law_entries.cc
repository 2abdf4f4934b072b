#include "local_law_entries.h"

#include "base/text.h"
#include "run/parameters/entry_value.h"
#include "run/parameters/named_values.h"

namespace DDG::internal
{
  namespace
  {
    /** One `name: x, y: rate` of Equation/Point sources. */
    template <int dim>
    typename LocalLaws<dim>::Source
    read_point_source(const std::string    &item,
                      const UnknownEntries &unknown,
                      const FormulaContext &context)
    {
      const ParameterFile      no_file;
      const EntryValue::Source source{no_file, context, {}};
      const EntryValue         entry(unknown.point_sources, source);

      const auto [name, rest]  = split_name(item);
      const auto [place, rate] = split_name(rest);
      entry.require(name && !unquote(*name).empty() && place && !rate.empty(),
                    ": ",
                    quote(item),
                    " does not have the form \"name: x",
                    in_dimension(dim, "", ", y", ", y, z"),
                    ": rate\".");
      return {law_of_formula<dim>(
                unquote(*name), entry.name, {entry.name, rate, {}, context}),
              resized<dim>(entry.part(*place).point())};
    }

    /** One `group: rate` of Equation/Surface sources. The group's faces are
     * known in the coordinates of the file, so Mesh/Scale and Mesh/Shift are
     * undone to test a point. */
    template <int dim>
    typename LocalLaws<dim>::Source
    read_surface_source(const NamedValue     &item,
                        const Parameters     &parameters,
                        const UnknownEntries &unknown,
                        const FormulaContext &context,
                        const CaseMesh<dim>  &mesh)
    {
      const Entry &entry = unknown.surface_sources;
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
                            {entry.name, item.value, {}, context}),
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
  read_contacts(const Entry          &entry,
                const FormulaContext &context,
                const PartNames      &regions)
  {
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
                               {entry.name, conductance, {}, context}),
           regions.resolve(pair[0], entry),
           regions.resolve(pair[1], entry)});
      }
    return contacts;
  }

  template <int dim>
  void
  add_local_laws(const Parameters     &parameters,
                 const UnknownEntries &unknown,
                 const CaseMesh<dim>  &mesh,
                 FormulaEquation<dim> &equation)
  {
    const NotingContext of_sources(unknown.context),
      of_contacts(unknown.context);
    const auto laws = std::make_shared<LocalLaws<dim>>();
    for (const std::string &item : split_list(unknown.point_sources.text, ';'))
      laws->add(read_point_source<dim>(item, unknown, of_sources));
    for (const NamedValue &item : split_named_values(
           unknown.surface_sources.text, mesh.boundaries.all()))
      laws->add(
        read_surface_source(item, parameters, unknown, of_sources, mesh));
    for (const auto &contact :
         read_contacts<dim>(unknown.contact, of_contacts, mesh.regions))
      laws->add(contact);
    equation.local_laws = laws->all().empty() ? nullptr : laws;
    if (equation.coupling)
      std::tie(equation.coupling->in_laws, equation.coupling->in_contacts) =
        std::pair(of_sources.used(), of_contacts.used());
  }

  template std::vector<LocalLaws<1>::Contact>
  read_contacts<1>(const Entry &, const FormulaContext &, const PartNames &);
  template std::vector<LocalLaws<2>::Contact>
  read_contacts<2>(const Entry &, const FormulaContext &, const PartNames &);
  template std::vector<LocalLaws<3>::Contact>
  read_contacts<3>(const Entry &, const FormulaContext &, const PartNames &);
  template void
  add_local_laws(const Parameters &,
                 const UnknownEntries &,
                 const CaseMesh<1> &,
                 FormulaEquation<1> &);
  template void
  add_local_laws(const Parameters &,
                 const UnknownEntries &,
                 const CaseMesh<2> &,
                 FormulaEquation<2> &);
  template void
  add_local_laws(const Parameters &,
                 const UnknownEntries &,
                 const CaseMesh<3> &,
                 FormulaEquation<3> &);
} // namespace DDG::internal
