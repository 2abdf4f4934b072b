#ifndef ddg_time_newton_h
#define ddg_time_newton_h

namespace DDG::internal
{
  /**
   * Equations for solve_by_newton(), together with the present iterate. All
   * sizes are in units of the error that the solution may have.
   */
  class NewtonProblem
  {
  public:
    virtual ~NewtonProblem() = default;

    /** Find the residual at the iterate, and return its size. */
    virtual double
    find_residual() = 0;

    /** Renew the Jacobian at the iterate, after doing so @p n_earlier times in
     * this solve. Returns false if that fails. */
    virtual bool
    linearize(const unsigned int n_earlier) = 0;

    /** Solve for the update of the iterate, and return its size, or NaN. */
    virtual double
    find_update() = 0;

    /** Make the iterate what it was for find_update(), plus that @p share of
     * the update. */
    virtual void
    move(const double share) = 0;

    /**
     * Asked once the updates are small: whether the residual confirms that the
     * iterate has converged.
     */
    virtual bool
    is_residual_plausible()
    {
      return true;
    }

    /** Whether there is a Jacobian from earlier, with which to start. */
    bool has_jacobian = true;

    /** Whether to shorten an update that makes the residual grow. */
    bool searches_line = false;

    /** Whether all parts of the error shrink at about the rate that the updates
     * do, so that the next update can be foreseen. */
    bool contracts_evenly = true;

    /** Whether the equations are linear, and find_update() solves them to its
     * tolerance. */
    bool is_exact = false;

    /** A residual below this proves convergence, whatever the update is. */
    double small_residual = 1.;

    /** An update of this size may be all round-off. */
    double noise = 1.;

    /**
     * How often the Jacobian may be renewed in one solve. Each renewal takes a
     * front past one more row of points, and costs as much as dozens of
     * iterations.
     */
    unsigned int most_linearizations = 16;
  };

  /** How solve_by_newton() has fared. */
  struct NewtonResult
  {
    /** If this is true, the last find_residual() was at the solution. */
    bool has_converged = false;

    unsigned int n_linearizations = 0;

    /** The largest ratio of an update to the one before. */
    double contraction = 0.;
  };

  /**
   * Newton's method. It keeps a Jacobian for as long as the updates shrink
   * well.
   */
  NewtonResult
  solve_by_newton(NewtonProblem &problem);
} // namespace DDG::internal

#endif
