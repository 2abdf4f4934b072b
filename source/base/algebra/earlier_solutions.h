#ifndef ddg_base_algebra_earlier_solutions_h
#define ddg_base_algebra_earlier_solutions_h

#include <deque>
#include <functional>

#include "base/communicator.h"

namespace DDG::internal
{
  /**
   * Starts each solve from the best combination of earlier solutions (Fischer's
   * projection). Unlike extrapolation it needs no times, so it copes with
   * Runge-Kutta stages that go back and forth, and with redone steps. The
   * matrix must be positive definite, and nearly symmetric.
   */
  class EarlierSolutions
  {
  public:
    /** A rank's part of a vector. */
    using Vector   = std::vector<double>;
    using Multiply = std::function<void(const Vector &x, Vector &image)>;

    EarlierSolutions(const Communicator &comm, Multiply multiply)
      : comm(comm)
      , multiply(std::move(multiply))
    {
    }

    /**
     * Set @p x to the combination of earlier solutions that is nearest to the
     * solution for this @p load, in the energy norm. Returns false, with x = 0,
     * if there are none.
     */
    bool
    guess(const Vector &load, Vector &x);

    /** The solution that the last guess has led to. */
    void
    remember(const Vector &x);

    /** The next guess makes a new basis from the latest solutions. */
    void
    note_new_matrix()
    {
      basis.clear();
    }

    void
    forget()
    {
      basis.clear();
      latest.clear();
    }

  private:
    /**
     * Add @p sign times the sum of (b . load) b over the basis to the @p sum,
     * and return those products. Since the basis is orthonormal in the energy,
     * that sum is the projection of the solution for this @p load.
     */
    std::vector<double>
    add_projection(const Vector &load, const double sign, Vector &sum) const;

    /** One step of Gram and Schmidt, which drops a nearly dependent vector. */
    void
    extend(Vector direction);

    const Communicator comm;
    const Multiply     multiply;

    /** It is orthonormal in the energy product x . A y. */
    std::vector<Vector> basis;
    std::deque<Vector>  latest;

    /** The last guess, and whether its solution is still to join the basis. */
    Vector start;
    bool   is_pending = false;
  };
} // namespace DDG::internal

#endif
