#include "peer.h"

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_values.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>

#include <deal.II/numerics/vector_tools.h>

namespace DDG::performance
{
  using namespace dealii;

  Peer::Peer(const Race &race, const Triangulation<2> &triangulation)
    : dof_handler(triangulation)
    , race(race)
  {
    dof_handler.distribute_dofs(FE_SimplexP<2>(2));
    assemble();

    start.reinit(dof_handler.n_dofs());
    is_fixed.resize(start.size());
    VectorTools::interpolate(
      mapping,
      dof_handler,
      ScalarFunctionFromFunctionObject<2>(race.initial_value),
      start);
    for (const auto &[id, value] : race.dirichlet)
      for (const auto dof :
           DoFTools::extract_boundary_dofs(dof_handler, {}, {id}))
        {
          start[dof]    = value;
          is_fixed[dof] = true;
        }
    for (const auto &entry : pattern)
      if (entry.row() != entry.column() &&
          (is_fixed[entry.row()] || is_fixed[entry.column()]))
        fixed_entries.push_back(entry.global_index());
  }

  void
  Peer::assemble()
  {
    DynamicSparsityPattern entries(dof_handler.n_dofs());
    DoFTools::make_sparsity_pattern(dof_handler, entries);
    pattern.copy_from(entries);
    mass_matrix.reinit(pattern);
    stiffness.reinit(pattern);

    FEValues<2> fe(mapping,
                   dof_handler.get_fe(),
                   QGaussSimplex<2>(3),
                   update_values | update_gradients | update_JxW_values |
                     update_quadrature_points);
    for (const auto &active : dof_handler.active_cell_iterators())
      {
        fe.reinit(active);
        Cell &cell = cells.emplace_back();
        cell.dofs.resize(n_local);
        active->get_dof_indices(cell.dofs);
        for (const auto i : cell.dofs)
          for (const auto j : cell.dofs)
            cell.entries.push_back(pattern(i, j));

        FullMatrix<double> m(n_local, n_local), k(n_local, n_local);
        for (const unsigned int q : fe.quadrature_point_indices())
          {
            Cell::Point &at = cell.points.emplace_back();
            at.weight       = fe.JxW(q);
            for (unsigned int i = 0; i < n_local; ++i)
              {
                at.values[i]    = fe.shape_value(i, q);
                at.gradients[i] = fe.shape_grad(i, q);
              }
            const Tensor<1, 2> b = Race::velocity(fe.quadrature_point(q));
            for (unsigned int i = 0; i < n_local; ++i)
              for (unsigned int j = 0; j < n_local; ++j)
                {
                  m(i, j) += at.weight * at.values[i] * at.values[j];
                  k(i, j) += at.weight *
                             (race.model == Race::rotation ? at.values[i] * b :
                                                             at.gradients[i]) *
                             at.gradients[j];
                }
          }
        mass_matrix.add(cell.dofs, m);
        stiffness.add(cell.dofs, k);
      }
  }

  void
  Peer::clear_fixed(Vector<double> &values) const
  {
    for (unsigned int i = 0; i < values.size(); ++i)
      values[i] = is_fixed[i] ? 0. : values[i];
  }

  DDG::internal::OrderedLU
  Peer::make_solver() const
  {
    std::vector<DDG::internal::BlockLU::Place> places;
    for (const auto &entry : pattern)
      places.push_back({unsigned(entry.row()), unsigned(entry.column())});
    return {1, start.size(), places};
  }

  void
  Peer::factor(std::vector<double> &entries, DDG::internal::OrderedLU &lu) const
  {
    for (const std::size_t k : fixed_entries)
      entries[k] = 0.;
    lu.factor(entries);
  }

  void
  Peer::solve(const unsigned int n_steps)
  {
    u = start;
    if (race.model == Race::porous_medium)
      solve_porous_medium(n_steps);
    else
      solve_linear(n_steps);
  }

  void
  Peer::solve_linear(const unsigned int n_steps)
  {
    const double        step = race.duration / n_steps;
    std::vector<double> entries;
    for (auto m = mass_matrix.begin(), k = stiffness.begin();
         m != mass_matrix.end();
         ++m, ++k)
      entries.push_back(m->value() + 0.5 * step * k->value());
    DDG::internal::OrderedLU lu = make_solver();
    factor(entries, lu);

    // Boundary values that jump at the start need a damped first step: two of
    // implicit Euler's, which have the same matrix.
    const bool is_damped = !race.exact;

    Vector<double> change(u.size());
    for (unsigned int k = 0; k < n_steps + (is_damped ? 1 : 0); ++k)
      {
        stiffness.vmult(change, u);
        clear_fixed(change);
        lu.solve(change.begin());
        u.add(is_damped && k < 2 ? -0.5 * step : -step, change);
      }
  }

  // The diffusion is 2 |u|, since 2 u would be ill-posed where u undershoots.
  void
  Peer::linearize(const double         factor,
                  Vector<double>      &residual,
                  std::vector<double> &entries) const
  {
    entries.assign(pattern.n_nonzero_elements(), 0.);
    for (const Cell &cell : cells)
      {
        std::array<double, std::size_t(n_local) *n_local> block = {};
        for (const Cell::Point &at : cell.points)
          {
            double       value = 0.;
            Tensor<1, 2> gradient;
            for (unsigned int j = 0; j < n_local; ++j)
              {
                value += u[cell.dofs[j]] * at.values[j];
                gradient += u[cell.dofs[j]] * at.gradients[j];
              }
            const double slope = factor * std::copysign(2. * at.weight, value);
            for (unsigned int j = 0; j < n_local; ++j)
              {
                residual[cell.dofs[j]] +=
                  slope * value * (gradient * at.gradients[j]);
                const Tensor<1, 2> flux =
                  slope * (value * at.gradients[j] + at.values[j] * gradient);
                for (unsigned int i = 0; i < n_local; ++i)
                  block[i * n_local + j] +=
                    at.weight * at.values[i] * at.values[j] +
                    flux * at.gradients[i];
              }
          }
        for (std::size_t k = 0; k < block.size(); ++k)
          entries[cell.entries[k]] += block[k];
      }
  }

  void
  Peer::solve_porous_medium(const unsigned int n_steps)
  {
    constexpr unsigned int most_iterations = 20;
    const double           tolerance       = 0.1 * race.given_errors.back(),
                 half_step                 = 0.5 * race.duration / n_steps;

    DDG::internal::OrderedLU lu = make_solver();

    std::vector<double> entries;
    Vector<double>      known(u.size()), residual(u.size());
    for (unsigned int k = 0; k < n_steps; ++k)
      {
        mass_matrix.vmult(known, u);
        linearize(-half_step, known, entries);
        for (unsigned int iteration = 0; iteration < most_iterations;
             ++iteration)
          {
            mass_matrix.vmult(residual, u);
            residual -= known;
            linearize(half_step, residual, entries);
            clear_fixed(residual);
            factor(entries, lu);
            lu.solve(residual.begin());
            u -= residual;
            if (!(residual.linfty_norm() > tolerance))
              break;
          }
      }
  }
} // namespace DDG::performance
