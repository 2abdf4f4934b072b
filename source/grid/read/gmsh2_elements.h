#ifndef ddg_grid_read_gmsh2_elements_h
#define ddg_grid_read_gmsh2_elements_h

#include <functional>
#include <string>
#include <vector>

namespace DDG::internal
{
  /** One entry of the $Elements section of Gmsh's format 2. */
  struct Gmsh2Element
  {
    int type = 0;
    /** The physical group's number, or zero. */
    unsigned int group = 0;
    /** The nodes' tags. */
    std::vector<std::size_t> nodes;
  };

  /** Whether a @p text that starts with $MeshFormat has format 2. */
  bool
  is_gmsh2(const std::string &text);

  /**
   * Call @p visit for each element of a text or binary file. @p count_nodes
   * says how many nodes an element of some type has.
   *
   * In format 2 each element names its own physical group. Gmsh moves that
   * group to the element's elementary entity, and so merges the groups of a
   * file that has one entity for several of them.
   */
  void
  for_each_gmsh2_element(
    const std::string                               &text,
    const std::function<unsigned int(int)>          &count_nodes,
    const std::function<void(const Gmsh2Element &)> &visit);
} // namespace DDG::internal

#endif
