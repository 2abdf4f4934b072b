#ifndef ddg_element_bases_h
#define ddg_element_bases_h

#include "element.h"

namespace DDG::internal
{
  /** Give an @p element that has its vertices and facets its `basis`, its
   * `nodes` and its `one`. */
  template <int dim>
  void
  add_basis(Element<dim> &element);

  /** Lagrange's polynomial in coordinate @p d, for the @p nodes and for the one
   * of them with that @p number. */
  template <int dim>
  Mode<dim>
  lagrange_polynomial(const std::vector<double> &nodes,
                      const std::size_t          number,
                      const unsigned int         d = 0)
  {
    Mode<dim> mode;
    for (std::size_t k = 0; k < nodes.size(); ++k)
      if (const double gap = nodes[number] - nodes[k]; k != number)
        mode.factors.emplace_back(AffineFunction<dim>{-nodes[k] / gap})
          .gradient[d] = 1. / gap;
    return mode;
  }

  /** The digits of a @p number in that @p base, the lowest first: its place in
   * a lattice that runs along x first. */
  template <int dim>
  std::array<unsigned int, dim>
  lattice_index(unsigned int number, const unsigned int base)
  {
    std::array<unsigned int, dim> index = {};
    for (unsigned int d = 0; d < dim; ++d, number /= base)
      index[d] = number % base;
    return index;
  }

  template <int dim>
  constexpr unsigned int
  lattice_size(const unsigned int base)
  {
    return dim == 1 ? base : dim == 2 ? base * base : base * base * base;
  }

  template <int dim>
  AffineFunction<dim>
  barycentric_coordinate(const unsigned int vertex)
  {
    AffineFunction<dim> l = {vertex == 0 ? 1. : 0.};
    for (unsigned int d = 0; d < dim; ++d)
      l.gradient[d] = vertex == 0 ? -1. : vertex == d + 1 ? 1. : 0.;
    return l;
  }
} // namespace DDG::internal

#endif
