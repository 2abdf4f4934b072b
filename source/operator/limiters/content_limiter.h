#ifndef ddg_operator_limiters_content_limiter_h
#define ddg_operator_limiters_content_limiter_h

#include "grid/rule_values.h"
#include "model/analysis/content_law.h"
#include "secants.h"

namespace DDG::internal
{
  /**
   * Keeps a polynomial content e between the contents of the bounds L and U, at
   * the points of the rule.
   *
   * u is found from e only at those points, and is then limited itself, so the
   * proof needs no more. Lifting e's vertices would do harm: in nearly
   * saturated soil, a little more content at a point is a huge pressure.
   * Scaling about the mean makes no new extremes.
   *
   * Where m varies within a cell, the *filling* $\phi = (e - m(L, x)) / d$ is
   * scaled into [0, 1], under a Measure that has $d = m(U, x) - m(L, x)$ as its
   * capacity. That keeps the mean of e. With only one bound, d is one.
   */
  template <int dim>
  class ContentLimiter
  {
  public:
    ContentLimiter(const RuleValues<dim> &rule, ContentLaw<dim> &law)
      : rule(rule)
      , law(law)
    {
    }

    /** On all ranks together. The @p typical values of u stand in for a missing
     * bound. */
    void
    set_bounds(const Interval &bounds, const Interval &typical);

    void
    forget()
    {
      bounds = empty_interval;
    }

    /** One cell's content at the points of its rule. The contents of L and U
     * stay exact, even where a polynomial cannot hold them. */
    void
    evaluate(const Polynomial<dim> &e,
             const std::size_t      cell,
             double                *values) const;

    /** Returns by how much the cell's level lies outside the bounds. Such a
     * mean is kept. For output, the polynomial can be limited @p everywhere. */
    double
    limit(Polynomial<dim>  &e,
          const std::size_t cell,
          const bool        everywhere = false) const;

    /** The same for all owned cells, and the largest of the results. */
    double
    limit(State &e, const bool everywhere = false) const;

    /** On all ranks together: through the contents of two @p values of u. */
    Secants
    secants_through(const Interval &values) const;

    /** Those in which the bounds are the same for all cells. */
    Secants secants;

  private:
    struct Varying
    {
      Measure<dim>        measure;
      std::vector<double> base;
    };

    /** @p values are those of e, and are overwritten. */
    Polynomial<dim>
    filling(const Varying &varying, double *values) const;

    void
    content_of(const Varying         &varying,
               const Polynomial<dim> &filling,
               double                *values) const;

    const RuleValues<dim> &rule;
    ContentLaw<dim>       &law;
    Interval               bounds = empty_interval, typical = empty_interval;

    /** For each cell: those of e, or of the filling if the cell is `varying`.
     */
    std::vector<Interval>                       limits;
    std::vector<std::unique_ptr<const Varying>> varying;
  };
} // namespace DDG::internal

#endif
