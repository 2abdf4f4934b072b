#ifndef ddg_operator_limits_frozen_equation_h
#define ddg_operator_limits_frozen_equation_h

#include "model/analysis/capacities.h"
#include "model/analysis/envelope.h"
#include "model/analysis/local_terms.h"

namespace DDG::internal
{
  /**
   * The stiffest linear and homogeneous problem that another one comes to at
   * one time, while its solution lies in a range. It has the largest diffusion,
   * the least capacity and the steepest laws. It has no convection.
   */
  template <int dim>
  class FrozenEquation : public DescribedEquation<dim>
  {
  public:
    /** The @p envelope is that of the same range and time. Both must outlive
     * it. */
    FrozenEquation(const Problem<dim>  &problem,
                   const Envelope<dim> &envelope,
                   const Interval      &range,
                   const double         time)
      : problem(problem)
      , envelope(envelope)
      , range(range)
      , admissible(admissible_values(problem, time))
      , time(time)
      , capacities(problem.equation(), range, admissible, time)
    {
      const Terms given            = problem.equation().terms();
      frozen.diffusion_type        = given.diffusion_type;
      frozen.diffusion             = dependence_of(given, Term::diffusion);
      frozen.content_type          = has_term(given, Term::content) ?
                                       ContentType::capacity :
                                       ContentType::none;
      frozen.content               = dependence_of(given, Term::content);
      frozen.diffusion.on_solution = frozen.diffusion.on_time =
        frozen.content.on_solution = frozen.content.on_time = false;
      frozen.is_axisymmetric = given.is_axisymmetric;
      frozen.is_spherical    = given.is_spherical;

      if (!DescribedEquation<dim>::local_laws_of(problem.equation()))
        return;
      const auto own = std::make_shared<LocalLaws<dim>>(
        LocalLaws<dim>::of(problem.equation()));
      for (auto &source : own->sources)
        source.rate.value = [this,
                             given = source.rate](const double              u,
                                                  const dealii::Point<dim> &x,
                                                  double) {
          return given.dependence.on_solution ?
                   -u * steepness<dim>(
                          given.value, x, this->time, this->range, admissible) :
                   0.;
        };
      laws = own;
    }

    Terms
    terms() const override
    {
      return frozen;
    }

    void
    diffusion(const PointArray<dim>      &points,
              const ComponentArrays<dim> &a) const override
    {
      const auto largest = envelope.largest_diffusion(
        {points.size, points.x, points.cell, points.material});
      for (unsigned int i = 0; i < points.size; ++i)
        if (frozen.diffusion_type == DiffusionType::tensor)
          write_tensor(largest[i], a, i);
        else
          a[0][i] = largest[i][0][0];
    }

    void
    content_values(const PointArray<dim> &points, double *c) const override
    {
      const std::vector<double> least =
        capacities.at({points.size, points.x, points.cell, points.material})
          .least;
      std::copy(least.begin(), least.end(), c);
    }

    std::shared_ptr<const LocalLaws<dim>>
    known_local_laws() const override
    {
      return laws;
    }

    /** A law becomes a Robin condition. */
    BoundaryConditions<dim>
    conditions(const Grid<dim> &grid) const
    {
      BoundaryConditions<dim> result;
      for (const auto id : grid.boundary_ids)
        {
          BoundaryCondition<dim> condition = condition_on(problem, id);
          condition.value = [](const dealii::Point<dim> &, double) {
            return 0.;
          };
          if (const auto law = std::exchange(condition.law, nullptr))
            {
              condition.kind            = BoundaryKind::robin;
              condition.depends_on_time = false;
              condition.outlines        = nullptr;
              condition.kappa = [this, law](const dealii::Point<dim> &x,
                                            double) {
                return steepness<dim>(law, x, time, range, admissible);
              };
            }
          core_of(result).add(id, condition);
        }
      return result;
    }

  private:
    const Problem<dim>                   &problem;
    const Envelope<dim>                  &envelope;
    const Interval                        range, admissible;
    const double                          time;
    const CapacitySampler<dim>            capacities;
    Terms                                 frozen;
    std::shared_ptr<const LocalLaws<dim>> laws;
  };
} // namespace DDG::internal

#endif
