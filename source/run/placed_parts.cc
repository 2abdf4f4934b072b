#include "placed_parts.h"

#include <ddg/exceptions.h>

#include <deal.II/grid/tria_iterator.h>

#include "base/text.h"
#include "run/parameters/named_values.h"

namespace DDG::internal
{
  PlacedParts::PlacedParts(const Entry          &entry,
                           const FormulaContext &context,
                           PartNames            &names)
    : entry_name(entry.name)
  {
    for (const std::string &item : split_list(entry.text, ';'))
      {
        const auto [label, condition] = split_name(item);
        const std::string name        = unquote(label.value_or(""));
        AssertThrow(
          !name.empty() && !condition.empty() && !names.is_default(name) &&
            split_list(*label, ',').size() == 1,
          ExcInvalidInput("",
                          entry.name,
                          ": ",
                          quote(item),
                          " does not have the form \"name: condition\", with "
                          "one name other than default."));
        parts.push_back({item,
                         {entry.name, condition, {false, true, false}, context},
                         names.id_for(name)});
      }
  }

  std::size_t
  PlacedParts::first_match(const dealii::Point<3> &centre) const
  {
    return std::find_if(
             parts.begin(),
             parts.end(),
             [&](const Part &part) {
               const double value = part.condition.evaluate(centre, 0.);
               AssertThrow(
                 value == 0. || value == 1.,
                 ExcInvalidInput("",
                                 entry_name,
                                 ": ",
                                 quote(part.text),
                                 " is ",
                                 value,
                                 " at ",
                                 to_string(centre),
                                 ". A condition, such as x < 1, is 0 or 1."));
               return value == 1.;
             }) -
           parts.begin();
  }

  unsigned int
  PlacedParts::id_at(const dealii::Point<3> &centre,
                     const unsigned int      id) const
  {
    const std::size_t k = first_match(centre);
    return k < parts.size() ? parts[k].id : id;
  }

  void
  PlacedParts::check_all_match(const std::vector<dealii::Point<3>> &centres,
                               const Communicator                  &comm) const
  {
    std::vector<bool> has_match(parts.size() + 1);
    for (const dealii::Point<3> &centre : centres)
      has_match[first_match(centre)] = true;
    for (std::size_t k = 0; k < parts.size(); ++k)
      AssertThrow(
        comm.any(has_match[k]),
        ExcInvalidInput(
          "",
          entry_name,
          ": no centre meets ",
          quote(parts[k].text),
          k > 0 ? ", apart from any that an earlier name has taken" : "",
          ". Allow for rounding, as in x < 1e-9, or refine the mesh."));
  }

  template <int dim>
  dealii::Point<3>
  centre_of_part(const typename dealii::Triangulation<dim>::cell_iterator &cell,
                 const std::optional<unsigned int>                         f,
                 const dealii::Mapping<dim> *mapping)
  {
    const dealii::Point<dim> straight =
      f ? cell->face(*f)->center() : cell->center();
    return resized<3>(
      mapping == nullptr ?
        straight :
        mapping->transform_unit_to_real_cell(
          cell,
          dealii::get_default_linear_mapping(cell->get_triangulation())
            .transform_real_to_unit_cell(cell, straight)));
  }

  template <int dim>
  void
  mark_parts(const PlacedParts          &boundaries,
             const PlacedParts          &regions,
             const int                   level,
             const dealii::Mapping<dim> *mapping,
             dealii::Triangulation<dim> &triangulation)
  {
    // Parents come before their children. An artificial simplex only stands in
    // for a rank's missing cells.
    for (const auto &cell : triangulation.cell_iterators())
      if (const bool is_finer = cell->level() > level;
          is_finer || (cell->level() == level &&
                       (dealii::ReferenceCells::get_simplex<dim>() !=
                          cell->reference_cell() ||
                        !cell->is_artificial())))
        {
          cell->set_material_id(
            is_finer ? cell->parent()->material_id() :
                       regions.id_at(centre_of_part(cell, {}, mapping),
                                     cell->material_id()));
          for (const unsigned int f : cell->face_indices())
            if (const auto face = cell->face(f); cell->at_boundary(f))
              face->set_boundary_id(
                is_finer ? cell->parent()->face(f)->boundary_id() :
                           boundaries.id_at(centre_of_part(cell, f, mapping),
                                            face->boundary_id()));
        }
  }

  template dealii::Point<3>
  centre_of_part<1>(const dealii::Triangulation<1>::cell_iterator &,
                    const std::optional<unsigned int>,
                    const dealii::Mapping<1> *);
  template void
  mark_parts(const PlacedParts &,
             const PlacedParts &,
             const int,
             const dealii::Mapping<1> *,
             dealii::Triangulation<1> &);
  template dealii::Point<3>
  centre_of_part<2>(const dealii::Triangulation<2>::cell_iterator &,
                    const std::optional<unsigned int>,
                    const dealii::Mapping<2> *);
  template void
  mark_parts(const PlacedParts &,
             const PlacedParts &,
             const int,
             const dealii::Mapping<2> *,
             dealii::Triangulation<2> &);
  template dealii::Point<3>
  centre_of_part<3>(const dealii::Triangulation<3>::cell_iterator &,
                    const std::optional<unsigned int>,
                    const dealii::Mapping<3> *);
  template void
  mark_parts(const PlacedParts &,
             const PlacedParts &,
             const int,
             const dealii::Mapping<3> *,
             dealii::Triangulation<3> &);
} // namespace DDG::internal
