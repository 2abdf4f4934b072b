#ifndef ddg_scheme_scheme_h
#define ddg_scheme_scheme_h

namespace DDG
{
  /**
   * The settings of the discretisation. The defaults suit every problem that
   * the tests cover; docs/method.md explains them.
   */
  struct Scheme
  {
    /** The weight of the jump $[u]$. Below about 3 the scheme is unstable. */
    double beta0 = 5.;

    /** The weight of the jump in the second derivative. */
    double beta1 = 0.125;

    /**
     * A face sees at most this multiple of the least diffusivity inside each
     * of its cells. Zero turns the cap off.
     */
    double contrast_cap = 2.;

    /**
     * Whether the bounds are enforced. If not, they are only measured against,
     * and coefficients see the solution as it is.
     */
    bool limiter = true;
  };
} // namespace DDG

#endif
