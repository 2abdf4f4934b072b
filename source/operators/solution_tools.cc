#include <ddg/operators/solution_tools.h>
#include <ddg/scheme/residual.h>

#include "equation/regional_function.h"
#include "mesh/cell_values.h"
#include "mesh/fine_rule.h"

namespace DDG
{
  using namespace dealii;
  using namespace DDG::internal;

  namespace
  {
    // Both are relative to a central sample, so that a constant comes out
    // exactly.

    Nodal<double>
    project_on_triangle(FineRule          &rule,
                        const Function<2> &function,
                        const Corners     &corners,
                        const unsigned int degree)
    {
      const std::vector<double> &values =
        rule.sample(function, corners, "The initial value");

      const double     base = values[values.size() / 2];
      Residual<double> moments;
      for (std::size_t q = 0; q < values.size(); ++q)
        moments.add_point(rule.points[q].barycentric,
                          rule.points[q].weight * (values[q] - base));

      Nodal<double> projection = apply_inverse_mass(moments, degree);
      for (unsigned int f = 0; f < 3; ++f)
        {
          projection.vertex[f] += base;
          projection.midpoint[f] += base;
        }
      return projection;
    }

    Modes
    project_on_parallelogram(FineRule            &rule,
                             const Function<2>   &function,
                             const Parallelogram &cell)
    {
      Modes  projection = {};
      double base       = 0.;
      for (unsigned int half = 0; half < 2; ++half)
        {
          const std::vector<double> &values =
            rule.sample(function, cell.half(half), "The initial value");
          if (half == 0)
            base = values[values.size() / 2];
          for (std::size_t q = 0; q < values.size(); ++q)
            {
              const auto modes = mode_traces(
                position(square_halves[half], rule.points[q].barycentric));
              for (unsigned int i = 0; i < modes.size(); ++i)
                projection[i] += 0.5 * rule.points[q].weight *
                                 (values[q] - base) * modes[i].value;
            }
        }
      projection[0] += base;
      return projection;
    }
  } // namespace

  template <int dim>
  void
  project(const Mapping<dim>    &mapping,
          const DoFHandler<dim> &dof_handler,
          const Function<dim>   &function,
          SolutionVector        &u)
  {
    const Communicator comm = communicator_of(dof_handler);
    comm.together([&]() {
      check_element(dof_handler);
      if (comm.any(u.size() != dof_handler.n_dofs() ||
                   u.locally_owned_size() !=
                     dof_handler.n_locally_owned_dofs()))
        u.reinit(make_vector(dof_handler));

      FineRule rule;
      for (const auto &cell : owned_cells(dof_handler))
        if (const Function<2> &own = on_material(function, cell->material_id());
            cell->n_vertices() == 3)
          CellDofs(cell).write(project_on_triangle(rule,
                                                   own,
                                                   corners_of(mapping, cell),
                                                   dof_handler.get_fe().degree),
                               u);
        else
          CellDofs(cell).write(
            project_on_parallelogram(rule, own, {mapping, cell}), u);
      refresh_ghosts(comm, u);
    });
  }

  template <int dim>
  double
  compute_mass(const Mapping<dim>    &mapping,
               const DoFHandler<dim> &dof_handler,
               const SolutionVector  &u)
  {
    const Communicator comm = communicator_of(dof_handler);
    return comm.together([&]() {
      check_element(dof_handler);
      check_size(dof_handler, u);

      // Summing a million cells in double would lose more than the scheme does.
      long double mass = 0.;
      for (const auto &cell : owned_cells(dof_handler))
        mass += area_of(mapping, cell) * mean_on(cell, u);
      return comm.sum(static_cast<double>(mass));
    });
  }

  template <int dim>
  Vector<double>
  compute_cell_means(const DoFHandler<dim> &dof_handler,
                     const SolutionVector  &u)
  {
    check_element(dof_handler);
    check_size(dof_handler, u);

    Vector<double> means(dof_handler.get_triangulation().n_active_cells());
    for (const auto &cell : owned_cells(dof_handler))
      means[cell->active_cell_index()] = mean_on(cell, u);
    return means;
  }

  template <int dim>
  Interval
  compute_extrema(const DoFHandler<dim> &dof_handler, const SolutionVector &u)
  {
    const Communicator comm = communicator_of(dof_handler);
    return comm.together([&]() {
      check_element(dof_handler);
      check_size(dof_handler, u);

      Interval range   = empty_interval;
      bool     has_nan = false;
      for (const auto &cell : owned_cells(dof_handler))
        for (unsigned int piece = 0; piece < n_pieces(cell); ++piece)
          {
            const Bernstein<double> b = on_piece(cell, u, piece);
            has_nan |= std::isnan(b.edge[0] + b.edge[1] + b.edge[2]);
            if (const Range<double> outer = enclosure(b);
                !contains(range, {outer.lowest, outer.highest}))
              {
                const Range<double> own = exact_extrema(b);
                range                   = hull(range,
                             confine({own.lowest, own.highest},
                                     {outer.lowest, outer.highest}));
              }
          }
      return comm.any(has_nan) ? Interval{NAN, NAN} : comm.hull(range);
    });
  }

  template <int dim>
  Norms
  compute_difference(const Mapping<dim>    &mapping,
                     const DoFHandler<dim> &dof_handler,
                     const SolutionVector  &u,
                     const Function<dim>   &reference)
  {
    const Communicator comm = communicator_of(dof_handler);
    return comm.together([&]() {
      check_element(dof_handler);
      check_size(dof_handler, u);

      FineRule rule;
      Norms    norms;
      for (const auto &cell : owned_cells(dof_handler))
        for (unsigned int piece = 0; piece < n_pieces(cell); ++piece)
          {
            const Corners              corners = piece_of(mapping, cell, piece);
            const double               size    = area(corners);
            const Bernstein<double>    b       = on_piece(cell, u, piece);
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
      return Norms{comm.sum(norms.l1),
                   std::sqrt(comm.sum(norms.l2)),
                   comm.max(norms.linfty)};
    });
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
