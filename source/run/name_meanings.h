#ifndef ddg_run_name_meanings_h
#define ddg_run_name_meanings_h

#include <ddg/io/checkpoint.h>

#include "case_mesh.h"

namespace DDG::internal
{
  /**
   * What the mesh's names make of the entries that use them.
   *
   * A checkpoint is tied to the entries' text and to the ids of cells and
   * faces. The names lie between the two: with `inlet` and `outlet` swapped,
   * the same text on the same ids is another problem. So the notes also say
   * which formula each entry gives to each id, and which faces are periodic
   * partners. A name may then change as long as those stay.
   *
   * All ranks must call each function.
   */
  template <int dim>
  class NameMeanings
  {
  public:
    NameMeanings(const Parameters &parameters, const CaseMesh<dim> &mesh);

    void
    add_to(CheckpointNotes &notes) const;

    /**
     * A clause on what differs from a checkpoint's @p notes, if anything does.
     * The mesh must have been found to have that checkpoint's cells.
     */
    std::optional<std::string>
    difference_from(const CheckpointNotes &notes) const;

  private:
    CheckpointNotes
    notes_for(const PartNames &boundaries) const;

    const std::map<std::string, FixedEntry> &entries;
    const CaseMesh<dim>                     &mesh;

    /** The ids of the regions in contact. */
    std::string contacts;
  };
} // namespace DDG::internal

#endif
