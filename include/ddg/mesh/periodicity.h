#ifndef ddg_mesh_periodicity_h
#define ddg_mesh_periodicity_h

#include <deal.II/grid/tria.h>

#include <set>

namespace DDG
{
  /**
   * For each of the coordinate @p directions, pair the boundary faces at the
   * mesh's two extremes by translation, and snap their vertices together.
   * Throws ExcInvalidInput if the two sides do not match.
   *
   * Refine first: deal.II cannot refine a periodic triangle mesh. A refined
   * mesh is rebuilt as a single level, with its boundary and material ids.
   */
  template <int dim>
  void
  make_periodic(dealii::Triangulation<dim>   &triangulation,
                const std::set<unsigned int> &directions);
} // namespace DDG

#endif
