#include <ddg/time/matrix_assembler.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

#include <set>

#include "mesh/cell_values.h"
#include "operators/jacobian.h"

namespace DDG
{
  using namespace DDG::internal;

  namespace
  {
    template <int dim>
    Problem<dim>
    without_limiters(const Problem<dim> &problem)
    {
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

    /** @p block is by columns. */
    template <int dim, typename MatrixType>
    void
    add_block(MatrixType                      &matrix,
              const CellDofs<dim>             &rows,
              const CellDofs<dim>             &columns,
              const SmallMatrix<n_nodes<dim>> &block,
              const double                     factor = 1.)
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
            matrix.add(rows[i], columns[j], factor * block[j][i]);
          }
    }
  } // namespace

  /** The state of the operator at u = 0, which a Jacobian works on. */
  template <int dim>
  class MatrixAssembler<dim>::Blocks
  {
  public:
    explicit Blocks(const Problem<dim> &problem)
      : state(without_limiters(problem))
      , table(*state.table)
      , zero(make_vector(problem.dof_handler()))
    {
    }

    Jacobian<dim>
    at(const double time)
    {
      table.check_unchanged();
      table.comm.check();
      state.prepare(zero, time, {-1., 1.});
      table.comm.check();
      return {state, time};
    }

    OperatorState<dim>    state;
    const CellTable<dim> &table;
    const SolutionVector  zero;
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
    const CellTable<dim> &table = blocks->table;
    table.check_unchanged();
    pattern.reinit(blocks->zero.size(),
                   blocks->zero.size(),
                   table.comm.is_alone() ?
                     dealii::IndexSet() :
                     blocks->zero.locally_owned_elements());
    for (const Simplex<dim> &simplex : table.simplices)
      for (const auto row : simplex.dofs)
        {
          pattern.add_entries(row, simplex.dofs.begin(), simplex.dofs.end());
          for (const unsigned int place : simplex.neighbor)
            if (place != no_place)
              pattern.add_entries(
                row, table[place].dofs.begin(), table[place].dofs.end());
        }
  }

  template <int dim>
  template <typename MatrixType>
  void
  MatrixAssembler<dim>::assemble_mass_matrix(MatrixType &matrix) const
  {
    const CellTable<dim> &table = blocks->table;
    table.comm.together([&]() {
      table.check_unchanged();
      clear_matrix(matrix, blocks->zero.size());
      for (unsigned int place = 0; place < table.simplices.size();
           place              = table.cell_end(place))
        {
                       const Simplex<dim> &cell = table[place];
                       add_block(matrix,
                    cell.dofs,
                    cell.dofs,
                    table.measure(cell).mass,
                    cell.cell_volume);
        }
    });
    matrix.compress(dealii::VectorOperation::add);
  }

  template <int dim>
  template <typename MatrixType>
  void
  MatrixAssembler<dim>::assemble_operator(MatrixType &matrix, const double time)
  {
    blocks->table.comm.together([&]() {
      clear_matrix(matrix, blocks->zero.size());
      blocks->at(time).for_each_block(
        [&](const auto &rows, const auto &columns, const auto &block) {
          add_block(matrix, rows, columns, block);
        });
    });
    matrix.compress(dealii::VectorOperation::add);
  }

  template <int dim>
  void
  MatrixAssembler<dim>::assemble_load(SolutionVector &load, const double time)
  {
    const CellTable<dim> &table = blocks->table;
    load                        = table.comm.together([&]() {
      const Jacobian<dim> jacobian = blocks->at(time);
      SolutionVector      result   = blocks->zero;
      for (unsigned int place = 0; place < table.simplices.size();
           place              = table.cell_end(place))
        table[place].dofs.write(jacobian.load(place), result);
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
