#include <ddg/operators/quantities.h>

#include "dealii/system/system_core.h"
#include "grid/state_vectors.h"
#include "quantities/located_points.h"
#include "quantities/mesh_part.h"

namespace DDG
{
  using namespace DDG::internal;

  namespace
  {
    /**
     * The unknowns of a Stage or a System, and the names by which a formula
     * reads them and their derivatives.
     */
    template <int dim>
    std::pair<SystemParts<dim>, FormulaContext>
    unknowns_of(const Stage<dim> &stage)
    {
      return {SystemParts<dim>({core_of(stage).get()}),
              with_derivatives({{}, {}, dim}, {"u"})};
    }

    template <int dim>
    std::pair<SystemParts<dim>, FormulaContext>
    unknowns_of(const System<dim> &system)
    {
      SystemCore<dim>        &core    = *core_of(system);
      const SystemParts<dim> &parts   = core.parts();
      FormulaContext          context = {{}, {}, dim};
      context.declare_unknowns(core.companions);
      return {parts, with_derivatives(context, core.companions->names)};
    }

    /**
     * Call `measure(view, observable)` on all ranks together, with the view of
     * the @p state at the @p owner's present time, and @p f as the observable.
     */
    template <int dim, typename Owner, typename Measure>
    auto
    observe(const Owner          &owner,
            const SolutionVector &state,
            const Integrand<dim> &f,
            const Measure        &measure)
    {
      const auto              unknowns = unknowns_of(owner);
      const SystemParts<dim> &parts    = unknowns.first;
      const FormulaContext   &context  = unknowns.second;
      return parts[0].grid->comm.together([&]() {
        parts[0].grid->check_unchanged();
        const SolutionView<dim> view(parts, state, parts[0].present_time);
        const char *const       name = "A quantity";
        return measure(
          view,
          f.function ? Observable<dim>(f.function, parts.size()) :
                       Observable<dim>(name,
                                       Expression(name, f.formula, {}, context),
                                       context));
      });
    }

    /** Throws if the @p part has an id that the mesh lacks on all ranks. */
    template <int dim>
    MeshPart<dim>
    checked_part(const SolutionView<dim> &view, const Part &part)
    {
      const Grid<dim> &grid = *view.grid;
      for (const unsigned int id : part.ids)
        AssertThrow(part.is_boundary ?
                      std::count(grid.boundary_ids.begin(),
                                 grid.boundary_ids.end(),
                                 id) > 0 :
                      grid.comm.any(std::any_of(grid.simplices.begin(),
                                                grid.simplices.end(),
                                                [id](const Simplex<dim> &own) {
                                                  return own.material == id;
                                                })),
                    ExcInvalidInput("The mesh has no ",
                                    part.is_boundary ? "boundary" : "material",
                                    " id ",
                                    id,
                                    "."));
      return {view, part.is_boundary, part.ids};
    }
  } // namespace

  template <int dim>
  double
  compute_integral(const Stage<dim>             &stage,
                   const StateArgument          &state,
                   const IntegrandArgument<dim> &f,
                   const Part                   &part)
  {
    return observe(
      stage, state.state, f, [&](const auto &view, const auto &own) {
        return checked_part(view, part).integral(own);
      });
  }

  template <int dim>
  double
  compute_mean(const Stage<dim>             &stage,
               const StateArgument          &state,
               const IntegrandArgument<dim> &f,
               const Part                   &part)
  {
    return observe(
      stage, state.state, f, [&](const auto &view, const auto &own) {
        return checked_part(view, part).mean(own);
      });
  }

  template <int dim>
  double
  compute_maximum(const Stage<dim>             &stage,
                  const StateArgument          &state,
                  const IntegrandArgument<dim> &f,
                  const Part                   &part)
  {
    return observe(
      stage, state.state, f, [&](const auto &view, const auto &own) {
        return checked_part(view, part).extremum(own, 1.);
      });
  }

  template <int dim>
  double
  compute_minimum(const Stage<dim>             &stage,
                  const StateArgument          &state,
                  const IntegrandArgument<dim> &f,
                  const Part                   &part)
  {
    return observe(
      stage, state.state, f, [&](const auto &view, const auto &own) {
        return checked_part(view, part).extremum(own, -1.);
      });
  }

