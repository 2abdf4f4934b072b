#ifndef ddg_grid_curved_edges_h
#define ddg_grid_curved_edges_h

#include <ddg/mesh/read_mesh.h>

#include "grid/read/mesh_file.h"
#include "mesh_description.h"

// From the inner nodes of a file's cells to the curved edges of simplices.
namespace DDG::internal
{
  using CornerPair = std::pair<unsigned int, unsigned int>;

  /** Those of an element, by its corners, and in the order of VTK's nodes. */
  const std::vector<CornerPair> &
  edges_of_element(const unsigned int dim, const unsigned int n_corners);

  /** Note the bulges of a @p cell. `inner_nodes(e)` gives the nodes within
   * number e of its edges_of_element(), which are evenly spaced. */
  void
  add_bulges(
    MeshFile                                                     &file,
    const MeshFile::Element                                      &cell,
    const std::function<std::vector<unsigned int>(unsigned int)> &inner_nodes);

  /** What becomes of a file's curved edges. */
  enum class Curves
  {
    ignored,
    straightened_if_tangled,
    required
  };

  /** Fill in the curved edges of the @p info, for the simplices of a @p mesh.
   * @p nodes has the file's node for each vertex. */
  template <int dim>
  void
  list_curved_edges(const MeshFile                  &file,
                    const std::vector<unsigned int> &nodes,
                    const MeshDescription<dim>      &mesh,
                    const Curves                     curves,
                    MeshInfo                        &info);
} // namespace DDG::internal

#endif
