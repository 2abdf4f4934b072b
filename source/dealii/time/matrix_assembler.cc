#include <ddg/time/matrix_assembler.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

#include "grid/cell_values.h"
#include "operator/stage_parts.h"
#include "solvers/jacobian.h"

namespace DDG
{
  using namespace DDG::internal;

  namespace
  {
    /**
     * The @p problem without bounds or limiters, so that its stage is as linear
     * as its equation.
     */
    template <int dim>
    Problem<dim>
    without_limiters(const Problem<dim> &problem)
    {
      AssertThrow(
        !has_nonlinear_content(problem.equation().terms()),
        ExcInvalidInput(
          "A matrix on its own cannot take a nonlinear content. Use a Stage."));
      Scheme scheme  = problem.scheme();
      scheme.limiter = scheme.slope_limiter = false;
      return {problem.mapping(),
              problem.dof_handler(),
              problem.equation(),
              problem.boundary_conditions(),
              {},
              scheme};
    }

    bool
    has_size(const dealii::SparseMatrix<double> &matrix, const std::size_t n)
    {
      return !matrix.empty() && matrix.m() == n && matrix.n() == n;
    }

    // Trilinos refuses a missing entry itself. A release build of SparseMatrix
    // would add to another.
    bool
    has_entry(const dealii::SparseMatrix<double> &matrix,
              const std::size_t                   i,
              const std::size_t                   j)
    {
      return matrix.get_sparsity_pattern().exists(i, j);
    }

#ifdef DDG_WITH_TRILINOS
    using TrilinosMatrix = dealii::TrilinosWrappers::SparseMatrix;

    bool
    has_size(const TrilinosMatrix &matrix, const std::size_t n)
    {
      return matrix.m() == n && matrix.n() == n;
    }

    bool
    has_entry(const TrilinosMatrix &, std::size_t, std::size_t)
    {
      return true;
    }
#endif

    template <typename MatrixType>
    void
    clear_matrix(MatrixType &matrix, const std::size_t n_dofs)
    {
      AssertThrow(
        has_size(matrix, n_dofs),
        ExcInvalidInput("The matrix must have ", n_dofs, " rows and columns."));
      matrix = 0.;
    }

    /** Add the @p block, which is a list of columns, to the @p matrix. */
    template <int dim, typename MatrixType>
    void
    add_block(MatrixType                  &matrix,
              const CellDofs<dim>         &rows,
              const CellDofs<dim>         &columns,
              const std::vector<Unknowns> &block)
    {
      for (unsigned int i = 0; i < rows.size(); ++i)
        for (unsigned int j = 0; j < columns.size(); ++j)
          {
            AssertThrow(
              has_entry(matrix, rows[i], columns[j]),
              ExcInvalidInput(
                "The matrix has no entry (",
                rows[i],
                ", ",
                columns[j],
                "). Give it the pattern of make_sparsity_pattern()."));
            matrix.add(rows[i], columns[j], block[j][i]);
          }
    }
  } // namespace

  /**
   * Finds the matrices from a Stage. K is M times the Jacobian of its
   * right-hand side L, and f is M L(0). So neither can differ from the
   * operators.
   */
  template <int dim>
  class MatrixAssembler<dim>::Blocks
  {
  public:
    explicit Blocks(const Problem<dim> &problem)
      : stage(without_limiters(problem))
      , parts(*core_of(stage))
      , grid(*parts.grid)
      , zero(make_vector(problem.dof_handler()))
    {
    }

    State
    rate_at_zero(const double time)
    {
      grid.check_unchanged();
      return rate_at(constant(0.), time);
    }

    /**
     * The Jacobian of L, by differences at u = 0. Throws unless L is linear,
     * which is tested by how well the Jacobian predicts L of other states.
     */
    Jacobian
    jacobian_at(const double time)
    {
      const Terms terms = parts.problem.equation().terms();
      require_linear(!dependence_of(terms, Term::diffusion).on_solution);

      const State at_zero = rate_at_zero(time);
      Jacobian    jacobian(parts.graph(), false);
      require_linear(jacobian.find(
        [&](const Jacobian::Probe &probe) { return rate_at(probe.z, time); },
        constant(0.),
        at_zero,
        std::vector<double>(parts.graph().size(), large)));

      const std::vector<double> hidden = cancelled_fluxes(time);

      // The unit of u is unknown, so the trial states have both signs and many
      // magnitudes. A constant shows a weak reaction beside a strong diffusion.
      // Only a rough state shows a flux.
      constexpr double trial_sizes[] = {1., -0.375, 1e6, -1e12, 1e18};
      for (const double size : trial_sizes)
        for (const State &u : {constant(size), rough(size)})
          require_linear(
            predicts(jacobian, at_zero, hidden, u, rate_at(u, time)));
      return jacobian;
    }