  template <int dim>
  std::vector<double>
  compute_values_at(const Stage<dim>                      &stage,
                    const StateArgument                   &state,
                    const std::vector<dealii::Point<dim>> &points,
                    const IntegrandArgument<dim>          &f)
  {
    return observe(
      stage, state.state, f, [&](const auto &view, const auto &own) {
        return LocatedPoints<dim>(points).all_values(
          view, own, "compute_values_at()");
      });
  }

  template <int dim>
  double
  compute_integral(const System<dim>            &system,
                   const StateArgument          &state,
                   const IntegrandArgument<dim> &f,
                   const Part                   &part)
  {
    return observe(
      system, state.state, f, [&](const auto &view, const auto &own) {
        return checked_part(view, part).integral(own);
      });
  }

  template <int dim>
  double
  compute_mean(const System<dim>            &system,
               const StateArgument          &state,
               const IntegrandArgument<dim> &f,
               const Part                   &part)
  {
    return observe(
      system, state.state, f, [&](const auto &view, const auto &own) {
        return checked_part(view, part).mean(own);
      });
  }

  template <int dim>
  double
  compute_maximum(const System<dim>            &system,
                  const StateArgument          &state,
                  const IntegrandArgument<dim> &f,
                  const Part                   &part)
  {
    return observe(
      system, state.state, f, [&](const auto &view, const auto &own) {
        return checked_part(view, part).extremum(own, 1.);
      });
  }

  template <int dim>
  double
  compute_minimum(const System<dim>            &system,
                  const StateArgument          &state,
                  const IntegrandArgument<dim> &f,
                  const Part                   &part)
  {
    return observe(
      system, state.state, f, [&](const auto &view, const auto &own) {
        return checked_part(view, part).extremum(own, -1.);
      });
  }

  template <int dim>
  std::vector<double>
  compute_values_at(const System<dim>                     &system,
                    const StateArgument                   &state,
                    const std::vector<dealii::Point<dim>> &points,
                    const IntegrandArgument<dim>          &f)
  {
    return observe(
      system, state.state, f, [&](const auto &view, const auto &own) {
        return LocatedPoints<dim>(points).all_values(
          view, own, "compute_values_at()");
      });
  }

  template <int dim>
  BoundaryFluxes
  compute_inflow(Stage<dim> &stage, const StateArgument &state)
  {
    // The engine sums the boundary fluxes as it finds L(u, t), so that is found
    // and dropped.
    StageParts<dim> &parts = *core_of(stage);
    return parts.grid->comm.together([&]() {
      const Interval range = parts.range_of(state.state, parts.present_time);
      parts.run(StageRequest::for_rate(
        state_of(*parts.grid, parts.state_layout(), state.state),
        State(parts.state_layout()),
        parts.present_time,
        range));
      return stage.boundary_fluxes();
    });
  }

#define DDG_INSTANTIATE_QUANTITIES(Owner, dim)                                  \
  template double              compute_integral(const Owner<dim> &,             \
                                                const StateArgument &,          \
                                                const IntegrandArgument<dim> &, \
                                                const Part &);                  \
  template double              compute_mean(const Owner<dim> &,                 \
                                            const StateArgument &,              \
                                            const IntegrandArgument<dim> &,     \
                                            const Part &);                      \
  template double              compute_maximum(const Owner<dim> &,              \
                                               const StateArgument &,           \
                                               const IntegrandArgument<dim> &,  \
                                               const Part &);                   \
  template double              compute_minimum(const Owner<dim> &,              \
                                               const StateArgument &,           \
                                               const IntegrandArgument<dim> &,  \
                                               const Part &);                   \
  template std::vector<double> compute_values_at(                               \
    const Owner<dim> &,                                                         \
    const StateArgument &,                                                      \
    const std::vector<dealii::Point<(dim)>> &,                                  \
    const IntegrandArgument<dim> &)

  DDG_INSTANTIATE_QUANTITIES(Stage, 1);
  DDG_INSTANTIATE_QUANTITIES(Stage, 2);
  DDG_INSTANTIATE_QUANTITIES(Stage, 3);
  DDG_INSTANTIATE_QUANTITIES(System, 1);
  DDG_INSTANTIATE_QUANTITIES(System, 2);
  DDG_INSTANTIATE_QUANTITIES(System, 3);
  template BoundaryFluxes
  compute_inflow(Stage<1> &, const StateArgument &);
  template BoundaryFluxes
  compute_inflow(Stage<2> &, const StateArgument &);
  template BoundaryFluxes
  compute_inflow(Stage<3> &, const StateArgument &);
#undef DDG_INSTANTIATE_QUANTITIES
} // namespace DDG
