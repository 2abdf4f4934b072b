#include <ddg/equation/boundary_conditions.h>
#include <ddg/equation/features.h>
#include <ddg/equation/function_in_time.h>
#include <ddg/exceptions.h>

#include <deal.II/base/function.h>

#include <algorithm>

#include "adopted_law.h"
#include "base/points.h"

namespace DDG
{
  using internal::BoundaryKind;

  namespace
  {
    template <int dim>
    auto
    constant_value(const double value)
    {
      return [value](const dealii::Point<dim> &, double) { return value; };
    }

  } // namespace

  template <int dim>
  internal::BoundaryData<double>
  internal::BoundaryCondition<dim>::at(const dealii::Point<dim> &x,
                                       const double              time) const
  {
    const double g    = value(x, time),
                 rate = kind == BoundaryKind::robin ? kappa(x, time) : 0.;
    AssertThrow(std::isfinite(g),
                ExcInvalidInput("The ",
                                kind == BoundaryKind::dirichlet ? "Dirichlet" :
                                kind == BoundaryKind::robin     ? "Robin" :
                                kind == BoundaryKind::inflow    ? "inflow" :
                                                                  "Neumann",
                                " value at ",
                                to_string(x),
                                " and t = ",
                                time,
                                " is not finite."));
    AssertThrow(rate >= 0. && std::isfinite(rate),
                ExcInvalidInput("The Robin coefficient at ",
                                to_string(x),
                                " and t = ",
                                time,
                                " is ",
                                rate,
                                ". It must be finite and not negative."));

    if (kind == BoundaryKind::neumann)
      return {0., 0., g};
    return {g, rate, 0.};
  }

  template <int dim>
  void
  internal::BoundaryTable<dim>::add(
    const dealii::types::boundary_id        id,
    const internal::BoundaryCondition<dim> &condition)
  {
    AssertThrow(
      condition.value && condition.kappa,
      ExcInvalidInput("The function for boundary ", id, " is empty."));
    const bool is_new = conditions.emplace(id, condition).second;
    AssertThrow(is_new,
                ExcInvalidInput("Boundary ", id, " has two conditions."));
  }

  template <int dim>
  void
  internal::BoundaryTable<dim>::add(const dealii::types::boundary_id id,
                                    const BoundaryKind               kind,
                                    const Coefficient<dim>          &g,
                                    const Coefficient<dim>          &kappa)
  {
    BoundaryCondition<dim> condition = {kind,
                                        constant_value<dim>(0.),
                                        constant_value<dim>(0.),
                                        g.dependence.on_time ||
                                          kappa.dependence.on_time};
    if (kind == BoundaryKind::wall ||
        (kind == BoundaryKind::neumann && g.dependence.on_solution))
      condition.law =
        adopt<dim>(g, nullptr, coupling, std::mem_fn(&Coupling::in_laws))
          .as_law();
    else
      condition.value = g.as_value();
    if (kappa.fill)
      condition.kappa = kappa.as_value();
    add(id, condition);
  }

  template <int dim>
  void
  BoundaryConditions<dim>::add_dirichlet(const dealii::types::boundary_id id,
                                         const Value                     &g,
                                         const bool depends_on_time)
  {
    core.add(
      id,
      {BoundaryKind::dirichlet, g, constant_value<dim>(0.), depends_on_time});
  }

  template <int dim>
  void
  BoundaryConditions<dim>::add_dirichlet(const dealii::types::boundary_id id,
                                         const double                     g)
  {
    add_dirichlet(id, constant_value<dim>(g), false);
  }

  template <int dim>
  void
  BoundaryConditions<dim>::add_dirichlet(const dealii::types::boundary_id id,
                                         dealii::Function<dim>           &g)
  {
    add_dirichlet(id, internal::boundary_value_of<dim>(g));
  }

  template <int dim>
  void
  BoundaryConditions<dim>::add_neumann(const dealii::types::boundary_id id,
                                       const Value                     &g,
                                       const bool depends_on_time)
  {
    core.add(
      id, {BoundaryKind::neumann, g, constant_value<dim>(0.), depends_on_time});
  }

  template <int dim>
  void
  BoundaryConditions<dim>::add_neumann(const dealii::types::boundary_id id,
                                       const double                     g)
  {
    add_neumann(id, constant_value<dim>(g), false);
  }

