#include <ddg/equation/parsed_equation.h>

#include "formula_equation.h"

namespace DDG
{
  template <int dim>
  struct ParsedEquation<dim>::Expressions : internal::FormulaEquation<dim>
  {
  };

  template <int dim>
  ParsedEquation<dim>::ParsedEquation(const std::string &diffusion,
                                      const std::string &flux)
  {
    const auto parsed = std::make_shared<Expressions>();
    parsed->add(internal::Term::diffusion, "Diffusion", diffusion);
    parsed->add(internal::Term::flux, "Flux", flux);
    expressions = parsed;
  }

  template <int dim>
  Terms
  ParsedEquation<dim>::terms() const
  {
    return expressions->terms();
  }

  template <int dim>
  void
  ParsedEquation<dim>::diffusion(
    const PointArray<dim>                         &points,
    const typename Equation<dim>::DiffusionArrays &a) const
  {
    expressions->diffusion(points, a);
  }

  template <int dim>
  void
  ParsedEquation<dim>::flux(const PointArray<dim>                    &points,
                            const typename Equation<dim>::FluxArrays &f) const
  {
    expressions->flux(points, f);
  }

  template <int dim>
  internal::SharedOutlines
  ParsedEquation<dim>::known_outlines(const internal::Term term) const
  {
    return expressions->known_outlines(term);
  }

  template <int dim>
  std::shared_ptr<const internal::DiffusionFactors<dim>>
  ParsedEquation<dim>::known_factors() const
  {
    return expressions->known_factors();
  }

  template class ParsedEquation<1>;
  template class ParsedEquation<2>;
  template class ParsedEquation<3>;
} // namespace DDG
