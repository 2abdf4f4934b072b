#ifndef ddg_run_part_names_h
#define ddg_run_part_names_h

#include <map>
#include <optional>
#include <set>

#include "run/parameters/parameter_file.h"

namespace DDG::internal
{
  /**
   * The names by which a user refers to a mesh's boundaries, or to its regions.
   */
  class PartNames
  {
  public:
    using Ids = std::set<unsigned int>;

    PartNames() = default;

    /** @p kind is "boundary" or "region". The mesh has the ids @p present. */
    PartNames(std::string kind, std::map<std::string, Ids> names, Ids present);

    std::vector<std::string>
    all() const;

    bool
    is_default(const std::string &name) const;

    /**
     * The ids of a name, or of several with commas between them. They need not
     * be present.
     */
    Ids
    resolve(const std::string &name, const Entry &entry) const;

    /** The id that stands for this @p name alone. A new one is added, as
     * present, if need be. */
    unsigned int
    id_for(const std::string &name);

    /** A list of the @p ids for a message, each with all its names. */
    std::string
    describe(const Ids &ids) const;

    /** One name for each id that is present, no two alike. */
    std::map<unsigned int, std::string>
    labels() const;

    Ids present;

    /** If Gmsh has made the mesh: what it calls a group of this kind. */
    std::optional<std::string> gmsh_group;

  private:
    /** All names of an @p id, with numbers last. */
    std::vector<std::string>
    aliases(const unsigned int id) const;

    std::string                kind;
    std::map<std::string, Ids> names;
  };
} // namespace DDG::internal

#endif
