#ifndef ddg_model_equation_view_h
#define ddg_model_equation_view_h

#include <ddg/equation/features.h>

#include "local_laws.h"

namespace DDG::internal
{
  /** Another equation, of which only some terms are announced. */
  template <int dim>
  class EquationView : public DescribedEquation<dim>
  {
  public:
    using typename Equation<dim>::DiffusionArrays;
    using typename Equation<dim>::FluxArrays;

    EquationView(const Equation<dim> &whole, const Terms &shown)
      : whole(whole)
      , shown(shown)
    {
      this->field_updates = DescribedEquation<dim>::field_updates_of(whole);
    }

    Terms
    terms() const override
    {
      return shown;
    }

    void
    diffusion(const PointArray<dim> &points,
              const DiffusionArrays &a) const override
    {
      whole.diffusion(points, a);
    }

    void
    flux(const PointArray<dim> &points, const FluxArrays &f) const override
    {
      whole.flux(points, f);
    }

    void
    velocity_values(const PointArray<dim> &points,
                    const FluxArrays      &b) const override
    {
      whole.velocity_values(points, b);
    }

    void
    stream_function_values(const PointArray<dim> &points,
                           double                *phi) const override
    {
      whole.stream_function_values(points, phi);
    }

    void
    source_values(const PointArray<dim> &points, double *s) const override
    {
      whole.source_values(points, s);
    }

    void
    content_values(const PointArray<dim> &points, double *m) const override
    {
      whole.content_values(points, m);
    }

    std::uint64_t
    coefficient_revision() const override
    {
      return whole.coefficient_revision();
    }

    SharedOutlines
    known_outlines(const Term term) const override
    {
      return DescribedEquation<dim>::outlines_of(whole, term);
    }

    std::shared_ptr<const DiffusionFactors<dim>>
    known_factors() const override
    {
      return DescribedEquation<dim>::factors_of(whole);
    }

    std::shared_ptr<const LocalLaws<dim>>
    known_local_laws() const override
    {
      return DescribedEquation<dim>::local_laws_of(whole);
    }

    const Coupling *
    known_coupling() const override
    {
      return DescribedEquation<dim>::coupling_of(whole);
    }

  private:
    const Equation<dim> &whole;
    const Terms          shown;
  };
} // namespace DDG::internal

#endif
