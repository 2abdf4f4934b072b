#ifndef ddg_grid_linear_space_h
#define ddg_grid_linear_space_h

#include "cell_graph.h"

namespace DDG::internal
{
  /**
   * The functions that are linear along each edge of a grid, and continuous but
   * at hanging nodes: the coarse space of the multigrid method. Its unknowns
   * are the values at the vertices, of which periodic images count as one.
   */
  struct LinearSpace
  {
    /** The function of one vertex, on one cell. */
    struct Hat
    {
      dealii::types::global_dof_index vertex;

      /** In `shapes`. */
      unsigned int shape;
    };

    /** A hat's projection onto the cell's polynomials, and its products with
     * their basis over the cell's volume. */
    struct HatShape
    {
      Unknowns unknowns, moments;
    };

    template <int dim>
    LinearSpace(const Grid<dim> &grid, const CellGraph &graph);

    /** For each cell and ghost. */
    std::vector<std::vector<Hat>> hats;
    std::vector<HatShape>         shapes;

    /** This rank owns the vertices from the first to the second, of so many in
     * all. */
    dealii::types::global_dof_index first_owned = 0, end_owned = 0, size = 0;
  };
} // namespace DDG::internal

#endif
