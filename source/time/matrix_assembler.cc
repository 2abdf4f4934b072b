#include <ddg/time/matrix_assembler.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

#include <set>

#include "mesh/cell_key.h"
#include "mesh/cell_values.h"
#include "stage/stage_engine.h"

namespace DDG
{
  using namespace DDG::internal;

  namespace
  {
    Problem<2>
    without_limiters(const Problem<2> &problem)
    {
      check_triangles(problem.dof_handler(),
                      "MatrixAssembler",
                      "it reads the matrices off the fused kernel");

      Scheme scheme  = problem.scheme();
      scheme.limiter = scheme.slope_limiter = false;
      return {problem.mapping(),
              problem.dof_handler(),
              problem.equation(),
              problem.boundary_conditions(),
              {},
              scheme};
    }

    using TrilinosMatrix = dealii::TrilinosWrappers::SparseMatrix;

    bool
    has_size(const dealii::SparseMatrix<double> &matrix, const std::size_t n)
    {
      return !matrix.empty() && matrix.m() == n && matrix.n() == n;
    }

    bool
    has_size(const TrilinosMatrix &matrix, const std::size_t n)
    {
      return matrix.m() == n && matrix.n() == n;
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

    bool
    has_entry(const TrilinosMatrix &, std::size_t, std::size_t)
    {
      return true;
    }

    template <typename MatrixType>
    void
    clear_matrix(MatrixType &matrix, const std::size_t n_dofs)
    {
      AssertThrow(
        has_size(matrix, n_dofs),
        ExcInvalidInput("The matrix must have ", n_dofs, " rows and columns."));
      matrix = 0.;
    }

    template <typename MatrixType>
    void
    add_entry(MatrixType       &matrix,
              const std::size_t i,
              const std::size_t j,
              const double      value)
    {
      AssertThrow(
        has_entry(matrix, i, j),
        ExcInvalidInput("The matrix has no entry (",
                        i,
                        ", ",
                        j,
                        "). Give it the pattern of make_sparsity_pattern()."));
      matrix.add(i, j, value);
    }
  } // namespace

  /**
   * Reads the columns of K off the fused operator, so that the two cannot
   * differ. Cells with no neighbour in common are probed together.
   */
  template <int dim>
  class MatrixAssembler<dim>::Probing
  {
  public:
    explicit Probing(const Problem<dim> &problem)
      : stage(without_limiters(problem))
      , parts(stage.internal_parts())
      , table(*parts.table)
      , n_dofs(problem.dof_handler().n_dofs())
      , zero(make_vector(problem.dof_handler()))
    {
      const dealii::FiniteElement<dim> &fe = problem.dof_handler().get_fe();
      for (unsigned int q = 0; q < n_cell_points; ++q)
        {
          const CellPoint          point = cell_point(q);
          const dealii::Point<dim> x(point.barycentric[1],
                                     point.barycentric[2]);
          for (unsigned int i = 0; i < fe.n_dofs_per_cell(); ++i)
            for (unsigned int j = 0; j < fe.n_dofs_per_cell(); ++j)
              unit_mass[i][j] +=
                point.weight * fe.shape_value(i, x) * fe.shape_value(j, x);
        }
    }

    /** The cell and its neighbours. */
    std::set<unsigned int>
    patch(const unsigned int place) const
    {
      const auto            &neighbors = table.cells[place].neighbor;
      std::set<unsigned int> places(neighbors.begin(), neighbors.end());
      places.erase(Triangle::none);
      places.insert(place);
      return places;
    }

    /**
     * A bit for each place, different for any two cells of a patch. In each
     * round, those choose that are first in all their patches.
     */
    std::vector<std::uint32_t>
    color_cells() const
    {
      struct Seen
      {
        std::uint32_t taken;
        std::uint64_t first;
      };
      const auto priority = [&](const unsigned int place) {
        return scramble(table[place].number);
      };

      std::vector<std::uint32_t> colors(table.n_places(), 0);
      std::vector<Seen>          seen(table.n_places());
      while (table.comm.any(std::count(colors.begin(), colors.end(), 0U) > 0))
        {
          for (unsigned int c = 0; c < table.cells.size(); ++c)
            {
              seen[c] = {0, 0};
              for (const unsigned int p : patch(c))
                seen[c] = {
                  seen[c].taken | colors[p],
                  std::max(seen[c].first, colors[p] == 0 ? priority(p) : 0)};
            }
          update_ghosts(table.halo, seen);

          for (unsigned int c = 0; c < table.cells.size(); ++c)
            if (colors[c] == 0)
              {
                Seen all = {0, 0};
                for (const unsigned int p : patch(c))
                  all = {all.taken | seen[p].taken,
                         std::max(all.first, seen[p].first)};
                if (all.first == priority(c))
                  colors[c] = ~all.taken & (all.taken + 1);
              }
          update_ghosts(table.halo, colors);
        }
      return colors;
    }

    template <typename Visitor>
    void
    for_each_mass_entry(const Visitor &visit) const
    {
      for (const Triangle &cell : table.cells)
        {
          const auto *dofs = cell.dofs.begin();
          for (unsigned int i = 0; dofs + i < cell.dofs.end(); ++i)
            for (unsigned int j = 0; dofs + j < cell.dofs.end(); ++j)
              visit(dofs[i], dofs[j], area(cell.corners) * unit_mass[i][j]);
        }
    }

