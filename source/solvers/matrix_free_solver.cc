#include "base/algebra/earlier_solutions.h"
#include "base/array_operations.h"
#include "continuous_multigrid.h"
#include "linear_solver.h"

namespace DDG::internal
{
  namespace
  {
    /**
     * Van der Vorst's BiCGStab on the operator itself, with a
     * ContinuousMultigrid. It solves the weak form $M (x / \tau - J x) = M b$,
     * and divides x by tau.
     *
     * The default flux is too far from symmetric for conjugate gradients, and
     * GMRES would spend more on its basis than on the operator. The
     * preconditioned residual stands for the error. deal.II's BiCGStab cannot
     * stop by that.
     */
    class MatrixFreeSolver : public LinearSolver
    {
    public:
      using Vector = std::vector<double>;

      MatrixFreeSolver(JacobianAction &jacobian, Discretization &space)
        : jacobian(jacobian)
        , graph(space.graph())
        , size(graph.n_owned * graph.n_unknowns)
        , multigrid(space)
        , earlier(graph.comm, [this](const Vector &x, Vector &image) {
          multiply(x, image);
        })
      {
      }

      bool
      factor(const double new_tau) override
      {
        // Only the smoothest modes feel a tau that is off by this much.
        constexpr double most_ratio = 3.;

        tau = new_tau;
        earlier.note_new_matrix();
        if (std::exchange(revision, jacobian.revision) != jacobian.revision)
          {
            earlier.forget();
            multigrid.set_operator(
              jacobian.sketch(), jacobian.factor(), jacobian.losses());
            multigrid_tau = 0.;
          }
        if (tau <= most_ratio * multigrid_tau &&
            multigrid_tau <= most_ratio * tau)
          return true;
        multigrid_tau = multigrid.factor(tau) ? tau : 0.;
        contrast      = multigrid.contrast();
        return multigrid_tau > 0.;
      }

      bool
      solve(Vector &x, const double tolerance) override
      {
        // The products of a load in any units must neither overflow nor vanish.
        const double unit =
          graph.comm.max(magnitude(hull(extent_of(size, x.data()), 0.)));
        if (unit == 0.)
          return true;
        residual.assign(x.begin(), x.begin() + size);
        for (double &entry : residual)
          entry /= unit;
        multigrid.apply_mass(residual);
        for (Vector *own : {&image, &update, &other})
          own->resize(size);

        // The iteration starts from the best combination of earlier solutions.
        if (earlier.guess(residual, x))
          {
            multiply(x, image);
            add(-1., image, residual);
          }

        const std::uint64_t before        = n_iterations;
        const bool          has_converged = iterate(x, tolerance / unit * tau);

        if (has_converged && n_iterations > before)
          earlier.remember(x);
        for (double &entry : x)
          entry = entry / tau * unit;
        return has_converged;
      }

    private:
      void
      multiply(const Vector &x, Vector &result)
      {
        jacobian.apply(x, 1. / tau, result);
        multigrid.apply_mass(result);
      }

      void
      add(const double factor, const Vector &x, Vector &sum) const
      {
        add_multiple(size, factor, x.data(), sum.data());
      }

      double
      product(const Vector &a, const Vector &b) const
      {
        return graph.comm.sum(dot_product(size, a.data(), b.data()));
      }

      double
      norm(const Vector &x) const
      {
        return std::sqrt(
          graph.comm.sum(weighted_squares(
            graph.n_unknowns, graph.n_owned, graph.volumes.data(), x.data())) /
          graph.n_unknowns);
      }

      /** BiCGStab, preconditioned from the right, from @p x and its `residual`.
       * Each product with the operator counts as an iteration. */
      bool
      iterate(Vector &x, double tolerance)
      {
        direction = residual;
        multigrid.apply(direction, update);
        const double first_error = norm(update);
        tolerance =
          std::max(tolerance, least_fall * std::max(first_error, norm(x)));
        if (first_error <= tolerance)
          return true;

        shadow     = update;
        double rho = product(shadow, residual);
        for (unsigned int k = 0; k < most_iterations; k += 2)
          {
            multiply(update, image);
            const double alpha = rho / product(shadow, image);
            add(alpha, update, x);
            add(-alpha, image, residual);
            multigrid.apply(residual, update);
            ++n_iterations;
            if (const double error = norm(update); !(error > tolerance))
              return error <= tolerance;

            // The step that is best in the energy needs no weights.
            multiply(update, other);
            const double omega =
              product(update, residual) / product(update, other);
            add(omega, update, x);
            add(-omega, other, residual);
            ++n_iterations;

            const double last_rho =
                           std::exchange(rho, product(shadow, residual)),
                         beta = rho / last_rho * alpha / omega;
            add(-omega, image, direction);
            for (std::size_t i = 0; i < size; ++i)
              direction[i] = residual[i] + beta * direction[i];
            multigrid.apply(direction, update);
          }
        return false;
      }

      JacobianAction     &jacobian;
      const CellGraph    &graph;
      const std::size_t   size;
      ContinuousMultigrid multigrid;
      EarlierSolutions    earlier;

      double        tau = 0., multigrid_tau = 0.;
      std::uint64_t revision = 0;
      Vector        residual, shadow, direction, image, update, other;
    };
  } // namespace

  std::unique_ptr<LinearSolver>
  make_matrix_free_solver(JacobianAction &jacobian, Discretization &space)
  {
    return std::make_unique<MatrixFreeSolver>(jacobian, space);
  }
} // namespace DDG::internal
