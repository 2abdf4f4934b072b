#ifndef ddg_run_placed_parts_h
#define ddg_run_placed_parts_h

#include <deal.II/fe/mapping.h>

#include "base/communicator.h"
#include "part_names.h"
#include "run/parameters/parameters.h"

namespace DDG::internal
{
  /**
   * The parts that Mesh/Boundaries or Mesh/Regions names. A face or a cell
   * belongs to the first whose condition its centre meets, and one that meets
   * none stays what it was.
   */
  class PlacedParts
  {
  public:
    /** A new name gets a new id in the @p names. */
    PlacedParts(const Entry          &entry,
                const FormulaContext &context,
                PartNames            &names);

    /** The id of what has its @p centre there, and has had the @p id so far. */
    unsigned int
    id_at(const dealii::Point<3> &centre, const unsigned int id) const;

    /** On all ranks together. Throws unless each part has taken one of the @p
     * centres. */
    void
    check_all_match(const std::vector<dealii::Point<3>> &centres,
                    const Communicator                  &comm) const;

    bool
    empty() const
    {
      return parts.empty();
    }

  private:
    struct Part
    {
      std::string  text;
      Expression   condition;
      unsigned int id;
    };

    /** The first part whose condition holds at the @p centre, or the number of
     * parts if there is none. */
    std::size_t
    first_match(const dealii::Point<3> &centre) const;

    std::string       entry_name;
    std::vector<Part> parts;
  };

  /**
   * Give the cells of one @p level and their boundary faces their ids, and the
   * finer ones those of their parents. The @p mapping is null for straight
   * cells.
   */
  template <int dim>
  void
  mark_parts(const PlacedParts          &boundaries,
             const PlacedParts          &regions,
             const int                   level,
             const dealii::Mapping<dim> *mapping,
             dealii::Triangulation<dim> &triangulation);

  /** The centre of a cell, or of its face number @p f. */
  template <int dim>
  dealii::Point<3>
  centre_of_part(const typename dealii::Triangulation<dim>::cell_iterator &cell,
                 const std::optional<unsigned int>                         f,
                 const dealii::Mapping<dim> *mapping);
} // namespace DDG::internal

#endif
