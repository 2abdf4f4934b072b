#ifndef ddg_run_assignment_h
#define ddg_run_assignment_h

#include <ddg/exceptions.h>

#include <functional>

#include "part_names.h"

namespace DDG::internal
{
  /**
   * Gives each of a mesh's boundaries, or regions, at most one of the things
   * that entries name for them.
   */
  class Assignment
  {
  public:
    using Give = std::function<void(const PartNames::Ids &)>;

    /** What to add to the refusal of a second thing for the part with an id. */
    using Advise = std::function<std::string(unsigned int)>;

    /** @p things is a plural, for messages. */
    Assignment(const PartNames &names, std::string things)
      : names(names)
      , things(std::move(things))
      , unassigned(names.present)
    {
    }

    /** Call @p give with the parts that @p name selects. For `default` that
     * waits until finish(). Throws if one of them has been given something
     * already. */
    void
    assign(const std::string &name,
           const Entry       &entry,
           const Give        &give,
           const Advise      &advise = {})
    {
      if (names.is_default(name))
        {
          AssertThrow(
            !give_rest,
            ExcInvalidInput("", entry.name, ": there are two defaults."));
          give_rest = give;
          return;
        }

      PartNames::Ids ids;
      for (const unsigned int id : names.resolve(name, entry))
        if (names.present.count(id) > 0)
          {
            const bool is_free = unassigned.erase(id) > 0;
            AssertThrow(is_free,
                        ExcInvalidInput("",
                                        entry.name,
                                        ": ",
                                        names.describe({id}),
                                        " has two ",
                                        things,
                                        ".",
                                        advise ? advise(id) : ""));
            ids.insert(id);
          }
      AssertThrow(!ids.empty(),
                  ExcInvalidInput("",
                                  entry.name,
                                  ": \"",
                                  name,
                                  "\" is periodic or lies inside the mesh, or "
                                  "Mesh/Boundaries or Regions has given all of "
                                  "it other names. So it takes no condition."));
      give(ids);
    }

    /** Give the default to the parts that have nothing, and return those that
     * are still left. */
    PartNames::Ids
    finish()
    {
      if (give_rest && !unassigned.empty())
        give_rest(std::exchange(unassigned, {}));
      return unassigned;
    }

  private:
    const PartNames &names;
    std::string      things;
    PartNames::Ids   unassigned;
    Give             give_rest;
  };
} // namespace DDG::internal

#endif
