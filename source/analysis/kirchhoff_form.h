#ifndef ddg_analysis_kirchhoff_form_h
#define ddg_analysis_kirchhoff_form_h

#include <ddg/operators/problem.h>

#include "equation/change_watcher.h"
#include "scheme/antiderivative.h"
#include "scheme/polynomial.h"

namespace DDG::internal
{
  /**
   * A diffusion A = a(u) D(x, t), written as $A \nabla u = D \nabla B(u)$ with
   * B the integral of a.
   *
   * In each cell, the *potential* w is the polynomial nearest to B(u) at the
   * points of the rule. The operators apply the linear scheme for D to w. No
   * face term then holds a coefficient in u, so a may jump or vanish, and needs
   * no cap. In a stage that the proof must cover, w is scaled about its mean
   * into the range of B, and the bound limit is that of the largest a.
   */
  template <int dim>
  class KirchhoffForm
  {
  public:
    using Factors = typename Equation<dim>::InternalFactors;

    /** Null if the problem takes the direct form. Throws if it demands a form
     * that its diffusion does not have. */
    static std::unique_ptr<KirchhoffForm>
    of(const Problem<dim> &problem);

    KirchhoffForm(const Equation<dim> &equation, Factors factors)
      : factors(std::move(factors))
      , watcher(equation)
    {
    }

    /** Its diffusion is D. */
    const Equation<dim> &
    linear_part() const
    {
      return *factors[1];
    }

    /** For a solution within @p range, in a stage that may be
     * StageRequest::is_free. Returns whether B has changed. */
    bool
    prepare(const Interval &range,
            const Interval &admissible,
            const bool      is_free);

    /** B. */
    const Antiderivative &
    potential() const
    {
      return *table;
    }

    /** What w is scaled into. */
    Enforcement limits = {};

    /** Given u at the points of the rule. They are overwritten. */
    Polynomial<dim>
    potential_on(const Measure<dim> &measure, double *u) const;

  private:
    const Factors                 factors;
    ChangeWatcher<dim>            watcher;
    std::optional<Antiderivative> table;
  };
} // namespace DDG::internal

#endif
