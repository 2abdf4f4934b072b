#include "amg_solver.h"

#include <ddg/exceptions.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparsity_tools.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

#include <deque>

#include "ordered_lu.h"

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

      /** @p start is the guess that led to @p x. */
      void
      remember(const Matrix         &matrix,
               const TrilinosVector &start,
               const TrilinosVector &x)
      {
        if (latest.size() == n_kept)
          latest.pop_front();
        latest.push_back(x);
        if (basis.size() < capacity)
          return add_difference(matrix, x, start);

        basis.clear();
        TrilinosVector load(x), known(x);
        for (const TrilinosVector &solution : latest)
          {
            matrix.vmult(load, solution);
            guess(load, known);
            add_difference(matrix, solution, known);
          }
      }

    private:
      // Orthonormal in the energy. The difference is nearly orthogonal already.
      void
      add_difference(const Matrix         &matrix,
                     TrilinosVector        x,
                     const TrilinosVector &known)
      {
        x -= known;
        TrilinosVector image(x);
        matrix.vmult(image, x);

        const double whole  = x * image;
        double       energy = whole;
        for (const TrilinosVector &direction : basis)
          {
            const double part = direction * image;
            x.add(-part, direction);
            energy -= part * part;
          }
        if (energy > 1e-4 * whole && whole > 0.)
          basis.push_back(std::move(x /= std::sqrt(energy)));
      }

      // A full basis is made anew from the latest solutions.
      static constexpr std::size_t capacity = 24, n_kept = 6;
      std::vector<TrilinosVector>  basis;
      std::deque<TrilinosVector>   latest;
    };
  } // namespace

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
      , start(load)
      , x(load)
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

      TrilinosWrappers::PreconditionAMG::AdditionalData settings;
      settings.aggregation_threshold = 0.02;
      if (what == nullptr)
        {
          settings.smoother_type   = "symmetric Gauss-Seidel";
          settings.smoother_sweeps = 1;
        }
      preconditioner.initialize(matrix, settings);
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
      std::copy_n(values, load.locally_owned_size(), load.begin());
      earlier.guess(load, start);
      x = start;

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
              "CG did not find ",
              what,
              " to a relative residual of ",
              tolerance,
              ". Loosen that tolerance, or improve the mesh's worst cells."));
        }
      if (control.last_step() > 0)
        earlier.remember(matrix, start, x);

      std::copy_n(x.begin(), x.locally_owned_size(), values);
      return control.last_step();
    }

  private:
    const char                       *what;
    Matrix                            matrix;
    TrilinosWrappers::PreconditionAMG preconditioner;
    TrilinosVector                    load, start, x;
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
    // AztecOO has absolute thresholds.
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
