#ifndef ddg_tests_support_element_space_h
#define ddg_tests_support_element_space_h

#include <deal.II/distributed/tria.h>

#include "element/element.h"
#include "fixtures.h"

namespace DDG::testing
{
  using DDG::internal::Family;

  /** An element on a mesh that suits it, the same on any number of ranks. The
   * boundary ids are 0 and 1. */
  template <int dim>
  struct ElementSpace
  {
    /** Where it is straight, the mesh is the unit cube. Its vertices are moved
     * at random, except under FE_DGP. Where it is curved, it is a shell under
     * MappingQ, and needs FE_DGQ. */
    enum Shape
    {
      straight,
      curved
    };

    /** Without a @p communicator, the triangulation is a serial one. */
    ElementSpace(const Family       family,
                 const unsigned int degree,
                 const Shape        shape,
                 const unsigned int refinements,
                 const MPI_Comm     communicator = MPI_COMM_NULL);

    /** Flag about a third of the cubes for refinement, and then half for
     * coarsening. */
    void
    flag_at_random(const unsigned int seed, const bool coarsen_too) const;

    /** Nothing happens to simplices. */
    void
    add_hanging_nodes(const unsigned int seed);

    dealii::parallel::distributed::Triangulation<dim> &
    forest() const
    {
      return dynamic_cast<dealii::parallel::distributed::Triangulation<dim> &>(
        *triangulation);
    }

    std::unique_ptr<dealii::Triangulation<dim>> triangulation;
    std::unique_ptr<dealii::Mapping<dim>>       mapping;
    dealii::DoFHandler<dim>                     dof_handler;
  };
} // namespace DDG::testing

#endif
