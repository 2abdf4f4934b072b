#include <ddg/operators/solution_tools.h>
#include <ddg/scheme/residual.h>

#include "cell_values.h"
#include "fine_rule.h"
#include "regional_function.h"

namespace DDG
{
  using namespace dealii;
  using namespace DDG::internal;

  template <int dim>
  void
  project(const Mapping<dim>    &mapping,
          const DoFHandler<dim> &dof_handler,
          const Function<dim>   &function,
          SolutionVector        &u)
  {
    check_element(dof_handler);
    if (u.size() != dof_handler.n_dofs())
      u.reinit(dof_handler.n_dofs());

    FineRule rule;
    for (const auto &cell : dof_handler.active_cell_iterators())
      {
        const std::vector<double> &values =
          rule.sample(on_material(function, cell->material_id()),
                      corners_of(mapping, cell),
                      "The initial value");

        // Relative to a central sample, so that a constant comes out exactly.
        const double     base = values[values.size() / 2];
        Residual<double> moments;
        for (std::size_t q = 0; q < values.size(); ++q)
          moments.add_point(rule.points[q].barycentric,
                            rule.points[q].weight * (values[q] - base));

        Nodal<double> projection =
          apply_inverse_mass(moments, dof_handler.get_fe().degree);
        for (unsigned int f = 0; f < 3; ++f)
          {
            projection.vertex[f] += base;
            projection.midpoint[f] += base;
          }
        CellDofs(cell).write(projection, u);
      }
  }

  template <int dim>
  double
  compute_mass(const Mapping<dim>    &mapping,
               const DoFHandler<dim> &dof_handler,
               const SolutionVector  &u)
  {
    check_element(dof_handler);
    check_size(dof_handler, u);

    // Summing a million cells in double would lose more than the scheme does.
    long double mass = 0.;
    for (const auto &cell : dof_handler.active_cell_iterators())
      mass += area(corners_of(mapping, cell)) * mean(CellDofs(cell).read(u));
    return static_cast<double>(mass);
  }

  template <int dim>
  Vector<double>
  compute_cell_means(const DoFHandler<dim> &dof_handler,
                     const SolutionVector  &u)
  {
    check_element(dof_handler);
    check_size(dof_handler, u);

    Vector<double> means(dof_handler.get_triangulation().n_active_cells());
    for (const auto &cell : dof_handler.active_cell_iterators())
      means[cell->active_cell_index()] = mean(CellDofs(cell).read(u));
    return means;
  }

  template <int dim>
  Interval
  compute_extrema(const DoFHandler<dim> &dof_handler, const SolutionVector &u)
  {
    check_element(dof_handler);
    check_size(dof_handler, u);

    Interval range = empty_interval;
    for (const auto &cell : dof_handler.active_cell_iterators())
      {
        const Bernstein<double> b = to_bernstein(CellDofs(cell).read(u));
        if (std::isnan(b.edge[0] + b.edge[1] + b.edge[2]))
          return {NAN, NAN};
        const Range<double> own = exact_extrema(b);
        range = hull(range, Interval{own.lowest, own.highest});
      }
    return range;
  }

  template <int dim>
  Norms
  compute_difference(const Mapping<dim>    &mapping,
                     const DoFHandler<dim> &dof_handler,
                     const SolutionVector  &u,
                     const Function<dim>   &reference)
  {
    check_element(dof_handler);
    check_size(dof_handler, u);

    FineRule rule;
    Norms    norms;
    for (const auto &cell : dof_handler.active_cell_iterators())
      {
        const Corners              corners = corners_of(mapping, cell);
        const double               size    = area(corners);
        const Bernstein<double>    b = to_bernstein(CellDofs(cell).read(u));
        const std::vector<double> &values =
          rule.sample(reference, corners, "The exact solution");
        for (std::size_t q = 0; q < values.size(); ++q)
          {
            const CellPoint &point = rule.points[q];
            const double     error =
              std::abs(value_at(b, point.barycentric) - values[q]);
            norms.l1 += size * point.weight * error;
            norms.l2 += size * point.weight * error * error;
            norms.linfty = std::max(norms.linfty, error);
          }
      }
    norms.l2 = std::sqrt(norms.l2);
    return norms;
  }

  template void
  project(const Mapping<2> &,
          const DoFHandler<2> &,
          const Function<2> &,
          SolutionVector &);
  template double
  compute_mass(const Mapping<2> &,
               const DoFHandler<2> &,
               const SolutionVector &);
  template Vector<double>
  compute_cell_means(const DoFHandler<2> &, const SolutionVector &);
  template Interval
  compute_extrema(const DoFHandler<2> &, const SolutionVector &);
  template Norms
  compute_difference(const Mapping<2> &,
                     const DoFHandler<2> &,
                     const SolutionVector &,
                     const Function<2> &);
} // namespace DDG
