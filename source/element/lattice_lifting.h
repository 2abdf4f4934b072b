#ifndef ddg_element_lattice_lifting_h
#define ddg_element_lattice_lifting_h

#include <ddg/scheme/scaling.h>

#include "measure.h"

namespace DDG::internal
{
  /**
   * The first half of the gentle limiter, for the elements that are no
   * quadratics.
   *
   * It looks at a lattice of twice the degree. Each point that lies beyond a
   * bound is lifted in turn, by the least change in L2 that keeps the mean:
   * @f[
   *   u \leftarrow u + \frac{\mathrm{bound} - u(x)}{K(x, x)} K(x, \cdot) ,
   * @f]
   * where K is the reproducing kernel of the polynomials without a mean. This
   * is Kaczmarz's method, and each lift brings u nearer to every polynomial
   * that keeps the bounds. The scaling does what is left, which is far less
   * than it would have to do alone.
   */
  template <int dim>
  class LatticeLifting
  {
  public:
    /** It is made when it is first asked for. */
    static const LatticeLifting &
    of(const Element<dim> &element);

    /** For a polynomial @p u whose mean lies within the @p bounds, and which
     * passes them by at most the @p overshoot. */
    void
    apply(const Measure<dim>  &measure,
          const Range<double> &bounds,
          const double         overshoot,
          Unknowns            &u) const;

  private:
    explicit LatticeLifting(const Element<dim> &element);

    /** By point: the basis there, the unknowns of its kernel over K(x, x), and
     * the values of that at all points. */
    DenseMatrix basis, kernels, responses;
  };
} // namespace DDG::internal

#endif
