#ifndef ddg_equation_boundary_conditions_h
#define ddg_equation_boundary_conditions_h

#include <ddg/adapter.h>
#include <ddg/equation/function_in_time.h>

#include <ddg/scheme/flux.h>

#include <ddg/equation/coefficient.h>
#include <deal.II/base/function.h>
#include <deal.II/base/point.h>
#include <deal.II/base/types.h>

#include <functional>
#include <map>
#include <memory>
#include <string>

namespace DDG
{
  class Features;

  namespace internal
  {
    struct Coupling;
    struct Outlines;
    enum class BoundaryKind
    {
      dirichlet,
      neumann,
      robin,
      wall,
      inflow
    };

    /** The kind and the data of the condition on one boundary. */
    template <int dim>
    struct BoundaryCondition
    {
      /** The data at one point and time. Throws if they cannot be used. */
      BoundaryData<double>
      at(const dealii::Point<dim> &x, const double time) const;

      /** Whether `value` is a value of u. */
      bool
      pulls_to_value() const
      {
        return gives_outer_value() || kind == BoundaryKind::robin;
      }

      /** Whether `value` is what a flow carries in. */
      bool
      gives_outer_value() const
      {
        return kind == BoundaryKind::dirichlet || kind == BoundaryKind::inflow;
      }

      /** Whether neither F nor b crosses it. */
      bool
      stops_flow() const
      {
        return kind == BoundaryKind::wall || is_impermeable;
      }

      bool
      is_total_flux() const
      {
        return kind == BoundaryKind::wall && law;
      }

      BoundaryKind                                              kind;
      std::function<double(const dealii::Point<dim> &, double)> value, kappa;
      bool                                                      depends_on_time;

      /** For messages, if the boundary has one. */
      std::string name = {};

      /** The outlines of the value and kappa together, if they are known. */
      std::shared_ptr<const Outlines> outlines = {};

      /** If set, a Neumann flux in u, x and t, or on a wall the total flux.
       * `value` is then zero, and the outlines are the law's. */
      std::function<double(double, const dealii::Point<dim> &, double)> law =
        {};

      bool is_impermeable = false;
    };

    /** The conditions by their boundaries' ids. */
    template <int dim>
    struct BoundaryTable
    {
      /** Throws if the boundary has none. */
      const BoundaryCondition<dim> &
      operator[](const dealii::types::boundary_id id) const;

      /** Throws if it has one already. */
      void
      add(const dealii::types::boundary_id id,
          const BoundaryCondition<dim>    &condition);

      /** For functions of an At. Only a Robin condition has a @p kappa. */
      void
      add(const dealii::types::boundary_id id,
          const BoundaryKind               kind,
          const Coefficient<dim>          &g,
          const Coefficient<dim>          &kappa = {});

      std::map<dealii::types::boundary_id, BoundaryCondition<dim>> conditions;

      /** In a System, the Coupling of the equation. */
      std::shared_ptr<Coupling> coupling;
    };

    /** Selects an overload for deal.II's functions. */
    template <int dim, typename Function>
    using IfFunction = std::enable_if_t<
      std::is_base_of_v<dealii::Function<dim>, std::decay_t<Function>>,
      int>;

    /** A function's time is always set back, so a `const` one can serve too. */
    template <int dim, typename Function>
    auto
    boundary_value_of(Function &&function)
    {
      const auto kept = std::const_pointer_cast<dealii::Function<dim>>(
        std::shared_ptr<const dealii::Function<dim>>(
          refer_or_keep(std::forward<Function>(function))));
      return [kept](const dealii::Point<dim> &x, const double time) {
        const FunctionInTime at_time(*kept, time);
        return kept->value(x);
      };
    }
  } // namespace internal

  /**
   * One condition for each boundary id. Periodic faces take none: they are a
   * property of the triangulation. n points out of the domain.
   */
  template <int dim>
  class BoundaryConditions
  {
  public:
    /** A value for each point and time. */
    using Value = std::function<double(const dealii::Point<dim> &, double)>;

    /** A value for each u, point and time. */
    using Law =
      std::function<double(double, const dealii::Point<dim> &, double)>;

    /**
     * Prescribe u = g(x, t) on the boundary @p id. If g never changes, saying
     * so saves evaluating it at every stage.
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
     * Prescribe a deal.II function, which must outlive the conditions. Its
     * time is set for each evaluation, and then set back.
     */
    void
    add_dirichlet(const dealii::types::boundary_id id,
                  dealii::Function<dim, double>   &g);

    /** The same for a `const` function, or for a temporary one, which is kept.
     */
    template <typename Function, internal::IfFunction<dim, Function> = 0>
    void
    add_dirichlet(const dealii::types::boundary_id id, Function &&g)
    {
      add_dirichlet(
        id, internal::boundary_value_of<dim>(std::forward<Function>(g)));
    }

    /**
     * Prescribe the inward diffusive flux, $A \nabla u \cdot n = g(x, t)$.
     * With g = 0 this is an outlet. Flow must not enter here, since nothing
     * says what it would carry.
     */
    void
    add_neumann(const dealii::types::boundary_id id,
                const Value                     &g,
                const bool                       depends_on_time = true);

    /** The same for a constant. */
    void
    add_neumann(const dealii::types::boundary_id id, const double g);

    /** The same for a deal.II function, as in add_dirichlet(). */
    void
    add_neumann(const dealii::types::boundary_id id,
                dealii::Function<dim, double>   &g);

