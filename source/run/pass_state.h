#ifndef ddg_run_pass_state_h
#define ddg_run_pass_state_h

#include "adapt/error_map.h"
#include "adapt/pass_record.h"
#include "run/parameters/parameters.h"

namespace DDG::internal
{
  /**
   * How far a run to an accuracy has come: what its finished passes have found,
   * and what it has planned for the present one. A checkpoint keeps this as one
   * of its notes.
   */
  struct PassState
  {
    explicit PassState(TimeSettings settings)
      : settings(std::move(settings))
    {
    }

    std::string
    as_note(const Parameters &parameters) const;

    /** Go on from a result of as_note(). It is ignored if the @p parameters
     * now have another end, or ask for other numbers. */
    void
    read_note(const std::string &note, const Parameters &parameters);

    /** The Pass::level that the present pass aims at. The first pass has no
     * plan, and takes this as its level if its mesh leaves no error. */
    double target = 1e-2;

    /** The user's settings, with the tolerance and the longest step that the
     * passes have come to. */
    TimeSettings settings;

    /** The meshes of the present pass, and the number of the one in use. A null
     * pointer stands for the user's own mesh. */
    MeshPlan    meshes = {nullptr};
    std::size_t mesh   = 0;

    PassRecord record;
  };
} // namespace DDG::internal

#endif
