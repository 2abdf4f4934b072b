#ifndef ddg_equation_features_h
#define ddg_equation_features_h

#include <ddg/adapter.h>

#include <deal.II/base/function.h>

#include <memory>
#include <string>

namespace DDG
{
  namespace internal
  {
    struct Outlines;
  }

  /**
   * What a C++ function does between its samples.
   *
   * A formula is read, so none of its pulses or small features is missed. A C++
   * function can only be sampled. Name here the times at which it switches, and
   * the places where it has something smaller than a cell. Steps then end on
   * those times, and a source, an initial value or a boundary value is
   * integrated accurately over those places.
   *
   * @code
   * equation.set_features(DDG::Features()
   *                         .add_switch_time(28 * day)
   *                         .add_switch_time(35 * day)
   *                         .add_ball(well, 1.));
   * @endcode
   *
   * See Equation::named_features(), BoundaryConditions::set_features() and
   * FunctionWithFeatures.
   */
  class Features
  {
  public:
    /** The function may jump at @p time, or have a kink. */
    Features &
    add_switch_time(const double time);

    /** The function may jump on the ball's surface, and inside it may vary over
     * a tenth of the radius. */
    template <int dim>
    Features &
    add_ball(const dealii::Point<dim> &centre, const double radius);

    /** The same for the box between two opposite corners, which may be thin. */
    template <int dim>
    Features &
    add_box(const dealii::Point<dim> &corner,
            const dealii::Point<dim> &opposite);

    /** The function has its jumps and peaks where a @p formula in x, y, z and t
     * has them. For example, `floor(t / 3600)` names every full hour, and `(x -
     * t)^2 + y^2 < 1e-4` a disc that moves. */
    Features &
    add_outline(const std::string &formula);

  private:
    friend internal::Adapter;

    /** Null if there are none. */
    std::shared_ptr<const internal::Outlines> core;
  };

  /**
   * An initial value with its Features, for project(), automatic_bounds() and
   * AdaptiveIntegrator::set_initial_value().
   */
  template <int dim>
  class FunctionWithFeatures : public dealii::Function<dim>
  {
  public:
    /** The @p function stays the caller's, and must outlive this. */
    FunctionWithFeatures(
      std::reference_wrapper<const dealii::Function<dim>> function,
      Features                                            features)
      : dealii::Function<dim>(1, function.get().get_time())
      , features(std::move(features))
      , function(function)
    {
    }

    /** That of the function. */
    double
    value(const dealii::Point<dim> &point,
          const unsigned int        component = 0) const override
    {
      return function.value(point, component);
    }

    /** Those of the function. */
    void
    value_list(const std::vector<dealii::Point<dim>> &points,
               std::vector<double>                   &values,
               const unsigned int component = 0) const override
    {
      function.value_list(points, values, component);
    }

    /** The constructor's argument. */
    const Features features;

  private:
    const dealii::Function<dim> &function;
  };
} // namespace DDG

#endif