  template <int dim>
  void
  BoundaryConditions<dim>::add_neumann(const dealii::types::boundary_id id,
                                       dealii::Function<dim>           &g)
  {
    add_neumann(id, internal::boundary_value_of<dim>(g));
  }

  template <int dim>
  void
  BoundaryConditions<dim>::add_robin(const dealii::types::boundary_id id,
                                     const Value                     &kappa,
                                     const Value                     &g,
                                     const bool depends_on_time)
  {
    core.add(id, {BoundaryKind::robin, g, kappa, depends_on_time});
  }

  template <int dim>
  void
  BoundaryConditions<dim>::add_robin(const dealii::types::boundary_id id,
                                     const double                     kappa,
                                     const double                     g)
  {
    add_robin(id, constant_value<dim>(kappa), constant_value<dim>(g), false);
  }

  template <int dim>
  void
  BoundaryConditions<dim>::add_law(const dealii::types::boundary_id id,
                                   const Law                       &g,
                                   const bool depends_on_time)
  {
    AssertThrow(
      g, ExcInvalidInput("The function for boundary ", id, " is empty."));
    const Value zero = constant_value<dim>(0.);
    core.add(id,
             {BoundaryKind::neumann, zero, zero, depends_on_time, {}, {}, g});
  }

  template <int dim>
  void
  BoundaryConditions<dim>::add_total_flux(const dealii::types::boundary_id id,
                                          const Law                       &g,
                                          const bool depends_on_time)
  {
    add_law(id, g, depends_on_time);
    core.conditions.at(id).kind = BoundaryKind::wall;
  }

  template <int dim>
  void
  BoundaryConditions<dim>::add_total_flux(const dealii::types::boundary_id id,
                                          const double                     g)
  {
    add_total_flux(
      id, [g](double, const dealii::Point<dim> &, double) { return g; }, false);
  }

  template <int dim>
  void
  BoundaryConditions<dim>::add_inflow(const dealii::types::boundary_id id,
                                      const Value                     &g,
                                      const bool depends_on_time)
  {
    core.add(
      id, {BoundaryKind::inflow, g, constant_value<dim>(0.), depends_on_time});
  }

  template <int dim>
  void
  BoundaryConditions<dim>::add_inflow(const dealii::types::boundary_id id,
                                      const double                     g)
  {
    add_inflow(id, constant_value<dim>(g), false);
  }

  template <int dim>
  void
  BoundaryConditions<dim>::add_wall(const dealii::types::boundary_id id)
  {
    const Value zero = constant_value<dim>(0.);
    core.add(id, {BoundaryKind::wall, zero, zero, false});
  }

  template <int dim>
  void
  BoundaryConditions<dim>::set_features(const dealii::types::boundary_id id,
                                        const Features &features)
  {
    // It throws if there is no condition.
    core[id];
    core.conditions.at(id).outlines = internal::core_of(features);
  }

  template <int dim>
  void
  BoundaryConditions<dim>::set_impermeable(const dealii::types::boundary_id id)
  {
    const auto &condition = core[id];
    AssertThrow(condition.kind != BoundaryKind::inflow,
                ExcInvalidInput(
                  "Boundary ",
                  condition.name.empty() ? std::to_string(id) : condition.name,
                  " has an inflow value, so it cannot be impermeable."));
    core.conditions.at(id).is_impermeable = true;
  }

  template <int dim>
  bool
  BoundaryConditions<dim>::depends_on_time() const
  {
    return std::any_of(core.conditions.begin(),
                       core.conditions.end(),
                       [](const auto &c) { return c.second.depends_on_time; });
  }

  template <int dim>
  const internal::BoundaryCondition<dim> &
  internal::BoundaryTable<dim>::operator[](
    const dealii::types::boundary_id id) const
  {
    const auto entry = conditions.find(id);
    AssertThrow(
      entry != conditions.end(),
      ExcInvalidInput("Boundary ",
                      id,
                      " has no condition. Give it one, or make it periodic."));
    return entry->second;
  }

  template struct internal::BoundaryCondition<1>;
  template struct internal::BoundaryCondition<2>;
  template struct internal::BoundaryCondition<3>;
  template struct internal::BoundaryTable<1>;
  template struct internal::BoundaryTable<2>;
  template struct internal::BoundaryTable<3>;
  template class BoundaryConditions<1>;
  template class BoundaryConditions<2>;
  template class BoundaryConditions<3>;
} // namespace DDG
