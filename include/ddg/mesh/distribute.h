#ifndef ddg_mesh_distribute_h
#define ddg_mesh_distribute_h

#include <ddg/mesh/curved_mapping.h>

#include <deal.II/base/function.h>

#include <deal.II/grid/tria.h>

namespace DDG
{
  /**
   * Fill the empty triangulation @p fine with the triangles or tetrahedra of @p
   * coarse, each split into four or eight @p refinements times. A tetrahedron's
   * inner octahedron is cut along its shortest diagonal, which keeps the cells
   * from flattening. Ids and periodic sides carry over, so make @p coarse
   * periodic first.
   *
   * @p fine is a `parallel::fullydistributed::Triangulation`, or a plain one.
   * Every rank passes the same coarse mesh, and refines only what becomes its
   * own cells or their ghosts. It gets an equal share, along a space-filling
   * curve. The result has one level. Its vertices and cell ids do not depend on
   * the number of ranks. The new vertices lie on straight edges.
   */
  template <int dim>
  void
  refine_and_distribute(const dealii::Triangulation<dim> &coarse,
                        const unsigned int                refinements,
                        dealii::Triangulation<dim>       &fine);

  /**
   * The same for a problem with this @p initial_value. Ahead of a front the
   * solution is often level, and a stage then has little to do there. So each
   * rank gets an equal share of the coarse cells that start at the background
   * value, and also of the others.
   */
  template <int dim>
  void
  refine_and_distribute(const dealii::Triangulation<dim> &coarse,
                        const unsigned int                refinements,
                        const dealii::Function<dim>      &initial_value,
                        dealii::Triangulation<dim>       &fine);

  /**
   * The same along the curves that a @p mapping gives the coarse cells. Returns
   * the mapping for the fine ones. A new edge on one of the coarse mesh's
   * manifolds follows that, and any other follows its parent.
   */
  template <int dim>
  CurvedMapping<dim>
  refine_and_distribute(const dealii::Mapping<dim>       &mapping,
                        const dealii::Triangulation<dim> &coarse,
                        const unsigned int                refinements,
                        dealii::Triangulation<dim>       &fine,
                        const dealii::Function<dim>      &initial_value =
                          dealii::Functions::ZeroFunction<dim>());
} // namespace DDG

#endif
