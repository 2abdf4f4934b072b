#include "poisson_solver.h"

#include <ddg/exceptions.h>

#include <deal.II/base/quadrature_lib.h>

#include <deal.II/dofs/dof_accessor.h>

#include <deal.II/fe/fe_values.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

namespace DDG::internal
{
  using namespace dealii;

  namespace
  {
    using Matrix         = TrilinosWrappers::SparseMatrix;
    using TrilinosVector = TrilinosWrappers::MPI::Vector;

    void
    assemble_laplacian(const Mapping<2>     &mapping,
                       const StreamUnknowns &unknowns,
                       Matrix               &matrix)
    {
      const auto for_each_pair = [&](const unsigned int cell,
                                     const auto        &visit) {
        const auto &dofs = unknowns.cell_dofs[cell];
        for (unsigned int i = 0; i < dofs.size(); ++i)
          for (unsigned int j = 0; j < dofs.size(); ++j)
            {
              const auto row    = unknowns.unknown[dofs[i]],
                         column = unknowns.unknown[dofs[j]];
              if (row != StreamUnknowns::fixed &&
                  column != StreamUnknowns::fixed)
                visit(i, j, row, column);
            }
      };

      DynamicSparsityPattern pattern(unknowns.n_unknowns);
      for (unsigned int cell = 0; cell < unknowns.cell_dofs.size(); ++cell)
        for_each_pair(cell, [&](auto, auto, auto row, auto column) {
          pattern.add(row, column);
        });
      matrix.reinit(
        complete_index_set(unknowns.n_unknowns), pattern, MPI_COMM_SELF);

      FEValues<2> values(mapping,
                         unknowns.dof_handler.get_fe(),
                         QGaussSimplex<2>(2),
                         update_gradients | update_JxW_values);
      for (const auto &cell : unknowns.dof_handler.active_cell_iterators())
        {
          values.reinit(cell);
          for_each_pair(cell->active_cell_index(),
                        [&](auto i, auto j, auto row, auto column) {
                          double entry = 0.;
                          for (const unsigned int q :
                               values.quadrature_point_indices())
                            entry += values.shape_grad(i, q) *
                                     values.shape_grad(j, q) * values.JxW(q);
                          matrix.add(row, column, entry);
                        });
        }
      matrix.compress(VectorOperation::add);
    }

    /**
     * Starts each solve from the best combination of earlier solutions
     * (Fischer's projection). Unlike extrapolation it needs no times, so it
     * copes with Runge-Kutta stages that go back and forth, and with redone
     * steps.
     */
    class EarlierSolutions
    {
    public:
      void
      guess(const TrilinosVector &load, TrilinosVector &x) const
      {
        x = 0.;
        for (const TrilinosVector &direction : basis)
          x.add(direction * load, direction);
      }

      void
      remember(const Matrix &matrix, TrilinosVector x)
      {
        if (basis.size() == capacity)
          basis.clear();

        // Orthonormal in the energy. Twice, since nearly all of x cancels.
        TrilinosVector image(x);
        for (unsigned int sweep = 0; sweep < 2; ++sweep)
          {
            matrix.vmult(image, x);
            for (const TrilinosVector &direction : basis)
              x.add(-(direction * image), direction);
          }
        matrix.vmult(image, x);
        const double energy = x * image;
        if (energy > 0.)
          basis.push_back(std::move(x /= std::sqrt(energy)));
      }

    private:
      static constexpr std::size_t capacity = 24;
      std::vector<TrilinosVector>  basis;
    };
  } // namespace

  class PoissonSolver::Implementation
  {
  public:
    Implementation(const Mapping<2>     &mapping,
                   const StreamUnknowns &unknowns,
                   const double          tolerance)
      : tolerance(tolerance)
      , load(complete_index_set(unknowns.n_unknowns), MPI_COMM_SELF)
      , x(load)
    {
      assemble_laplacian(mapping, unknowns, matrix);

      TrilinosWrappers::PreconditionAMG::AdditionalData settings;
      settings.aggregation_threshold = 0.02;
      preconditioner.initialize(matrix, settings);
    }

    // For a load whose largest entry is one: AztecOO has absolute thresholds.
    unsigned int
    solve(std::vector<double> &values)
    {
      std::copy(values.begin(), values.end(), load.begin());
      earlier.guess(load, x);

      SolverControl control(1000, tolerance * load.l2_norm(), false, false);
      try
        {
          TrilinosWrappers::SolverCG(control).solve(
            matrix, x, load, preconditioner);
        }
      catch (const ExceptionBase &)
        {
          AssertThrow(
            false,
            ExcRunFailed(
              "CG did not find the stream function to a relative residual of ",
              tolerance,
              ". Loosen that tolerance, or improve the mesh's worst cells."));
        }
      if (control.last_step() > 0)
        earlier.remember(matrix, x);

      std::copy(x.begin(), x.end(), values.begin());
      return control.last_step();
    }

  private:
    double                            tolerance;
    Matrix                            matrix;
    TrilinosWrappers::PreconditionAMG preconditioner;
    TrilinosVector                    load, x;
    EarlierSolutions                  earlier;
  };

  PoissonSolver::PoissonSolver(const Mapping<2>     &mapping,
                               const StreamUnknowns &unknowns,
                               const double          tolerance)
  {
    AssertThrow(
      Utilities::MPI::job_supports_mpi(),
      ExcInvalidInput("Trilinos needs MPI. Create a "
                      "dealii::Utilities::MPI::MPI_InitFinalize first."));
    AssertThrow(
      tolerance > 0. && tolerance < 1.,
      ExcInvalidInput("The Poisson tolerance must lie between 0 and 1, but is ",
                      tolerance,
                      "."));
    if (unknowns.n_unknowns > 0)
      implementation =
        std::make_unique<Implementation>(mapping, unknowns, tolerance);
  }

  PoissonSolver::~PoissonSolver() = default;

  unsigned int
  PoissonSolver::solve(std::vector<double> &values)
  {
    double scale = 0.;
    for (const double value : values)
      scale =
        std::isfinite(value) ? std::max(scale, std::abs(value)) : HUGE_VAL;
    if (scale == HUGE_VAL)
      std::fill(values.begin(), values.end(), NAN);
    if (scale == 0. || scale == HUGE_VAL)
      return 0;

    for (double &value : values)
      value /= scale;
    const unsigned int n_iterations = implementation->solve(values);
    for (double &value : values)
      value *= scale;
    return n_iterations;
  }
} // namespace DDG::internal
