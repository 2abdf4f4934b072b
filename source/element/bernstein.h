#ifndef ddg_element_bernstein_h
#define ddg_element_bernstein_h

#include <ddg/scheme/modes.h>

#include "dense_matrix.h"

namespace DDG::internal
{
  /**
   * Encloses a polynomial of any degree on a simplex or a cube.
   *
   * The polynomial lies between the least and the greatest of its coefficients
   * in Bernstein's basis, and takes those at the corners. Where that is not
   * close enough, the cell is halved by de Casteljau's algorithm, always in the
   * piece that has the lowest coefficient and along the edge that bends most.
   * Halving all edges brings the coefficients four times closer to the
   * polynomial.
   */
  class BernsteinForm
  {
  public:
    BernsteinForm() = default;

    /** For a @p basis of the given @p degree, which on a cube is that in each
     * coordinate. */
    template <int dim>
    BernsteinForm(const std::vector<Mode<dim>> &basis,
                  const bool                    is_cube,
                  const unsigned int            degree);

    /** The true minimum lies between the two. */
    struct Minimum
    {
      double bound, attained;
    };

    /** When to stop halving. */
    struct Goal
    {
      /** Nothing above this is of interest. */
      double level;

      /** The gap may be this share of the depth below that level, or the @p
       * precision. */
      double share, precision;
    };

    Minimum
    minimum(const Unknowns &coefficients, const Goal &goal) const;

    /** From the unknowns to the coefficients. */
    DenseMatrix from_unknowns;

  private:
    /** The coefficients that lie in a row along one edge. */
    using Line = std::vector<unsigned int>;

    const std::vector<Line> &
    most_bent_edge(const double *coefficients) const;

    std::vector<std::vector<Line>> edges;
    std::vector<unsigned int>      corners;
  };
} // namespace DDG::internal

#endif
