#include <ddg/equation/parsed_equation.h>
#include <ddg/exceptions.h>

#include <cmath>

#include "expression.h"
#include "text.h"

namespace DDG
{
  namespace
  {
    std::vector<internal::Expression>
    parse_components(const std::string &name,
                     const std::string &text,
                     Dependence        &dependence)
    {
      std::vector<internal::Expression> components;
      dependence = {false, false, false};
      for (const std::string &part : internal::split(text, ';'))
        {
          const Dependence &used =
            components.emplace_back(name, part).dependence();
          dependence.on_solution |= used.on_solution;
          dependence.on_position |= used.on_position;
          dependence.on_time |= used.on_time;
        }
      return components;
    }

    bool
    is_zero(const std::vector<internal::Expression> &components)
    {
      for (const internal::Expression &component : components)
        {
          const Dependence &used = component.dependence();
          if (used.on_solution || used.on_position || used.on_time ||
              component.evaluate(0., 0., 0.) != 0.)
            return false;
        }
      return true;
    }
  } // namespace

  template <int dim>
  struct ParsedEquation<dim>::Expressions
  {
    Terms                             terms;
    std::vector<internal::Expression> diffusion, flux;
    bool                              symmetric_as_written = true;
  };

  template <int dim>
  ParsedEquation<dim>::ParsedEquation(const std::string &diffusion,
                                      const std::string &flux)
  {
    Expressions parsed;
    parsed.diffusion =
      parse_components("Diffusion", diffusion, parsed.terms.diffusion);
    parsed.flux = parse_components("Flux", flux, parsed.terms.flux);

    const std::size_t n = parsed.diffusion.size();
    AssertThrow(n <= 1 || n == 4,
                ExcInvalidInput("Diffusion: \"",
                                diffusion,
                                "\" has ",
                                n,
                                " components. Give one, or a tensor's four: "
                                "a11; a12; a21; a22."));
    AssertThrow(parsed.flux.empty() || parsed.flux.size() == dim,
                ExcInvalidInput("Flux: \"",
                                flux,
                                "\" must have two components, separated by "
                                "\";\"."));

    parsed.terms.has_flux = !is_zero(parsed.flux);
    if (!is_zero(parsed.diffusion))
      parsed.terms.diffusion_type =
        n == 1 ? DiffusionType::scalar : DiffusionType::tensor;
    if (n == 4)
      {
        const auto parts            = internal::split(diffusion, ';');
        parsed.symmetric_as_written = parts[1] == parts[2];
      }
    expressions = std::make_shared<const Expressions>(std::move(parsed));
  }

  template <int dim>
  Terms
  ParsedEquation<dim>::terms() const
  {
    return expressions->terms;
  }

  template <int dim>
  void
  ParsedEquation<dim>::diffusion(
    const PointArray<dim>                         &points,
    const typename Equation<dim>::DiffusionArrays &a) const
  {
    const auto &components = expressions->diffusion;
    components.at(0).evaluate(points, a[0]);
    if (components.size() == 1)
      return;

    components[1].evaluate(points, a[2]);
    components[3].evaluate(points, a[1]);
    if (expressions->symmetric_as_written)
      return;

    std::vector<double> a21(points.size);
    components[2].evaluate(points, a21.data());
    for (unsigned int i = 0; i < points.size; ++i)
      {
        const double size =
          std::abs(a[0][i]) + std::abs(a[2][i]) + std::abs(a[1][i]);
        AssertThrow(!(std::abs(a21[i] - a[2][i]) > 1e-12 * size) &&
                      std::isnan(a21[i]) == std::isnan(a[2][i]),
                    ExcInvalidInput("Diffusion: the tensor must be symmetric, "
                                    "but a12 = ",
                                    a[2][i],
                                    " where a21 = ",
                                    a21[i],
                                    "."));
      }
  }

  template <int dim>
  void
  ParsedEquation<dim>::flux(const PointArray<dim>                    &points,
                            const typename Equation<dim>::FluxArrays &f) const
  {
    for (unsigned int d = 0; d < dim; ++d)
      expressions->flux.at(d).evaluate(points, f[d]);
  }

  template class ParsedEquation<2>;
} // namespace DDG
