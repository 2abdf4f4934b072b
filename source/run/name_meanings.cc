#include "name_meanings.h"

#include <deal.II/grid/tria_iterator.h>

#include "assignment.h"
#include "base/text.h"
#include "grid/cell_key.h"
#include "local_law_entries.h"
#include "run/parameters/named_values.h"
#include "run/results/budget_log.h"

namespace DDG::internal
{
  namespace
  {
    const char *const periodic_note = "periodic partners";
    const char *const contact_note  = "contacts by id";
    const char *const by_id_suffix  = " by id";

    /** The formula that an entry gives to each boundary, or to each region. */
    using FormulasById = std::map<unsigned int, std::string>;

    bool
    names_boundaries(const FixedEntry &entry)
    {
      return entry.syntax == EntrySyntax::by_boundary ||
             entry.syntax == EntrySyntax::boundary_list;
    }

    std::vector<NamedValue>
    named_values_of(const FixedEntry &entry, const PartNames &names)
    {
      if (entry.syntax != EntrySyntax::boundary_list)
        return split_named_values(entry.text, names.all());

      std::vector<NamedValue> values;
      for (const std::string &name : split_list(entry.text, ';'))
        values.push_back({name, ""});
      return values;
    }

    /** @p formulas is complete once @p assignment has finished. */
    void
    assign_formulas(const std::vector<NamedValue> &values,
                    Assignment                    &assignment,
                    FormulasById                  &formulas)
    {
      for (const NamedValue &value : values)
        assignment.assign(
          value.name.value_or("default"),
          {},
          [&formulas, text = value.value](const PartNames::Ids &ids) {
            for (const unsigned int id : ids)
              formulas[id] = without_blanks(text);
          });
    }

    std::string
    as_note(const FormulasById &formulas)
    {
      std::string note;
      for (const auto &[id, formula] : formulas)
        note += std::to_string(id) + ' ' + formula + '\n';
      return note;
    }

    /** The ids whose lines differ in two results of as_note(). */
    PartNames::Ids
    ids_that_differ(const std::string &first, const std::string &second)
    {
      std::map<std::string, unsigned int> counts;
      for (const std::string &line : split(first + second, '\n'))
        ++counts[line];

      PartNames::Ids ids;
      for (const auto &[line, count] : counts)
        if (count == 1 && !line.empty())
          ids.insert(std::strtoul(line.c_str(), nullptr, 10));
      return ids;
    }

    /** A hash of which cells are periodic neighbours across which faces. It is
     * a sum, so that it is the same for any partition. */
    template <int dim>
    std::string
    hash_of_periodic_partners(const dealii::Triangulation<dim> &triangulation)
    {
      std::uint64_t sum = 0;
      for (const auto &cell : owned_cells(triangulation))
        for (const unsigned int f : cell->face_indices())
          if (cell->at_boundary(f) && cell->has_periodic_neighbor(f))
            {
              std::uint64_t hash = f;
              for (const CellKey &key :
                   {CellKey(cell), CellKey(cell->periodic_neighbor(f))})
                hash = scramble(scramble(hash + key.root) + key.path);
              sum += hash;
            }
      const auto sums = Communicator(triangulation).join(std::vector{sum});
      return std::to_string(
        std::accumulate(sums.begin(), sums.end(), std::uint64_t(0)));
    }

    /** The mesh's present names, with each of the @p labels back on the id that
     * it had. */
    PartNames
    with_earlier_labels(const PartNames                &boundaries,
                        const std::vector<std::string> &labels)
    {
      std::map<std::string, PartNames::Ids> names;
      for (const std::string &name : boundaries.all())
        names[name] = boundaries.resolve(name, {});

      auto earlier = labels.begin();
      for (const auto &[id, label] : boundaries.labels())
        if (earlier != labels.end())
          if (const std::string &name = *earlier++; name != label)
            names[name] = {id};
      return {"boundary", names, boundaries.present};
    }
  } // namespace

  template <int dim>
  NameMeanings<dim>::NameMeanings(const Parameters    &parameters,
                                  const CaseMesh<dim> &mesh)
    : entries(parameters.identity)
    , mesh(mesh)
  {
    for (const UnknownEntries &unknown : parameters.unknowns)
      for (const auto &contact :
           read_contacts<dim>(unknown.contact, unknown.context, mesh.regions))
        for (const auto *ids : {&contact.first, &contact.second})
          {
            for (const unsigned int id : *ids)
              contacts += std::to_string(id) + ' ';
            contacts += ';';
          }
  }

  // For each entry that names parts of the mesh, a note of the formula that
  // each id gets.
  template <int dim>
  CheckpointNotes
  NameMeanings<dim>::notes_for(const PartNames &boundaries) const
  {
    std::map<std::string, FormulasById> formulas;
    // Each unknown has its conditions in one subsection.
    std::map<std::string, Assignment> conditions;
    for (const auto &[name, entry] : entries)
      if (names_boundaries(entry))
        assign_formulas(named_values_of(entry, boundaries),
                        conditions
                          .try_emplace(name.substr(0, name.find('/')),
                                       boundaries,
                                       "conditions")
                          .first->second,
                        formulas[name]);
      else if (entry.syntax == EntrySyntax::by_region)
        {
          Assignment values(mesh.regions, "values");
          assign_formulas(
            named_values_of(entry, mesh.regions), values, formulas[name]);
          values.finish();
        }
    for (auto &own : conditions)
      own.second.finish();

    CheckpointNotes notes;
    for (const auto &[name, by_id] : formulas)
      notes[name + by_id_suffix] = as_note(by_id);
    return notes;
  }

  template <int dim>
  void
  NameMeanings<dim>::add_to(CheckpointNotes &notes) const
  {
    notes.merge(notes_for(mesh.boundaries));
    notes[periodic_note] = hash_of_periodic_partners(mesh.triangulation);
    notes[contact_note]  = contacts;
  }

  template <int dim>
  std::optional<std::string>
  NameMeanings<dim>::difference_from(const CheckpointNotes &notes) const
  {
    CheckpointNotes now, earlier = notes;
    add_to(now);

    // Release 0.2 noted none of this, but its budget names the boundaries.
    if (notes.count(periodic_note) == 0)
      try
        {
          earlier = notes_for(with_earlier_labels(
            mesh.boundaries, boundaries_in_budget(notes.at("budget"))));
        }
      catch (const ExcInvalidInput &)
        {
          return "the mesh's boundaries had other names";
        }
    else if (notes.at(periodic_note) != now.at(periodic_note))
      return "Mesh/Periodic pairs other faces than it did";
    if (notes.count(contact_note) > 0 && notes.at(contact_note) != contacts)
      return "the mesh's names have changed, and with them Equation/Contact";

    for (const auto &[name, entry] : entries)
      if (const auto saved = earlier.find(name + by_id_suffix);
          saved != earlier.end() && saved->second != now[saved->first])
        return "the mesh's names have changed, and with them " + name + " on " +
               (names_boundaries(entry) ? mesh.boundaries : mesh.regions)
                 .describe(ids_that_differ(saved->second, now[saved->first]));
    return std::nullopt;
  }

  template class NameMeanings<1>;
  template class NameMeanings<2>;
  template class NameMeanings<3>;
} // namespace DDG::internal
