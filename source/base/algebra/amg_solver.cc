#include "amg_solver.h"

#include <ddg/exceptions.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparsity_tools.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

#include "ordered_lu.h"

#ifdef DDG_WITH_TRILINOS
#  include <Epetra_MultiVector.h>
#  include <Teuchos_ParameterList.hpp>
#endif
#include "earlier_solutions.h"

namespace DDG::internal
{
  using namespace dealii;

  class AmgSolver::Implementation
  {
  public:
    virtual ~Implementation() = default;

    virtual void
    apply_cycle(double *values) = 0;

    /** For a load whose largest entry is one. */
    virtual unsigned int
    solve(double *values, const double tolerance) = 0;
  };

  /** The fallback: each rank gathers the whole matrix, and factors it. */
  class AmgSolver::Factors : public Implementation
  {
  public:
    Factors(const Communicator                     &comm,
            const IndexSet                         &owned,
            const std::function<void(const Add &)> &add_entries)
      : comm(comm)
      , n_owned(owned.n_elements())
      , first(comm.offset(n_owned))
    {
      std::vector<BlockLU::Place> places;
      std::vector<double>         entries;
      add_entries([&](const Index i, const Index j, const double a) {
        places.push_back(
          {static_cast<unsigned int>(i), static_cast<unsigned int>(j)});
        entries.push_back(a);
      });
      lu.emplace(1, owned.size(), comm.join(places));
      lu->factor(comm.join(entries));
    }

    void
    apply_cycle(double *values) override
    {
      std::vector<double> all =
        comm.join(std::vector<double>(values, values + n_owned));
      lu->solve(all.data());
      std::copy_n(all.begin() + first, n_owned, values);
    }

    unsigned int
    solve(double *values, double) override
    {
      apply_cycle(values);
      return 1;
    }

  private:
    const Communicator       comm;
    const std::size_t        n_owned, first;
    std::optional<OrderedLU> lu;
  };

#ifdef DDG_WITH_TRILINOS
  namespace
  {
    using Matrix         = TrilinosWrappers::SparseMatrix;
    using TrilinosVector = TrilinosWrappers::MPI::Vector;

  } // namespace

  /** Trilinos' CG and multigrid, started from the earlier solutions. */
  class AmgSolver::Multigrid : public Implementation
  {
  public:
    Multigrid(const Communicator                     &comm,
              const IndexSet                         &owned,
              const IndexSet                         &relevant,
              const std::function<void(const Add &)> &add_entries,
              const char                             *what)
      : what(what)
      , load(owned, comm.mpi_comm)
      , x(load)
      , earlier(
          comm,
          [this](const std::vector<double> &given, std::vector<double> &image) {
            std::copy(given.begin(), given.end(), x.begin());
            matrix.vmult(load, x);
            std::copy_n(load.begin(), image.size(), image.begin());
          })
    {
      DynamicSparsityPattern pattern(owned.size(), owned.size(), relevant);
      add_entries(
        [&](const Index i, const Index j, double) { pattern.add(i, j); });
      comm.check();
      SparsityTools::distribute_sparsity_pattern(
        pattern, owned, comm.mpi_comm, relevant);

      matrix.reinit(owned, owned, pattern, comm.mpi_comm);
      add_entries([&](const Index i, const Index j, const double a) {
        matrix.add(i, j, a);
      });
      matrix.compress(VectorOperation::add);

      // Entries below this share of the diagonal do not join two rows in an
      // aggregate. A larger share follows anisotropy better, but coarsens less.
      constexpr double least_strong_coupling = 0.02;

      TrilinosWrappers::PreconditionAMG::AdditionalData settings;
      settings.aggregation_threshold = least_strong_coupling;
      if (what != nullptr)
        {
          preconditioner.initialize(matrix, settings);
          return;
        }

      // This multigrid serves apply_cycle() alone, so its cycle must be cheap.
      // deal.II factors a level of up to 2,000 rows, which costs more than all
      // the finer ones.
      constexpr int most_factored_rows = 200;
      settings.smoother_type           = "symmetric Gauss-Seidel";
      settings.smoother_sweeps         = 1;
      Teuchos::ParameterList              list;
      std::unique_ptr<Epetra_MultiVector> constants;
      settings.set_parameters(list, constants, matrix);
      list.set("coarse: max size", most_factored_rows);
      preconditioner.initialize(matrix, list);
    }

    void
    apply_cycle(double *values) override
    {
      std::copy_n(values, load.locally_owned_size(), load.begin());
      preconditioner.vmult(x, load);
      std::copy_n(x.begin(), x.locally_owned_size(), values);
    }

    unsigned int
    solve(double *values, const double tolerance) override
    {
      const std::size_t   n = load.locally_owned_size();
      std::vector<double> start;
      earlier.guess({values, values + n}, start);
      std::copy_n(values, n, load.begin());
      std::copy_n(start.begin(), n, x.begin());

      // This only ends a solve that has stalled.
      constexpr unsigned int most_iterations = 1000;

      SolverControl control(
        most_iterations, tolerance * load.l2_norm(), false, false);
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
              "CG did not find ",
              what,
              " to a relative residual of ",
              tolerance,
              ". Loosen that tolerance, or improve the mesh's worst cells."));
        }
      std::copy_n(x.begin(), n, values);
      if (control.last_step() > 0)
        earlier.remember({values, values + n});
      return control.last_step();
    }

  private:
    const char                       *what;
    Matrix                            matrix;
    TrilinosWrappers::PreconditionAMG preconditioner;
    TrilinosVector                    load, x;
    EarlierSolutions                  earlier;
  };
#endif

  AmgSolver::AmgSolver(const Communicator                     &comm,
                       const IndexSet                         &owned,
                       [[maybe_unused]] const IndexSet        &relevant,
                       const std::function<void(const Add &)> &add_entries,
                       const char                             *what)
    : comm(comm)
    , n_owned(owned.n_elements())
  {
    const bool has_mpi = Utilities::MPI::job_supports_mpi();
    AssertThrow(
      has_mpi || what == nullptr,
      ExcInvalidInput("Finding ",
                      what,
                      " needs MPI. Create a "
                      "dealii::Utilities::MPI::MPI_InitFinalize first."));
    comm.check();
    if (owned.size() == 0)
      return;

#ifdef DDG_WITH_TRILINOS
    if (has_mpi)
      implementation =
        std::make_unique<Multigrid>(comm, owned, relevant, add_entries, what);
#endif
    if (!implementation)
      implementation = std::make_unique<Factors>(comm, owned, add_entries);
  }

  AmgSolver::~AmgSolver() = default;

  void
  AmgSolver::apply_cycle(double *values)
  {
    implementation->apply_cycle(values);
  }

  unsigned int
  AmgSolver::solve(double *values, const double tolerance)
  {
    // AztecOO has absolute thresholds, so the load is scaled to a largest entry
    // of one.
    double *const end   = values + n_owned;
    double        scale = 0.;
    for (const double *value = values; value != end; ++value)
      scale =
        std::isfinite(*value) ? std::max(scale, std::abs(*value)) : HUGE_VAL;
    scale = comm.max(scale);
    if (scale == HUGE_VAL)
      std::fill(values, end, NAN);
    if (scale == 0. || scale == HUGE_VAL)
      return 0;

    std::for_each(values, end, [&](double &value) { value /= scale; });
    const unsigned int n_iterations = implementation->solve(values, tolerance);
    std::for_each(values, end, [&](double &value) { value *= scale; });
    return n_iterations;
  }
} // namespace DDG::internal
