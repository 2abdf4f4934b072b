#include <ddg/equation/equation.h>
#include <ddg/equation/features.h>
#include <ddg/exceptions.h>

namespace DDG
{
  namespace
  {
    void
    refuse_missing_override(const char *term, const char *function)
    {
      AssertThrow(false,
                  ExcInvalidInput("The equation's terms() announce a ",
                                  term,
                                  ", but it does not override ",
                                  function,
                                  "()."));
    }
  } // namespace

  template <int dim>
  void
  Equation<dim>::diffusion(const PointArray<dim> &,
                           const DiffusionArrays &) const
  {
    refuse_missing_override("diffusion", "diffusion");
  }

  template <int dim>
  void
  Equation<dim>::flux(const PointArray<dim> &, const FluxArrays &) const
  {
    refuse_missing_override("flux", "flux");
  }

  template <int dim>
  void
  Equation<dim>::velocity_values(const PointArray<dim> &,
                                 const FluxArrays &) const
  {
    refuse_missing_override("velocity", "velocity_values");
  }

  template <int dim>
  void
  Equation<dim>::stream_function_values(const PointArray<dim> &, double *) const
  {
    refuse_missing_override("stream function", "stream_function_values");
  }

  template <int dim>
  void
  Equation<dim>::source_values(const PointArray<dim> &, double *) const
  {
    refuse_missing_override("source", "source_values");
  }

  template <int dim>
  void
  Equation<dim>::content_values(const PointArray<dim> &, double *) const
  {
    refuse_missing_override("capacity or content", "content_values");
  }

  template <int dim>
  Features
  Equation<dim>::named_features() const
  {
    return {};
  }

  template class Equation<1>;
  template class Equation<2>;
  template class Equation<3>;
} // namespace DDG

namespace DDG::internal
{
  template <int dim>
  std::shared_ptr<const Outlines>
  DescribedEquation<dim>::known_outlines(const Term) const
  {
    const Features features = this->named_features();
    return core_of(features);
  }

  template <int dim>
  std::shared_ptr<const Outlines>
  DescribedEquation<dim>::outlines_of(const Equation<dim> &equation,
                                      const Term           term)
  {
    if (const auto *own = dynamic_cast<const DescribedEquation *>(&equation))
      return own->known_outlines(term);
    const Features features = equation.named_features();
    return core_of(features);
  }

  template <int dim>
  std::shared_ptr<const DiffusionFactors<dim>>
  DescribedEquation<dim>::factors_of(const Equation<dim> &equation)
  {
    const auto *own = dynamic_cast<const DescribedEquation *>(&equation);
    return own ? own->known_factors() : nullptr;
  }

  template <int dim>
  std::function<double(double)>
  DescribedEquation<dim>::amplitude_of(const Equation<dim> &equation)
  {
    const auto *own = dynamic_cast<const DescribedEquation *>(&equation);
    return own ? own->known_amplitude() : nullptr;
  }

  template <int dim>
  std::shared_ptr<const LocalLaws<dim>>
  DescribedEquation<dim>::local_laws_of(const Equation<dim> &equation)
  {
    const auto *own = dynamic_cast<const DescribedEquation *>(&equation);
    return own ? own->known_local_laws() : nullptr;
  }

  template class DescribedEquation<1>;
  template class DescribedEquation<2>;
  template class DescribedEquation<3>;
} // namespace DDG::internal