    /** M times one @p cell's part of a rate. */
    Unknowns
    times_mass(const std::size_t cell, const double *rate)
    {
      const Simplex<dim> &own     = simplex(cell);
      Unknowns            product = grid.element.zeros();
      std::copy_n(rate, product.size(), product.begin());
      product = grid.measure(own).apply_mass(product);
      for (double &entry : product)
        entry *= own.cell_volume;
      return product;
    }

    const Simplex<dim> &
    simplex(const std::size_t cell)
    {
      return grid[parts.graph().places[cell]];
    }

    Stage<dim>           stage;
    StageParts<dim>     &parts;
    const Grid<dim>     &grid;
    const SolutionVector zero;

  private:
    /**
     * The increment of the differences. Any is exact for a linear L, and one so
     * large is not swamped by the terms' constant parts, whatever the unit of
     * u. As a power of two, it divides without rounding.
     */
    static constexpr double large = 0x1p100;

    void
    require_linear(const bool holds) const
    {
      AssertThrow(
        !grid.comm.any(!holds),
        ExcInvalidInput("Only a linear problem has a matrix: A must not depend "
                        "on u, and F, s, boundary laws and point sources must "
                        "be finite and linear in it."));
    }

    State
    constant(const double value)
    {
      State u = parts.graph().constant(State(parts.state_layout()), value);
      parts.graph().update_ghosts(u);
      return u;
    }

    /**
     * A state of that @p size without any smoothness. It is the same on any
     * partition.
     */
    State
    rough(const double size)
    {
      const CellGraph &graph = parts.graph();
      State            u(parts.state_layout());
      u.change_cells([&](const std::size_t cell, const auto &own) {
        for (unsigned int i = 0; i < own.size; ++i)
          own[i] = size * std::sin(double(graph.numbers[cell] * own.size + i));
      });
      graph.update_ghosts(u);
      return u;
    }

    State
    rate_at(const State &u, const double time)
    {
      State rate = u.blank();
      parts.run(StageRequest::for_rate(u, rate, time, {-large, large}));
      return rate;
    }

    /** For each cell, about what F(0) adds to the rate through one face. That
     * cancels, but for its round-off. */
    std::vector<double>
    cancelled_fluxes(const double time)
    {
      std::vector<double> rates(parts.graph().n_owned, 0.);
      if (!parts.problem.equation().terms().has_flux)
        return rates;

      PointList<dim> centres;
      for (std::size_t cell = 0; cell < rates.size(); ++cell)
        centres.add(centroid(simplex(cell).corners), simplex(cell));
      const auto fluxes = TermSampler<dim>(parts.problem.equation(), Term::flux)
                            .values_at(centres.positions(), 0., time);
      for (std::size_t cell = 0; cell < rates.size(); ++cell)
        for (unsigned int d = 0; d < dim; ++d)
          rates[cell] += std::abs(fluxes[d * rates.size() + cell]) *
                         std::pow(diameter(simplex(cell).corners), dim - 1) /
                         parts.graph().weights[cell];
      return rates;
    }

    /** Whether the @p rate of @p u is `at_zero + jacobian u`, up to the
     * round-off of those terms and of the @p hidden ones. */
    static bool
    predicts(const Jacobian            &jacobian,
             const State               &at_zero,
             const std::vector<double> &hidden,
             const State               &u,
             const State               &rate)
    {
      // This share of the terms' sizes leaves ample room for their rounding. A
      // nonlinearity that is weaker still goes unnoticed.
      constexpr double round_off_of_terms = 1e-9;

      const std::size_t n = jacobian.graph.n_unknowns;
      for (std::size_t cell = 0; cell < jacobian.graph.n_owned; ++cell)
        {
          double misses = 0., sizes = hidden[cell];
          for (std::size_t i = 0; i < n; ++i)
            {
              double miss = at_zero.on(cell)[i] - rate.on(cell)[i];
              sizes += std::abs(at_zero.on(cell)[i]);
              jacobian.for_each_block(
                cell, [&](const std::size_t other, const double *block) {
                  for (std::size_t j = 0; j < n; ++j)
                    {
                      miss += block[j * n + i] * u.on(other)[j];
                      sizes += std::abs(block[j * n + i] * u.on(other)[j]);
                    }
                });
              misses += std::abs(miss);
            }
          if (!(misses <= round_off_of_terms * sizes))
            return false;
        }
      return true;
    }
  };

  template <int dim>
  MatrixAssembler<dim>::MatrixAssembler(const Problem<dim> &problem)
    : blocks(std::make_shared<Blocks>(problem))
  {
  }

