#ifndef ddg_element_rules_h
#define ddg_element_rules_h

#include <ddg/scheme/quadrature.h>

#include <vector>

namespace DDG::internal
{
  /** Its weights are positive, and sum to one. */
  template <int dim>
  using SimplexRule = std::vector<SimplexPoint<dim>>;

  /** A rule that is exact for the products of two polynomials of the given @p
   * degree, and the same for any order of the corners. Up to degree two it is
   * that of simplex_point(). */
  template <int dim>
  SimplexRule<dim>
  rule_for_products(const unsigned int degree);

  /** Gauss's rule with @p n points, in ascending order. */
  SimplexRule<1>
  gauss_rule(const unsigned int n);

  /** The @p n points of Lobatto's rule on [0, 1], in ascending order. */
  std::vector<double>
  lobatto_points(const unsigned int n);

  /**
   * One triangle's share of Gauss's rule with @p n by n points on a square,
   * whose diagonals cut it into four. The last corner is the square's centre. A
   * point on a diagonal counts half, so only the four triangles together are
   * exact.
   */
  SimplexRule<2>
  quarter_of_gauss_rule(const unsigned int n);
} // namespace DDG::internal

#endif
