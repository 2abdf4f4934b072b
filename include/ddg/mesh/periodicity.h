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
   * Refine simplices first, or afterwards with refine_and_distribute(): deal.II
   * cannot refine a periodic mesh of them. A refined mesh is rebuilt as a
   * single level, with its boundary and material ids. Refine quadrilaterals
   * afterwards.
   */
  template <int dim>
  void
  make_periodic(dealii::Triangulation<dim>   &triangulation,
                const std::set<unsigned int> &directions);

  /**
   * Two parts of a boundary, each as the indices of its faces on the coarsest
   * level.
   */
  struct PeriodicSides
  {
    /** One side. */
    std::set<unsigned int> first;
    /** The other, whose vertices are snapped onto the images of the first's. */
    std::set<unsigned int> second;
  };

  /**
   * The coarsest faces with one of the boundary @p ids, for PeriodicSides.
   */
  std::set<unsigned int>
  boundary_faces(const dealii::Triangulation<2>             &triangulation,
                 const std::set<dealii::types::boundary_id> &ids);

  /** The same on a solid mesh. */
  std::set<unsigned int>
  boundary_faces(const dealii::Triangulation<3>             &triangulation,
                 const std::set<dealii::types::boundary_id> &ids);

  /** The same for a line. */
  std::set<unsigned int>
  boundary_faces(const dealii::Triangulation<1>             &triangulation,
                 const std::set<dealii::types::boundary_id> &ids);

  /**
   * Pair each two sides by the translation or rotation that takes one to the
   * other, and return the angles of those, in radians. Throws ExcInvalidInput
   * if there is none. Refine as for make_periodic(), and call this before it.
   *
   * Across a rotation, a flux or a tensor must turn with the position.
   */
  std::vector<double>
  make_sides_periodic(dealii::Triangulation<2>         &triangulation,
                      const std::vector<PeriodicSides> &pairs);

  /** The same on a solid mesh, whose sides are paired by translations only. */
  std::vector<double>
  make_sides_periodic(dealii::Triangulation<3>         &triangulation,
                      const std::vector<PeriodicSides> &pairs);

  /** The same for a line. */
  std::vector<double>
  make_sides_periodic(dealii::Triangulation<1>         &triangulation,
                      const std::vector<PeriodicSides> &pairs);
} // namespace DDG

#endif