  template <int dim>
  void
  MatrixAssembler<dim>::make_sparsity_pattern(
    dealii::DynamicSparsityPattern &pattern) const
  {
    const Grid<dim> &grid = blocks->grid;
    grid.check_unchanged();
    pattern.reinit(blocks->zero.size(),
                   blocks->zero.size(),
                   grid.comm.is_alone() ?
                     dealii::IndexSet() :
                     blocks->zero.locally_owned_elements());
    for (const Simplex<dim> &simplex : grid.simplices)
      for (const auto row : simplex.dofs.list())
        {
          const auto add = [&](const Simplex<dim> &other) {
            const auto columns = other.dofs.list();
            pattern.add_entries(row, columns.begin(), columns.end());
          };
          add(simplex);
          for (const unsigned int place : simplex.neighbor)
            if (place != no_place)
              add(grid[place]);
        }
  }

  template <int dim>
  template <typename MatrixType>
  void
  MatrixAssembler<dim>::assemble_mass_matrix(MatrixType &matrix) const
  {
    const Grid<dim> &grid = blocks->grid;
    grid.comm.together([&]() {
      grid.check_unchanged();
      clear_matrix(matrix, blocks->zero.size());
      for (std::size_t cell = 0; cell < grid.n_owned_cells; ++cell)
        {
          std::vector<Unknowns> block;
          for (std::size_t j = 0; j < grid.element.basis.size(); ++j)
            {
              Unknowns unit = grid.element.zeros();
              unit[j]       = 1.;
              block.push_back(blocks->times_mass(cell, unit.begin()));
            }
          add_block(matrix,
                    blocks->simplex(cell).dofs,
                    blocks->simplex(cell).dofs,
                    block);
        }
    });
    matrix.compress(dealii::VectorOperation::add);
  }

  template <int dim>
  template <typename MatrixType>
  void
  MatrixAssembler<dim>::assemble_operator(MatrixType &matrix, const double time)
  {
    blocks->grid.comm.together([&]() {
      clear_matrix(matrix, blocks->zero.size());
      const Jacobian    jacobian = blocks->jacobian_at(time);
      const std::size_t n        = jacobian.graph.n_unknowns;
      for (std::size_t cell = 0; cell < jacobian.graph.n_owned; ++cell)
        jacobian.for_each_block(
          cell, [&](const std::size_t other, const double *of_rate) {
            std::vector<Unknowns> block;
            for (std::size_t j = 0; j < n; ++j)
              block.push_back(blocks->times_mass(cell, of_rate + j * n));
            add_block(matrix,
                      blocks->simplex(cell).dofs,
                      blocks->simplex(other).dofs,
                      block);
          });
    });
    matrix.compress(dealii::VectorOperation::add);
  }

  template <int dim>
  void
  MatrixAssembler<dim>::assemble_load(SolutionVector &load, const double time)
  {
    const Grid<dim> &grid = blocks->grid;
    load                  = grid.comm.together([&]() {
      const State      rate   = blocks->rate_at_zero(time);
      const CellGraph &graph  = blocks->parts.graph();
      SolutionVector   result = blocks->zero;
      for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
        blocks->simplex(cell).dofs.write(
          blocks->times_mass(cell, rate.on(cell).copy().begin()), result);
      return result;
    });
  }

  template class MatrixAssembler<1>;
  template class MatrixAssembler<2>;
  template class MatrixAssembler<3>;
  template void
  MatrixAssembler<1>::assemble_mass_matrix(
    dealii::SparseMatrix<double> &) const;
  template void
  MatrixAssembler<2>::assemble_mass_matrix(
    dealii::SparseMatrix<double> &) const;
  template void
  MatrixAssembler<3>::assemble_mass_matrix(
    dealii::SparseMatrix<double> &) const;
  template void
  MatrixAssembler<1>::assemble_operator(dealii::SparseMatrix<double> &,
                                        const double);
  template void
  MatrixAssembler<2>::assemble_operator(dealii::SparseMatrix<double> &,
                                        const double);
  template void
  MatrixAssembler<3>::assemble_operator(dealii::SparseMatrix<double> &,
                                        const double);

#ifdef DDG_WITH_TRILINOS
  template void
  MatrixAssembler<1>::assemble_mass_matrix(TrilinosMatrix &) const;
  template void
  MatrixAssembler<2>::assemble_mass_matrix(TrilinosMatrix &) const;
  template void
  MatrixAssembler<3>::assemble_mass_matrix(TrilinosMatrix &) const;
  template void
  MatrixAssembler<1>::assemble_operator(TrilinosMatrix &, const double);
  template void
  MatrixAssembler<2>::assemble_operator(TrilinosMatrix &, const double);
  template void
  MatrixAssembler<3>::assemble_operator(TrilinosMatrix &, const double);
#endif
} // namespace DDG
