#include "data_watch.h"

#include "model/analysis/coefficient_check.h"
#include "model/analysis/diffusion_check.h"
#include "model/coupling.h"
#include "operator/limiters/reporting.h"
#include "table_check.h"

namespace DDG::internal
{
  template <int dim>
  DataWatch<dim>::DataWatch(StageParts<dim> &parts, Warnings &warnings)
    : parts(parts)
    , warnings(warnings)
    , watcher(parts.problem.equation())
  {
    if (const double least = parts.grid->element.least_beta0;
        parts.problem.scheme().beta0 < least)
      warnings.give_once(Warnings::beta0,
                         Exception("With Beta0 below about ",
                                   least,
                                   " the scheme is unstable at any time step.")
                           .message());
  }

  template <int dim>
  void
  DataWatch<dim>::start_from(const SolutionVector &state, const double time)
  {
    if (is_empty(data_range))
      widen_data_range(state, time);
  }

  // The range takes in the cells' means, since a polynomial overshoots its data
  // and a mean does not.
  template <int dim>
  void
  DataWatch<dim>::widen_data_range(const SolutionVector &state,
                                   const double          time)
  {
    const SolutionVector u = parts.solution_of(state, time);
    for (const Simplex<dim> &cell : parts.grid->simplices)
      data_range = hull(data_range, mean(parts.grid->polynomial(cell, u)));
    data_range = parts.grid->comm.hull(data_range);
  }

  template <int dim>
  bool
  DataWatch<dim>::is_supplied() const
  {
    const auto &ids = parts.grid->boundary_ids;
    return parts.problem.equation().terms().has_source ||
           !LocalLaws<dim>::of(parts.problem.equation()).sources.empty() ||
           std::any_of(ids.begin(), ids.end(), [&](const auto id) {
             const auto &condition = condition_on(parts.problem, id);
             return condition.kind == BoundaryKind::neumann || condition.law;
           });
  }

  // Looks for a fault only if the values, the time or the equation may have
  // brought a new one. A fault is then sought again within the range of the
  // data, to tell an error from a warning.
  template <int dim>
  void
  DataWatch<dim>::check_coefficients(
    const Interval                              &range,
    const double                                 time,
    const std::function<void(SolutionVector &)> &get_state)
  {
    // The diffusion is looked at again when the range has grown by a quarter.
    constexpr double notable_growth = 1.25;

    const Interval boundary = parts.boundary_range.at(time);
    const Interval bounds   = admissible_values(parts.problem, time);
    data_range              = hull(data_range, boundary);

    check_data_within_bounds("the boundary data", boundary, bounds, time);

    const Interval values   = confine(hull(range, boundary), bounds);
    const bool     is_first = is_empty(checked_range),
               is_new       = watcher.has_changed() || is_first;
    if (!is_new && contains(checked_range, values) &&
        !any_term_depends(parts.problem.equation().terms(),
                          &Dependence::on_time))
      return;
    if (is_empty(checked_range) ||
        width(values) > notable_growth * width(checked_range))
      if (const auto doubt =
            doubt_diffusion(parts.problem, *parts.grid, values, time))
        warnings.give_once(Warnings::diffusion, *doubt);
    checked_range = hull(is_new ? empty_interval : checked_range, values);

    const Terms terms = parts.problem.equation().terms();
    const auto  fault = find_coefficient_fault(
      parts.problem, *parts.grid, values, time, [&](const Term term) {
        const Dependence own = dependence_of(terms, term);
        return is_first || watcher.was_in(term) || own.on_solution ||
               own.on_time;
      });
    if (!fault)
      return;
    if (is_supplied())
      {
        SolutionVector state;
        get_state(state);
        widen_data_range(state, time);
      }
    const auto in_data = find_coefficient_fault(
      parts.problem, *parts.grid, confine(data_range, bounds), time);
    // A second attempt must meet the same check.
    if (in_data)
      checked_range = empty_interval;
    AssertThrow(
      !in_data,
      ExcInvalidInput("", *in_data, concern_of(parts.problem.equation())));
    warnings.give_once(Warnings::coefficient,
                       *fault +
                         " That is outside the range of the data, so "
                         "the run goes on while it is finite." +
                         concern_of(parts.problem.equation()));
  }

  template <int dim>
  void
  DataWatch<dim>::check_rows(
    const double                                 time,
    const std::function<void(SolutionVector &)> &get_state)
  {
    if (!parts.grid->comm.any(TableRows::n_alive > 0))
      return;
    SolutionVector state;
    get_state(state);
    for (const std::string &doubt : check_tables(parts.problem,
                                                 *parts.grid,
                                                 parts.solution_of(state, time),
                                                 time,
                                                 table_doubts))
      warnings.give(doubt);
  }

  template <int dim>
  void
  DataWatch<dim>::report_doubts() const
  {
    for (const std::string &doubt : collect_doubts(parts.problem, *parts.grid))
      warnings.give(doubt);
  }

  template <int dim>
  void
  DataWatch<dim>::transfer(SavedState &state)
  {
    state("data range", data_range);
    state("warnings given", warnings.given);
    if (state.direction != SavedState::loading_on_new_mesh)
      state("checked range", checked_range);
  }

  template class DataWatch<1>;
  template class DataWatch<2>;
  template class DataWatch<3>;
} // namespace DDG::internal
