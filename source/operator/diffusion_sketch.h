#ifndef ddg_operator_diffusion_sketch_h
#define ddg_operator_diffusion_sketch_h

#include <ddg/operators/problem.h>

#include "grid/grid.h"

namespace DDG::internal
{
  /**
   * The diffusion of a problem, as near as a preconditioner needs it: the
   * symmetric interior-penalty form, with one tensor and one Jacobian for each
   * cell. A cell's matrix is then a sum of a few *forms*, which all cells
   * share. That costs far less than finding the operator's own.
   */
  class DiffusionSketch
  {
  public:
    /** It needs a diffusion, no convection, a nodal element, and a solution
     * that is continuous across whole facets. */
    template <int dim>
    static bool
    exists(const Problem<dim> &problem, const Grid<dim> &grid);

    /** On all ranks together. */
    template <int dim>
    DiffusionSketch(const Problem<dim> &problem,
                    const Grid<dim>    &grid,
                    const Interval     &range,
                    const double        time);

    enum class Side : std::uint8_t
    {
      inner,
      dirichlet,
      /** What leaves depends on u, but the sketch does not know how. */
      robin,
      closed
    };

    /** The first is the mass matrix for a volume of one, and those of the
     * gradients follow. Then each facet has its mass matrix for an area of one,
     * and the products of values and derivatives. */
    std::vector<DenseMatrix> forms;
    unsigned int             n_facets, n_cell_forms, n_facet_forms;

    /** For each owned cell: the factors of the forms, and its facets. */
    std::vector<double> factors;
    std::vector<Side>   sides;
  };
} // namespace DDG::internal

#endif
