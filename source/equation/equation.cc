#include <ddg/equation/equation.h>
#include <ddg/exceptions.h>

namespace DDG
{
  template <int dim>
  void
  Equation<dim>::diffusion(const PointArray<dim> &,
                           const DiffusionArrays &) const
  {
    AssertThrow(false,
                ExcInvalidInput("The equation's terms() announce a diffusion, "
                                "but it does not override diffusion()."));
  }

  template <int dim>
  void
  Equation<dim>::flux(const PointArray<dim> &, const FluxArrays &) const
  {
    AssertThrow(false,
                ExcInvalidInput("The equation's terms() announce a flux, but "
                                "it does not override flux()."));
  }

  template class Equation<2>;
} // namespace DDG
