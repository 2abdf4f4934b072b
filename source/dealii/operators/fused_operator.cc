#include <ddg/stage/fused_operator.h>

#include "grid/cell_values.h"
#include "operator/coverage.h"
#include "operator/stage_parts.h"

namespace DDG
{
  template <int dim>
  FusedOperator<dim>::FusedOperator(const Problem<dim> &problem)
    : stage(std::make_shared<Stage<dim>>(problem))
  {
    AssertThrow(internal::core_of(*stage)->content == nullptr,
                ExcInvalidInput("An operator on its own cannot take a "
                                "nonlinear content. Use a Stage."));
  }

  template <int dim>
  void
  FusedOperator<dim>::apply(SolutionVector       &dst,
                            const SolutionVector &u,
                            const double          time)
  {
    internal::StageParts<dim> &parts = *internal::core_of(*stage);
    parts.grid->comm.together([&]() {
      parts.grid->check_unchanged();

      // The caller's u may lie outside the bounds, where the equation is
      // continued linearly.
      const auto [range, is_free] =
        internal::coverage_of(parts.problem, u, parts.boundary_range, time);

      auto request = internal::StageRequest::for_rate(
        parts.load(u), internal::State(parts.state_layout()), time, range);
      request.is_free = is_free;
      parts.run(request);
      if (dst.size() != u.size())
        dst.reinit(u);
      parts.store(request.destination, dst);
      internal::refresh_ghosts(parts.grid->comm, dst);
    });
  }

  template <int dim>
  SolutionVector
  FusedOperator<dim>::operator()(const double time, const SolutionVector &u)
  {
    SolutionVector rate;
    apply(rate, u, time);
    return rate;
  }

  template <int dim>
  BoundaryFluxes
  FusedOperator<dim>::boundary_fluxes() const
  {
    return stage->boundary_fluxes();
  }

  template class FusedOperator<1>;
  template class FusedOperator<2>;
  template class FusedOperator<3>;
} // namespace DDG