    /** The same for a `const` or temporary function. */
    template <typename Function, internal::IfFunction<dim, Function> = 0>
    void
    add_neumann(const dealii::types::boundary_id id, Function &&g)
    {
      add_neumann(id,
                  internal::boundary_value_of<dim>(std::forward<Function>(g)));
    }

    /**
     * Exchange with surroundings at the value g:
     * $A \nabla u \cdot n = \kappa (g - u)$, with $\kappa \ge 0$. Flow must not
     * enter here either.
     */
    void
    add_robin(const dealii::types::boundary_id id,
              const Value                     &kappa,
              const Value                     &g,
              const bool                       depends_on_time = true);

    /** The same for constants. */
    void
    add_robin(const dealii::types::boundary_id id,
              const double                     kappa,
              const double                     g);

    /** The same for a constant and a deal.II function, as in add_dirichlet().
     */
    template <typename Function, internal::IfFunction<dim, Function> = 0>
    void
    add_robin(const dealii::types::boundary_id id,
              const double                     kappa,
              Function                       &&g)
    {
      add_robin(
        id,
        [kappa](const dealii::Point<dim> &, double) { return kappa; },
        internal::boundary_value_of<dim>(std::forward<Function>(g)));
    }

    /** Prescribe an inward diffusive flux that depends on u, $A \nabla u \cdot
     * n = g(u, x, t)$, as radiation does. Flow must not enter here either. */
    void
    add_law(const dealii::types::boundary_id id,
            const Law                       &g,
            const bool                       depends_on_time = true);

    /** Prescribe the whole inward flux, $(A \nabla u - F - b u) \cdot n = g(u,
     * x, t)$, as for rain on soil. */
    void
    add_total_flux(const dealii::types::boundary_id id,
                   const Law                       &g,
                   const bool                       depends_on_time = true);

    /** The same for a constant. */
    void
    add_total_flux(const dealii::types::boundary_id id, const double g);

    /** Let the flow that enters carry the value g(x, t). Nothing diffuses
     * across, and flow may also leave. */
    void
    add_inflow(const dealii::types::boundary_id id,
               const Value                     &g,
               const bool                       depends_on_time = true);

    /** The same for a constant. */
    void
    add_inflow(const dealii::types::boundary_id id, const double g);

    /** The same for a deal.II function, as in add_dirichlet(). */
    template <typename Function, internal::IfFunction<dim, Function> = 0>
    void
    add_inflow(const dealii::types::boundary_id id, Function &&g)
    {
      add_inflow(id,
                 internal::boundary_value_of<dim>(std::forward<Function>(g)));
    }

    /**
     * A closed wall: nothing crosses it, by diffusion or by convection. Give it
     * to the axis of a body of revolution too.
     */
    void
    add_wall(const dealii::types::boundary_id id);

    /** Let no flow cross the boundary @p id, which keeps its Dirichlet, Neumann
     * or Robin condition, as a hot plate does. Add that condition first. */
    void
    set_impermeable(const dealii::types::boundary_id id);

    /** A Dirichlet value that takes an At. Like the next ones, it gets no cell
     * and no material. */
    template <typename Given, internal::IfLaw<dim, Given> = 0>
    void
    add_dirichlet(const dealii::types::boundary_id id, const Given &g)
    {
      core.add(id,
               internal::BoundaryKind::dirichlet,
               internal::make_coefficient<dim>(g));
    }

    /** An inflow value that takes an At. */
    template <typename Given, internal::IfLaw<dim, Given> = 0>
    void
    add_inflow(const dealii::types::boundary_id id, const Given &g)
    {
      core.add(
        id, internal::BoundaryKind::inflow, internal::make_coefficient<dim>(g));
    }

    /** An inward diffusive flux that takes an At. It may depend on the
     * unknowns. */
    template <typename Given, internal::IfLaw<dim, Given> = 0>
    void
    add_neumann(const dealii::types::boundary_id id, const Given &g)
    {
      core.add(id,
               internal::BoundaryKind::neumann,
               internal::make_coefficient<dim>(g));
    }

    /** The same for the whole inward flux. */
    template <typename Given, internal::IfLaw<dim, Given> = 0>
    void
    add_total_flux(const dealii::types::boundary_id id, const Given &g)
    {
      core.add(
        id, internal::BoundaryKind::wall, internal::make_coefficient<dim>(g));
    }

    /** A Robin condition whose value takes an At. @p kappa is a number, or does
     * so too. */
    template <typename Kappa, typename Given, internal::IfLaw<dim, Given> = 0>
    void
    add_robin(const dealii::types::boundary_id id,
              const Kappa                     &kappa,
              const Given                     &g)
    {
      core.add(id,
               internal::BoundaryKind::robin,
               internal::make_coefficient<dim>(g),
               internal::make_coefficient<dim>(kappa));
    }

    /**
     * Name the times at which the data of boundary @p id switch, and their
     * parts that are smaller than a face. Add its condition first.
     */
    void
    set_features(const dealii::types::boundary_id id, const Features &features);

    /**
     * Whether any condition changes with time.
     */
    bool
    depends_on_time() const;

  private:
    friend internal::Adapter;

    internal::BoundaryTable<dim> core;
  };

  /**
   * One number for each boundary id of a mesh. Inward is positive.
   */
  using BoundaryFluxes = std::map<dealii::types::boundary_id, double>;
} // namespace DDG

#endif
