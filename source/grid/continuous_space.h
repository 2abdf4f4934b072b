#ifndef ddg_grid_continuous_space_h
#define ddg_grid_continuous_space_h

#include <deal.II/lac/la_parallel_vector.h>

#include "cell_graph.h"

namespace DDG::internal
{
  /**
   * The polynomials of some degree on a grid that are continuous, but at
   * hanging nodes: a coarse space of the multigrid methods. Its unknowns are
   * the values at the *nodes* of a Lagrange element, of which periodic images
   * count as one.
   *
   * A rank's own nodes come first, and then the others of its cells and ghosts.
   */
  struct ContinuousSpace
  {
    template <int dim>
    ContinuousSpace(const Grid<dim> &grid, const unsigned int degree);

    /** Of a cell or a ghost. */
    const unsigned int *
    nodes_of(const std::size_t cell) const
    {
      return &nodes[cell * shapes.size()];
    }

    /** A node's function on one cell: its projection onto the cell's
     * polynomials, and its products with their basis over the cell's volume. */
    struct Shape
    {
      Unknowns unknowns, moments;
    };
    std::vector<Shape> shapes;

    std::vector<unsigned int> nodes;

    /** Their numbers among those of all ranks. */
    dealii::IndexSet owned, relevant;

    /** With an entry for each of the `relevant` nodes. */
    using Vector = dealii::LinearAlgebra::distributed::Vector<double>;
    Vector values;
  };
} // namespace DDG::internal

#endif
