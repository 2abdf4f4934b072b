#ifndef ddg_equation_boundary_conditions_h
#define ddg_equation_boundary_conditions_h

#include <deal.II/base/point.h>
#include <deal.II/base/types.h>

#include <functional>
#include <map>

namespace DDG
{
  namespace internal
  {
    template <int dim>
    struct BoundaryCondition
    {
      std::function<double(const dealii::Point<dim> &, double)> value;
      bool                                                      depends_on_time;
    };
  } // namespace internal

  /**
   * One condition for each boundary id. Periodic faces take none: they are a
   * property of the triangulation.
   */
  template <int dim>
  class BoundaryConditions
  {
  public:
    /** A value for each point and time. */
    using Value = std::function<double(const dealii::Point<dim> &, double)>;

    /**
     * Prescribe u = g(x, t) on the boundary @p id. If g is steady, saying so
     * saves evaluating it at every stage.
     */
    void
    add_dirichlet(const dealii::types::boundary_id id,
                  const Value                     &g,
                  const bool                       depends_on_time = true);

    /**
     * Prescribe a constant on the boundary @p id.
     */
    void
    add_dirichlet(const dealii::types::boundary_id id, const double g);

    /**
     * Whether any condition changes with time.
     */
    bool
    depends_on_time() const;

    /** @cond INTERNAL */
    const internal::BoundaryCondition<dim> &
    internal_condition(const dealii::types::boundary_id id) const;
    /** @endcond */

  private:
    std::map<dealii::types::boundary_id, internal::BoundaryCondition<dim>>
      conditions;
  };
} // namespace DDG

#endif
