#ifndef ddg_solvers_krylov_space_h
#define ddg_solvers_krylov_space_h

#include "linearization.h"

namespace DDG::internal
{
  /**
   * The solution of $w' = J w + f$ from w = 0, at any time up to some tens of
   * $\tau$, from a few solves with the one matrix $I - \tau J$.
   *
   * With Z the inverse of that matrix, w is a smooth function of Z applied to
   * $\tau Z f$, and Z's eigenvalues lie between 0 and 1 however stiff J is.
   * Arnoldi's method gives an orthonormal basis V and a small matrix H with
   * Z V = V H, and the function is taken of H. This is the shift-and-invert
   * method of van den Eshof and Hochbruck.
   *
   * What is approximated is the integral W of w over time, and w is then
   * J W + t f. So the change and the fluxes that go with it balance, whatever
   * the error is.
   *
   * J's eigenvalues must lie near the real axis, as those of diffusion do.
   */
  class KrylovSpace
  {
  public:
    /** The solves are fewest if the last time is about so many tau. */
    static constexpr double usual_span = 20.;

    /** The @p system must be factored, and stay so. An iterative solver may
     * spoil that @p precision of the change. */
    KrylovSpace(Linearization &system,
                State          rate,
                const double   precision = LinearSolver::least_fall);

    /** Grow until the error at @p time is about @p tolerance in L2, or the
     * @p share of the change if that is more. Returns the error, or NaN. */
    double
    resolve(const double time, const double tolerance, const double share = 0.);

    /** Add w at that time to @p u, and its mean since the start to @p mean. */
    void
    add_to(State &u, State &mean) const;

    /** About the error of that w. */
    State
    uncertainty() const;

    /** The largest real part of J's eigenvalues, which must lie below 1 / tau.
     * It is NaN if a solve fails. If it @p must_converge and does not, it is
     * zero. */
    double
    rightmost_rate(const bool must_converge = false);

    /** The inner product in which diffusion is nearly symmetric. It is scaled
     * so that its norm is no less than that of L2. */
    double
    product(const State &a, const State &b) const;

  private:
    using Coefficients = std::vector<double>;

    /** One step of Arnoldi's method. Returns false if the solve fails, or the
     * space is full. */
    bool
    extend(const double relative_error);

    /** What an iterative solver may leave in the next vector. */
    double
    solver_error() const;

    /** The coefficients of w and of its mean at a @p time, from the first @p n
     * columns of H. */
    std::pair<Coefficients, Coefficients>
    change_and_mean(const double time, const std::size_t n) const;

    Linearization      &system;
    const double        precision;
    std::vector<double> weights;

    /** The orthonormal vectors V. Until the first solve it holds only tau f. */
    std::vector<State> basis;

    /** The first holds the norm of $\tau Z f$, and the others are H's. */
    std::vector<Coefficients> columns;

    /** Of the last resolve(): w, its mean, and w with two vectors fewer. */
    Coefficients change, mean_change, coarser;
  };
} // namespace DDG::internal

#endif