    /** K u + f, for values within [-size, size]. */
    SolutionVector
    residual(const SolutionVector &u, const double size, const double time)
    {
      SolutionVector rate = zero, result = zero;
      parts.engine->load(0, u);
      parts.run({0, 0, 1, 0., time, 0., {-size, size}, {}, true});
      parts.engine->store(1, rate);
      for_each_mass_entry(
        [&](auto i, auto j, double m) { result(i) += m * rate(j); });
      return result;
    }

    /** Call `visit(row, column, entry)` for all of K. */
    template <typename Visitor>
    void
    for_each_entry(const double time, const Visitor &visit)
    {
      // So large that the data vanish beside it.
      constexpr double size = 0x1p200;

      const std::vector<std::uint32_t> colors = color_cells();
      for (std::uint32_t color = 1;
           table.comm.any(std::count(colors.begin(), colors.end(), color) > 0);
           color *= 2)
        for (unsigned int j = 0; j < (table.degree == 1 ? 3 : 6); ++j)
          {
            SolutionVector u = zero;
            for (unsigned int c = 0; c < table.cells.size(); ++c)
              if (colors[c] == color)
                u(table.cells[c].dofs.begin()[j]) = size;

            const SolutionVector image = residual(u, size, time);
            for (unsigned int c = 0; c < table.cells.size(); ++c)
              for (const unsigned int place : patch(c))
                if (colors[place] == color)
                  for (const auto row : table.cells[c].dofs)
                    visit(row, table[place].dofs.begin()[j], image(row) / size);
            table.comm.check();
          }
    }

    Stage<dim>           stage;
    StageParts          &parts;
    const TriangleTable &table;
    const unsigned int   n_dofs;
    const SolutionVector zero;

  private:
    double unit_mass[6][6] = {};
  };

  template <int dim>
  MatrixAssembler<dim>::MatrixAssembler(const Problem<dim> &problem)
    : probing(std::make_shared<Probing>(problem))
  {
  }

  template <int dim>
  void
  MatrixAssembler<dim>::make_sparsity_pattern(
    dealii::DynamicSparsityPattern &pattern) const
  {
    const TriangleTable &table = probing->table;
    table.check_unchanged();

    pattern.reinit(probing->n_dofs,
                   probing->n_dofs,
                   table.comm.is_alone() ?
                     dealii::IndexSet() :
                     probing->zero.locally_owned_elements());
    for (unsigned int c = 0; c < table.cells.size(); ++c)
      for (const unsigned int place : probing->patch(c))
        for (const auto row : table.cells[c].dofs)
          for (const auto column : table[place].dofs)
            pattern.add(row, column);
  }

  template <int dim>
  template <typename MatrixType>
  void
  MatrixAssembler<dim>::assemble_mass_matrix(MatrixType &matrix) const
  {
    probing->table.comm.together([&]() {
      probing->table.check_unchanged();
      clear_matrix(matrix, probing->n_dofs);
      probing->for_each_mass_entry(
        [&](auto i, auto j, double m) { add_entry(matrix, i, j, m); });
    });
    matrix.compress(dealii::VectorOperation::add);
  }

  template <int dim>
  template <typename MatrixType>
  void
  MatrixAssembler<dim>::assemble_operator(MatrixType &matrix, const double time)
  {
    const char *const refusal =
      "Only a linear problem has a matrix: A must not depend on u, and F and s "
      "must be finite and linear in it.";
    AssertThrow(
      !dependence_of(probing->parts.problem.equation().terms(), Term::diffusion)
         .on_solution,
      ExcInvalidInput(refusal));

    SolutionVector expected;
    assemble_load(expected, time);

    SolutionVector trial = probing->zero;
    for (const auto dof : trial.locally_owned_elements())
      trial(dof) = 2. * random_share(dof, 0) - 1.;

    const Communicator &comm = probing->table.comm;
    comm.together([&]() {
      clear_matrix(matrix, probing->n_dofs);
      comm.check();
      probing->for_each_entry(time, [&](auto i, auto j, double k) {
        AssertThrow(std::isfinite(k), ExcInvalidInput(refusal));
        add_entry(matrix, i, j, k);
        expected(i) += k * (2. * random_share(j, 0) - 1.);
      });
      matrix.compress(dealii::VectorOperation::add);

      const SolutionVector found = probing->residual(trial, 1., time);
      const double         size  = found.linfty_norm();
      for (const auto i : found.locally_owned_elements())
        AssertThrow(std::abs(found(i) - expected(i)) <= 1e-9 * size,
                    ExcInvalidInput(refusal));
    });
  }

  template <int dim>
  void
  MatrixAssembler<dim>::assemble_load(SolutionVector &load, const double time)
  {
    load = probing->table.comm.together([&]() {
      probing->table.check_unchanged();
      probing->table.comm.check();
      return probing->residual(probing->zero, 1., time);
    });
  }

  template class MatrixAssembler<2>;

  template void
  MatrixAssembler<2>::assemble_mass_matrix(
    dealii::SparseMatrix<double> &) const;
  template void
  MatrixAssembler<2>::assemble_mass_matrix(TrilinosMatrix &) const;
  template void
  MatrixAssembler<2>::assemble_operator(dealii::SparseMatrix<double> &,
                                        const double);
  template void
  MatrixAssembler<2>::assemble_operator(TrilinosMatrix &, const double);
} // namespace DDG
