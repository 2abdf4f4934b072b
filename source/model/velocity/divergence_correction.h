#ifndef ddg_model_velocity_divergence_correction_h
#define ddg_model_velocity_divergence_correction_h

#include <memory>

#include "grid/grid.h"
#include "velocity_table.h"

namespace DDG::internal
{
  /**
   * Makes each cell's net outflow r_K zero, after its `targets` are taken off.
   * It solves
   * $\sum_f (\phi_K - \phi_{K'}) = -r_K$, and adds
   * $(\phi_K - \phi_{K'}) / |f|$ to b.n on each face f. A boundary face through
   * which something flows has $\phi_{K'} = 0$; the others stay closed.
   */
  template <int dim>
  class DivergenceCorrection
  {
  public:
    DivergenceCorrection(const Grid<dim>            &grid,
                         const SimplexRule<dim - 1> &rule);

    ~DivergenceCorrection();

    struct Outflows
    {
      std::vector<double> by_cell;

      /**
       * The largest net outflow on any rank, over the largest flow through a
       * face.
       */
      double imbalance;
    };

    Outflows
    net_outflows(const VelocityTable<dim> &velocity) const;

    void
    apply(VelocityTable<dim> &velocity);

    /** By cell, what the net outflows are to be. If it is empty, they are
     * zero. */
    std::vector<double> targets;

    /**
     * The areas of the outer faces, by place. On a body of revolution they are
     * those of the whole surface.
     */
    std::vector<std::array<double, dim + 1>> sizes;

  private:
    class Potential;

    /** The weight of a point in the mean over its face. */
    double
    weight(const std::size_t  place,
           const unsigned int f,
           const unsigned int q) const;

    const Grid<dim>            &grid;
    const SimplexRule<dim - 1> &rule;

    std::unique_ptr<Potential> potential;
  };
} // namespace DDG::internal

#endif
