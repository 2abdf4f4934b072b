#ifndef ddg_model_analysis_kirchhoff_form_h
#define ddg_model_analysis_kirchhoff_form_h

#include <ddg/operators/problem.h>

#include "element/polynomial.h"
#include "model/antiderivative.h"
#include "model/change_watcher.h"
#include "model/diffusion_factors.h"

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
   *
   * Materials may have different laws a. InterfaceFluxes joins them.
   */
  template <int dim>
  class KirchhoffForm
  {
  public:
    struct Law
    {
      /** The potential w in a cell, given @p u at the points of its rule. Those
       * values are overwritten. */
      Polynomial<dim>
      potential_on(const Measure<dim> &measure, double *u) const;

      Antiderivative potential;

      /** What w is scaled into. */
      Enforcement limits = {};
    };

    /** Null if the problem takes the direct form. Throws if it demands a form
     * that its diffusion does not have. */
    static std::unique_ptr<KirchhoffForm>
    of(const Problem<dim> &problem);

    KirchhoffForm(const Equation<dim> &equation, DiffusionFactors<dim> factors);

    /** An equation whose diffusion is D. */
    const Equation<dim> &
    linear_part() const
    {
      return *linear;
    }

    /** For a solution within @p range, in a stage that may be
     * StageRequest::is_free. Returns whether any B has changed. */
    bool
    prepare(const Interval &range,
            const Interval &admissible,
            const bool      is_free);

    /** After prepare(). */
    const Law &
    law_of(const unsigned int material) const
    {
      return laws[factors.law_of(material)];
    }

    bool
    have_one_law(const unsigned int material, const unsigned int other) const
    {
      return factors.law_of(material) == factors.law_of(other);
    }

    bool
    has_several_laws() const
    {
      return factors.laws.size() > 1;
    }

    /** Counts the changes of the equation that prepare() has met. */
    std::uint64_t revision = 0;

  private:
    const DiffusionFactors<dim>          factors;
    const std::unique_ptr<Equation<dim>> linear;
    ChangeWatcher<dim>                   watcher;
    std::vector<Law>                     laws;
  };
} // namespace DDG::internal

#endif
