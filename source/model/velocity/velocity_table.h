#ifndef ddg_model_velocity_velocity_table_h
#define ddg_model_velocity_velocity_table_h

#include <vector>

#include "grid/simplex.h"

namespace DDG::internal
{
  /**
   * A velocity b at one simplex's quadrature points.
   */
  template <int dim>
  struct CellVelocity
  {
    std::array<dealii::Tensor<1, dim>, rule_size<dim>> inside = {};

    /** b.n on each face. The neighbour must hold exactly the opposite. */
    std::array<std::array<double, rule_size<dim - 1>>, dim + 1> normal = {};
  };

  template <int dim>
  struct VelocityTable
  {
    /** By place in the Grid, for the ghosts too. */
    std::vector<CellVelocity<dim>> cells;

    /**
     * Whether each cell's net outflow is zero, or its share of a well's. The
     * operators then transport only u's difference from the cell's mean, which
     * changes no mean, and keeps a constant exactly constant whatever the
     * samples inside are.
     */
    bool is_solenoidal = false;

    /** See Wells::rates(). */
    std::vector<double> well_rates = {};

    /** Become @p factor times an @p other. */
    void
    assign(const double factor, const VelocityTable &other)
    {
      *this = other;
      for (double &rate : well_rates)
        rate *= factor;
      for (CellVelocity<dim> &b : cells)
        {
          for (auto &at_point : b.inside)
            at_point *= factor;
          for (auto &on_face : b.normal)
            for (double &value : on_face)
              value *= factor;
        }
    }
  };

  /** The velocity of a quadratic stream function. It is linear, so these
   * values determine it. */
  std::array<dealii::Tensor<1, 2>, 3>
  curl_at_vertices(const Corners<2> &v, const Nodal<double> &phi);

  /** The same at the quadrature points of a @p cell, which may be curved. */
  CellVelocity<2>
  curl(const Patch<2, 2> &cell, const Nodal<double> &phi, const Rule<1> &rule);
} // namespace DDG::internal

#endif
