#ifndef ddg_element_measure_h
#define ddg_element_measure_h

#include "element.h"
#include "small_matrix.h"

namespace DDG::internal
{
  /**
   * How much each point of a cell counts: the one place that says what an
   * integral, a mean and the mass matrix are.
   *
   * Every integral over the cell has a `density`: the radius on a body of
   * revolution, and the Jacobian's variation on a curved cell. The integral of
   * u itself also has a `capacity`. Both are given at the points of the
   * element's rule. All results are per unit of the straight cell's plain
   * volume, so cells with the same weights share one Measure. Where the weights
   * are even, the SIMD kernels use the closed forms of the uniform() one.
   */
  template <int dim>
  class Measure
  {
  public:
    /** An empty list stands for ones. */
    explicit Measure(const Element<dim>        &element,
                     const std::vector<double> &density  = {},
                     const std::vector<double> &capacity = {});

    static const Measure &
    uniform(const Element<dim> &element);

    /** Of point @p q of the element's rule. */
    double
    weight(const unsigned int q) const
    {
      return element.rule[q].weight * densities[q];
    }

    /** The same in the integral of u. */
    double
    weight_of_u(const unsigned int q) const
    {
      return weight(q) * capacities[q];
    }

    /** The values at the rule's points of a source that has the given products
     * with the basis. */
    CellArray<dim>
    source_with(const Unknowns &moments) const;

    /** It is exact for a constant. */
    double
    mean(const Unknowns &u) const;

    /** The products of a polynomial with the basis. */
    Unknowns
    apply_mass(const Unknowns &u) const;

    /** The polynomial that has the given products with the basis. */
    Unknowns
    apply_inverse_mass(const Unknowns &moments) const;

    const Element<dim> &element;

    CellArray<dim> densities, capacities;

    /** Whether it is a multiple of the uniform() one. */
    bool is_even = true;

    /** The integral of u = 1. */
    double total = 0.;

    /** The products of the function 1 and the coordinates, for the step limit.
     */
    SmallMatrix<dim + 1>                     linear_mass = {};
    std::array<AffineFunction<dim>, dim + 1> orthonormal_linears;

  private:
    /** Find the `orthonormal_linears` and the `inverse_mass`. */
    void
    invert();

    /** It is empty for Family::tensor, whose mass matrix is diagonal in the
     * values at the rule's points. */
    DenseMatrix inverse_mass;

    /** Each basis function's mean. */
    Unknowns means;

    /** The unknown that the others are measured from in a mean. */
    unsigned int base = 0;
  };
} // namespace DDG::internal

#endif
