#include "peer.h"

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>

#include <deal.II/numerics/matrix_tools.h>
#include <deal.II/numerics/vector_tools.h>

#include "solvers/sparse_lu.h"

namespace DDG::performance
{
  using namespace dealii;

  Peer::Peer(const Triangulation<2>                     &triangulation,
             const Function<2>                          &initial_value,
             const std::map<types::boundary_id, double> &dirichlet)
    : dof_handler(triangulation)
  {
    dof_handler.distribute_dofs(element);
    DynamicSparsityPattern entries(dof_handler.n_dofs());
    DoFTools::make_sparsity_pattern(dof_handler, entries);
    pattern.copy_from(entries);
    mass_matrix.reinit(pattern);
    stiffness.reinit(pattern);
    MatrixCreator::create_mass_matrix(
      mapping, dof_handler, QGaussSimplex<2>(3), mass_matrix);
    MatrixCreator::create_laplace_matrix(
      mapping, dof_handler, QGaussSimplex<2>(3), stiffness);

    start.reinit(dof_handler.n_dofs());
    is_fixed.resize(start.size());
    VectorTools::interpolate(mapping, dof_handler, initial_value, start);
    for (const auto &[id, value] : dirichlet)
      for (const auto dof :
           DoFTools::extract_boundary_dofs(dof_handler, {}, {id}))
        {
          start[dof]    = value;
          is_fixed[dof] = true;
        }
  }

  void
  Peer::solve(const double       end,
              const unsigned int n_steps,
              const bool         is_damped)
  {
    // It calls UMFPACK as we do, since deal.II's wrapper refines each solution,
    // which is slower.
    const double              step = end / n_steps;
    std::vector<std::int64_t> rows, columns;
    std::vector<double>       entries;
    for (auto m = mass_matrix.begin(), k = stiffness.begin();
         m != mass_matrix.end();
         ++m, ++k)
      if (m->row() == m->column() ||
          !(is_fixed[m->row()] || is_fixed[m->column()]))
        {
          rows.push_back(m->row());
          columns.push_back(m->column());
          entries.push_back(m->value() + 0.5 * step * k->value());
        }
    DDG::internal::SparseLU lu(start.size(), rows, columns);
    lu.factor(entries);

    u = start;
    Vector<double> change(u.size());
    for (unsigned int k = 0; k < n_steps + (is_damped ? 1 : 0); ++k)
      {
        stiffness.vmult(change, u);
        for (unsigned int i = 0; i < u.size(); ++i)
          change[i] = is_fixed[i] ? 0. : change[i];
        lu.solve(change.begin());
        u.add(is_damped && k < 2 ? -0.5 * step : -step, change);
      }
  }

  double
  Peer::l2_error(const Function<2> &exact) const
  {
    Vector<double> by_cell;
    VectorTools::integrate_difference(mapping,
                                      dof_handler,
                                      u,
                                      exact,
                                      by_cell,
                                      QGaussSimplex<2>(4),
                                      VectorTools::L2_norm);
    return by_cell.l2_norm();
  }

  double
  Peer::mass() const
  {
    Vector<double> moments(u.size());
    mass_matrix.vmult(moments, u);
    return moments.mean_value() * double(u.size());
  }
} // namespace DDG::performance
