#ifndef ddg_operator_pointwise_convection_h
#define ddg_operator_pointwise_convection_h

#include <ddg/operators/problem.h>

#include "grid/rule_values.h"
#include "grid/source_places.h"
#include "mass_rates.h"
#include "model/quadrature_positions.h"

namespace DDG::internal
{
  /**
   * The flux F under a nonlinear content, where u is known only at the points
   * of the cells' rules.
   *
   * In soil F' is unbounded near saturation, and u jumps at a wetting front.
   * One Lax-Friedrichs speed would then smear the front, so the faces take
   * hll_flux(), which upwinds wherever $F \cdot n$ is monotone. A free stage
   * gives it the polynomial through the values of F, since the polynomial of u
   * overshoots there. A stage that the proof must cover evaluates F on the
   * faces.
   */
  template <int dim>
  class PointwiseConvection
  {
  public:
    /** The solution of one stage, with the ghosts'. */
    struct Input
    {
      /** At the points, and as polynomials. */
      const std::vector<double> &values;
      const State               &u;

      double   time;
      Interval range;
      bool     is_free;
    };

    PointwiseConvection(const Problem<dim>    &problem,
                        const RuleValues<dim> &rule);

    /** Add the term to the owned cells' @p rate of the content, and this rank's
     * share to the @p inflow. */
    void
    add(const Input &input, State &rate, std::vector<double> &inflow);

    /** Tell @p on_face what F brings into each owned cell, instead. */
    void
    list_flows(const Input &input, const OnFaceFlow &on_face);

    /** After that: a component of F in a cell or a ghost. */
    const Polynomial<dim> &
    flux_in(const std::size_t cell, const unsigned int d) const
    {
      return cells[cell].polynomials[d];
    }

  private:
    /** One simplex's view of a face. */
    struct Side
    {
      std::array<std::size_t, 2> cells;
      unsigned int               place, face;

      /** On the boundary: its number, and its condition. */
      unsigned int                  boundary;
      const BoundaryCondition<dim> *condition;

      struct AtPoint
      {
        /** The normal in each cell's frame, and each one's basis. */
        std::array<dealii::Tensor<1, dim>, 2> normals;
        std::array<Unknowns, 2>               bases;
        double                                weight;
        Interval                              speeds = {};
      };
      std::vector<AtPoint> points;

      /** Where the condition gives u: that, and its flux. */
      FaceArray<dim> given, given_flux;
    };

    struct CellFlux
    {
      std::array<Polynomial<dim>, dim> polynomials;

      /** The cell term's products with the basis, over the volume. */
      Unknowns moments = Unknowns(0);
    };

    void
    add_side(const unsigned int place,
             const unsigned int face,
             const unsigned int boundary);

    /** What follows from the range and the time. */
    void
    prepare(const Input &input);

    /** In the cells whose values have changed. */
    void
    sample_cells(const Input &input);

    void
    store_cell(const std::size_t           cell,
               const ComponentArrays<dim> &f,
               const std::size_t           first);

    /** $F \cdot n$ at the points of a face. */
    FaceArray<dim>
    normal_flux(const Side           &side,
                const FaceArray<dim> &u,
                const double          time) const;

    /** C at each point, times its weight. */
    FaceArray<dim>
    outflows(const Side &side, const Input &input) const;

    /** Returns the integral of C. */
    double
    add_face(const Side &side, const Input &input, Unknowns &moments) const;

    const Problem<dim>    &problem;
    const RuleValues<dim> &rule;
    const Grid<dim>       &grid;
    const unsigned int     n_face_points = grid.element.face_rule.size();
    const TermSampler<dim> flux;
    const QuadraturePositions<dim> face_points;
    PointList<dim>                 cell_points;
    ChangeWatcher<dim>             watcher;

    std::vector<Side>     sides;
    std::vector<CellFlux> cells;

    /** What `cells` and `sides` hold for. */
    std::vector<double>   sampled_values;
    std::array<double, 5> sampled_for = {{NAN}};
    double                data_time   = NAN;
    Continuation          continuation;
  };
} // namespace DDG::internal

#endif
