#include <ddg/operators/quantities.h>

#include "grid/state_vectors.h"
#include "quantities/located_points.h"
#include "quantities/mesh_part.h"

namespace DDG
{
  using namespace DDG::internal;

  namespace
  {
    /** Calls `measure(view, observable)` on all ranks together. */
    template <int dim, typename Measure>
    auto
    observe(const Stage<dim>     &stage,
            const SolutionVector &state,
            const Integrand<dim> &f,
            const Measure        &measure)
    {
      const StageParts<dim> &parts = *core_of(stage);
      return parts.grid->comm.together([&]() {
        parts.grid->check_unchanged();
        const SolutionView<dim> view(
          SystemParts<dim>({core_of(stage).get()}), state, parts.present_time);
        if (f.function)
          return measure(view, Observable<dim>(f.function));

        const char *const    name    = "A quantity";
        const FormulaContext context = with_derivatives({{}, {}, dim}, {"u"});
        return measure(view,
                       Observable<dim>(name,
                                       Expression(name, f.formula, {}, context),
                                       context));
      });
    }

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
  BoundaryFluxes
  compute_inflow(Stage<dim> &stage, const StateArgument &state)
  {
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

#define DDG_INSTANTIATE_QUANTITIES(dim)                                         \
  template double              compute_integral(const Stage<dim> &,             \
                                                const StateArgument &,          \
                                                const IntegrandArgument<dim> &, \
                                                const Part &);                  \
  template double              compute_mean(const Stage<dim> &,                 \
                                            const StateArgument &,              \
                                            const IntegrandArgument<dim> &,     \
                                            const Part &);                      \
  template double              compute_maximum(const Stage<dim> &,              \
                                               const StateArgument &,           \
                                               const IntegrandArgument<dim> &,  \
                                               const Part &);                   \
  template double              compute_minimum(const Stage<dim> &,              \
                                               const StateArgument &,           \
                                               const IntegrandArgument<dim> &,  \
                                               const Part &);                   \
  template std::vector<double> compute_values_at(                               \
    const Stage<dim> &,                                                         \
    const StateArgument &,                                                      \
    const std::vector<dealii::Point<(dim)>> &,                                  \
    const IntegrandArgument<dim> &);                                            \
  template BoundaryFluxes compute_inflow(Stage<dim> &, const StateArgument &)

  DDG_INSTANTIATE_QUANTITIES(1);
  DDG_INSTANTIATE_QUANTITIES(2);
  DDG_INSTANTIATE_QUANTITIES(3);
#undef DDG_INSTANTIATE_QUANTITIES
} // namespace DDG
