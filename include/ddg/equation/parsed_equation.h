#ifndef ddg_equation_parsed_equation_h
#define ddg_equation_parsed_equation_h

#include <ddg/equation/equation.h>

#include <memory>
#include <string>

namespace DDG
{
  /**
   * An equation whose coefficients are muparser expressions in `u`, `x`, `y`,
   * `z` and `t`, with components separated by semicolons.
   */
  template <int dim>
  class ParsedEquation : public internal::DescribedEquation<dim>
  {
  public:
    /**
     * @param diffusion A scalar such as `2*u`, or a tensor by rows, such as
     * `a11; a12; a21; a22`.
     * @param flux `dim` components, such as `u^2; u^2`.
     *
     * An empty string leaves the term out.
     */
    explicit ParsedEquation(const std::string &diffusion,
                            const std::string &flux = "");

    Terms
    terms() const override;

    /** See Equation::diffusion(). */
    void
    diffusion(const PointArray<dim>                         &points,
              const typename Equation<dim>::DiffusionArrays &a) const override;

    /** See Equation::flux(). */
    void
    flux(const PointArray<dim>                    &points,
         const typename Equation<dim>::FluxArrays &f) const override;

  private:
    std::shared_ptr<const internal::Outlines>
    known_outlines(const internal::Term term) const override;

    std::shared_ptr<const internal::DiffusionFactors<dim>>
    known_factors() const override;

    struct Expressions;
    std::shared_ptr<const Expressions> expressions;
  };
} // namespace DDG

#endif
