#include <ddg/io/data_out.h>
#include <ddg/operators/solution_tools.h>

#include "grid/cell_values.h"
#include "operator/stage_parts.h"

namespace DDG
{
  using namespace dealii;
  using namespace DDG::internal;

  template <int dim>
  void
  add_to_data_out(DataOut<dim>          &data_out,
                  const DoFHandler<dim> &dof_handler,
                  const SolutionVector  &u,
                  const std::string     &name)
  {
    const Vector<double> means = compute_cell_means(dof_handler, u);
    data_out.add_data_vector(dof_handler, u, name);
    data_out.add_data_vector(
      means, name + "_mean", DataOut<dim>::type_cell_data);
  }

  template <int dim>
  void
  add_to_data_out(DataOut<dim>         &data_out,
                  Stage<dim>           &stage,
                  const SolutionVector &u,
                  const std::string    &name)
  {
    const StageParts<dim> &parts = *core_of(stage);
    parts.grid->check_unchanged();

    // These means come from the grid, since compute_cell_means() knows nothing
    // of curved cells, capacities or the radius.
    const SolutionVector solution = stage.solution(u);
    Vector<double>       means(parts.grid->places.size());
    for (std::size_t cell = 0; cell < parts.grid->n_owned_cells; ++cell)
      {
        const Simplex<dim> &own = (*parts.grid)[parts.grid->first_places[cell]];
        means[own.index]        = mean(parts.grid->polynomial(own, solution));
      }
    data_out.add_data_vector(parts.problem.dof_handler(), solution, name);
    data_out.add_data_vector(
      means, name + "_mean", DataOut<dim>::type_cell_data);
    if (has_term(parts.problem.equation().terms(), Term::content))
      data_out.add_data_vector(
        parts.problem.dof_handler(), stage.content(u), name + "_content");
    data_out.add_data_vector(
      stage.limiter_changes(), name + "_limited", DataOut<dim>::type_cell_data);
  }

  template <int dim>
  void
  add_to_data_out(DataOut<dim>          &data_out,
                  const DoFHandler<dim> &dof_handler,
                  const SolutionVector  &u,
                  const SolutionVector  &unlimited,
                  const std::string     &name)
  {
    check_size(dof_handler, unlimited);
    add_to_data_out(data_out, dof_handler, u, name);

    Vector<double> changes(dof_handler.get_triangulation().n_active_cells());
    for (const auto &cell : owned_cells(dof_handler))
      changes[cell->active_cell_index()] = difference_on(cell, u, unlimited);
    data_out.add_data_vector(
      changes, name + "_limited", DataOut<dim>::type_cell_data);
  }

#define DDG_INSTANTIATE_DATA_OUT(dim)                                          \
  template void add_to_data_out(DataOut<dim> &,                                \
                                const DoFHandler<dim> &,                       \
                                const SolutionVector &,                        \
                                const std::string &);                          \
  template void add_to_data_out(DataOut<dim> &,                                \
                                Stage<dim> &,                                  \
                                const SolutionVector &,                        \
                                const std::string &);                          \
  template void add_to_data_out(DataOut<dim> &,                                \
                                const DoFHandler<dim> &,                       \
                                const SolutionVector &,                        \
                                const SolutionVector &,                        \
                                const std::string &)

  DDG_INSTANTIATE_DATA_OUT(1);
  DDG_INSTANTIATE_DATA_OUT(2);
  DDG_INSTANTIATE_DATA_OUT(3);
#undef DDG_INSTANTIATE_DATA_OUT
} // namespace DDG
