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

  template <int dim>
  std::shared_ptr<const internal::Outlines>
  Equation<dim>::internal_outlines(const internal::Term) const
  {
    return named_features().internal_outlines;
  }

  template class Equation<1>;
  template class Equation<2>;
  template class Equation<3>;
} // namespace DDG
