#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>

#include <deal.II/grid/grid_generator.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparse_matrix.h>

#include <deal.II/numerics/vector_tools.h>

#include "base/algebra/ordered_lu.h"
#include "measurements.h"
#include "timing.h"

namespace DDG::performance
{
  namespace
  {
    /**
     * The heat equation in the unit cube with a source, by continuous
     * quadratics. The solution is a product of sines, times sin(2.5 pi t) to t
     * = 1 unless it is steady. The cells are assembled by hand, since FEValues
     * is slow on simplices. Steps in the plane take a factorisation, and all
     * else conjugate gradients.
     */
    template <int dim>
    class DrivenPeer
    {
    public:
      /** No steps stand for the steady state. */
      DrivenPeer(const unsigned int n_divisions, const unsigned int n_steps)
      {
        dealii::GridGenerator::subdivided_hyper_cube_with_simplices(
          mesh, n_divisions);
        dof_handler.distribute_dofs(fe);
        const double half_step = n_steps == 0 ? 1. : 0.5 / n_steps;
        assemble(n_steps == 0 ? 0. : 1., half_step);

        std::optional<DDG::internal::OrderedLU> lu;
        if (dim == 2 && n_steps > 0)
          factor(lu);
        dealii::PreconditionSSOR<> ssor;
        ssor.initialize(matrix, 1.2);
        const auto solve = [&](const dealii::Vector<double> &right,
                               dealii::Vector<double>       &x) {
          if (lu)
            return lu->solve((x = right).begin());
          dealii::SolverControl control(10000, 1e-7 * right.l2_norm());
          dealii::SolverCG<>(control).solve(matrix, x, right, ssor);
        };
        if (n_steps == 0)
          solve(load *= dim * pi * pi, u);

        // Crank and Nicolson's method, by way of the middle of each step.
        const auto strength = [](const double t) {
          return pace * std::cos(pace * t) + dim * pi * pi * std::sin(pace * t);
        };
        dealii::Vector<double> right(u), middle(u);
        for (unsigned int k = 0; k < n_steps; ++k)
          {
            mass.vmult(right, u);
            right.add(0.5 * half_step *
                        (strength(2. * k * half_step) +
                         strength(2. * (k + 1) * half_step)),
                      load);
            solve(right, middle);
            u.sadd(-1., 2., middle);
          }
      }

      double
      error() const
      {
        dealii::Vector<double> by_cell;
        dealii::VectorTools::integrate_difference(
          dealii::MappingFE<dim>(dealii::FE_SimplexP<dim>(1)),
          dof_handler,
          u,
          dealii::ScalarFunctionFromFunctionObject<dim>(sines),
          by_cell,
          dealii::QWitherdenVincentSimplex<dim>(4),
          dealii::VectorTools::L2_norm);
        return by_cell.l2_norm();
      }

      dealii::Triangulation<dim> mesh;

    private:
      static constexpr double pi = dealii::numbers::PI, pace = 2.5 * pi;

      static double
      sines(const dealii::Point<dim> &x)
      {
        double product = 1.;
        for (unsigned int d = 0; d < dim; ++d)
          product *= std::sin(pi * x[d]);
        return product;
      }

      void
      assemble(const double of_mass, const double of_stiffness)
      {
        dealii::DynamicSparsityPattern entries(dof_handler.n_dofs());
        dealii::DoFTools::make_sparsity_pattern(dof_handler, entries);
        pattern.copy_from(entries);
        matrix.reinit(pattern);
        mass.reinit(pattern);
        load.reinit(dof_handler.n_dofs());
        u.reinit(load);

        constexpr unsigned int             n = (dim + 1) * (dim + 2) / 2;
        const dealii::QGaussSimplex<dim>   rule(3);
        std::vector<std::array<double, n>> values(rule.size());
        std::vector<std::array<dealii::Tensor<1, dim>, n>> gradients(
          rule.size());
        for (unsigned int q = 0; q < rule.size(); ++q)
          for (unsigned int i = 0; i < n; ++i)
            {
              values[q][i]    = fe.shape_value(i, rule.point(q));
              gradients[q][i] = fe.shape_grad(i, rule.point(q));
            }

        std::vector<bool> is_fixed(load.size());
        for (const auto dof :
             dealii::DoFTools::extract_boundary_dofs(dof_handler))
          is_fixed[dof] = true;
        std::vector<dealii::types::global_dof_index> dofs(n);
        dealii::FullMatrix<double>                   m(n, n), a(n, n);
        for (const auto &cell : dof_handler.active_cell_iterators())
          {
            cell->get_dof_indices(dofs);
            dealii::Tensor<2, dim> edges;
            for (unsigned int d = 0; d < dim; ++d)
              edges[d] = cell->vertex(d + 1) - cell->vertex(0);
            const dealii::Tensor<2, dim> to_real = invert(edges);
            m = a = 0.;
            for (unsigned int q = 0; q < rule.size(); ++q)
              {
                const double weight =
                               std::abs(determinant(edges)) * rule.weight(q),
                             source =
                               sines(cell->vertex(0) + rule.point(q) * edges);
                std::array<dealii::Tensor<1, dim>, n> real;
                for (unsigned int i = 0; i < n; ++i)
                  real[i] = to_real * gradients[q][i];
                for (unsigned int i = 0; i < n; ++i)
                  {
                    load[dofs[i]] +=
                      is_fixed[dofs[i]] ? 0. : weight * source * values[q][i];
                    for (unsigned int j = 0; j < n; ++j)
                      if (i == j || !(is_fixed[dofs[i]] || is_fixed[dofs[j]]))
                        {
                          m(i, j) += weight * values[q][i] * values[q][j];
                          a(i, j) +=
                            weight * of_stiffness * (real[i] * real[j]);
                        }
                  }
              }
            a.add(of_mass, m);
            matrix.add(dofs, a);
            if (of_mass > 0.)
              mass.add(dofs, m);
          }
      }

      void
      factor(std::optional<DDG::internal::OrderedLU> &lu) const
      {
        std::vector<DDG::internal::BlockLU::Place> places;
        std::vector<double>                        entries;
        for (const auto &entry : matrix)
          {
            places.push_back({unsigned(entry.row()), unsigned(entry.column())});
            entries.push_back(entry.value());
          }
        lu.emplace(1, u.size(), places).factor(entries);
      }

      const dealii::FE_SimplexP<dim> fe{2};
      dealii::DoFHandler<dim>        dof_handler{mesh};
      dealii::SparsityPattern        pattern;
      dealii::SparseMatrix<double>   matrix, mass;
      dealii::Vector<double>         load, u;
    };

    template <int dim>
    void
    run_driven_peer(const unsigned int n_divisions, const unsigned int n_steps)
    {
      std::optional<DrivenPeer<dim>> peer;
      report("seconds",
             best_seconds(2, [&]() { peer.emplace(n_divisions, n_steps); }));
      report("error", peer->error());
      report("cells", peer->mesh.n_active_cells());
    }
  } // namespace

  void
  measure_driven_peer(const unsigned int dim,
                      const unsigned int n_divisions,
                      const unsigned int n_steps)
  {
    (dim == 2 ? run_driven_peer<2> : run_driven_peer<3>)(n_divisions, n_steps);
  }
} // namespace DDG::performance
