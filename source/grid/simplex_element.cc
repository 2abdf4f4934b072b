#include "simplex_element.h"

#include <deal.II/base/polynomials_barycentric.h>

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_poly.h>
#include <deal.II/fe/fe_simplex_p.h>

#include "base/points.h"
#include "element/element.h"

namespace DDG::internal
{
  namespace
  {
    /**
     * A deal.II element with the basis of an Element, for the degrees that
     * FE_SimplexDGP lacks. It takes that name, so that element_of() accepts it.
     */
    template <int dim>
    class OwnSimplexElement : public dealii::FE_Poly<dim>
    {
    public:
      explicit OwnSimplexElement(const Element<dim> &element)
        : dealii::FE_Poly<dim>(
            polynomials_of(element),
            data_of(element),
            std::vector<bool>(element.basis.size(), true),
            std::vector<dealii::ComponentMask>(element.basis.size(),
                                               dealii::ComponentMask(1, true)))
      {
        for (const Coordinates<dim> &node : element.nodes)
          this->unit_support_points.push_back(as_point(node));
      }

      std::string
      get_name() const override
      {
        return "FE_SimplexDGP<" + std::to_string(dim) + ">(" +
               std::to_string(this->degree) + ')';
      }

      std::unique_ptr<dealii::FiniteElement<dim>>
      clone() const override
      {
        return std::make_unique<OwnSimplexElement>(*this);
      }

    private:
      /**
       * Multiply out each basis function's affine factors. Coordinate d is the
       * barycentric coordinate d + 1.
       */
      static dealii::BarycentricPolynomials<dim>
      polynomials_of(const Element<dim> &element)
      {
        using Product      = dealii::BarycentricPolynomial<dim>;
        const Product zero = 0. * Product::monomial(0);

        std::vector<Product> all;
        for (const Mode<dim> &mode : element.basis)
          {
            Product &product = all.emplace_back(zero + 1.);
            for (const AffineFunction<dim> &factor : mode.factors)
              {
                Product sum = zero + factor.constant;
                for (unsigned int d = 0; d < dim; ++d)
                  sum = sum + factor.gradient[d] * Product::monomial(d + 1);
                product = product * sum;
              }
          }
        return all;
      }

      static dealii::FiniteElementData<dim>
      data_of(const Element<dim> &element)
      {
        std::vector<unsigned int> per_object(dim + 1, 0);
        per_object[dim] = element.basis.size();
        return {per_object,
                dealii::ReferenceCells::get_simplex<dim>(),
                1,
                element.degree,
                dealii::FiniteElementData<dim>::L2};
      }
    };
  } // namespace

  template <int dim>
  std::unique_ptr<dealii::FiniteElement<dim>>
  make_simplex_element(const unsigned int degree)
  {
    if constexpr (dim == 1)
      return std::make_unique<dealii::FE_DGQ<dim>>(degree);
    else if (degree <= 2)
      return std::make_unique<dealii::FE_SimplexDGP<dim>>(degree);
    else
      return std::make_unique<OwnSimplexElement<dim>>(
        Element<dim>::get(Family::simplex, degree));
  }

  template std::unique_ptr<dealii::FiniteElement<1>>
  make_simplex_element(const unsigned int);
  template std::unique_ptr<dealii::FiniteElement<2>>
  make_simplex_element(const unsigned int);
  template std::unique_ptr<dealii::FiniteElement<3>>
  make_simplex_element(const unsigned int);
} // namespace DDG::internal
