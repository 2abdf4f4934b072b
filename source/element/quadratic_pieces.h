#ifndef ddg_element_quadratic_pieces_h
#define ddg_element_quadratic_pieces_h

#include "element.h"

namespace DDG::internal
{
  /** The simplices that halve the edges of a @p whole one, all in its sense.
   * They are Freudenthal's: the paths along the edges of a lattice in which the
   * coordinates never rise from one to the next. */
  template <int dim>
  std::vector<typename Element<dim>::Subsimplex>
  halves_of(const typename Element<dim>::Subsimplex &whole)
  {
    std::vector<typename Element<dim>::Subsimplex> halves;
    std::array<unsigned int, dim>                  order;
    std::iota(order.begin(), order.end(), 0);
    for (unsigned int start = 0; start < 1U << dim; ++start)
      do
        {
          // The ends 2 and 0 give the first and the last barycentric
          // coordinate.
          std::array<int, dim + 2> y = {{2}};
          for (unsigned int d = 0; d < dim; ++d)
            y[d + 1] = int(start >> d & 1U);

          typename Element<dim>::Subsimplex half;
          bool is_inside = true, is_mirrored = false;
          for (unsigned int k = 0; k <= dim; ++k)
            {
              double l[dim + 1];
              for (unsigned int i = 0; i <= dim; ++i)
                l[i] = 0.5 * (y[i] - y[i + 1]);
              is_inside &= *std::min_element(l, l + dim + 1) >= 0.;
              half.corners[k] = whole.position(l);
              if (k == dim)
                break;
              ++y[order[k] + 1];
              for (unsigned int j = 0; j < k; ++j)
                is_mirrored ^= order[j] > order[k];
            }
          if (is_mirrored)
            std::swap(half.corners[0], half.corners[1]);
          if (is_inside)
            halves.push_back(half);
        }
      while (std::next_permutation(order.begin(), order.end()));
    return halves;
  }

  /** Simplices that fill the cell, on which quadratics come close to the @p
   * element's polynomials. They are for what knows only quadratics, such as a
   * Field from a file. */
  template <int dim>
  std::vector<typename Element<dim>::Subsimplex>
  quadratic_pieces(const Element<dim> &element)
  {
    if (element.is_quadratic())
      return element.cover;
    std::vector<typename Element<dim>::Subsimplex> pieces;
    for (const auto &whole : element.cover)
      for (const auto &half : halves_of<dim>(whole))
        pieces.push_back(half);
    return pieces;
  }
} // namespace DDG::internal

#endif
