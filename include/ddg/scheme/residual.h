#ifndef ddg_scheme_residual_h
#define ddg_scheme_residual_h

#include <ddg/scheme/quadratic.h>

// The closed form of the uniform Measure's inverse mass matrix on a triangle,
// for SIMD.
namespace DDG::internal
{
  /**
   * A functional's values on the six Bernstein polynomials, over the cell's
   * area.
   */
  template <typename Number>
  struct Residual
  {
    Number vertex[3] = {0., 0., 0.};
    Number edge[3]   = {0., 0., 0.};

    /** Add @p share times each polynomial's value at the point @p l. */
    void
    add_point(const double (&l)[3], const Number &share)
    {
      for (unsigned int f = 0; f < 3; ++f)
        {
          vertex[f] = vertex[f] + (l[f] * l[f]) * share;
          edge[f]   = edge[f] + (2. * l[f] * l[next(f)]) * share;
        }
    }
  };

  /**
   * The polynomial of the given degree, one or two, whose products with the
   * test functions of that degree are as in @p r.
   */
  template <typename Number>
  Nodal<Number>
  apply_inverse_mass(const Residual<Number> &r, const unsigned int degree)
  {
    const Number vertices = r.vertex[0] + r.vertex[1] + r.vertex[2];
    const Number edges    = r.edge[0] + r.edge[1] + r.edge[2];

    Nodal<Number> u;
    if (degree == 1)
      {
        for (unsigned int f = 0; f < 3; ++f)
          u.vertex[f] = 12. * r.vertex[f] +
                        6. * (r.edge[f] + r.edge[previous(f)]) -
                        3. * (vertices + edges);
        make_linear(u);
        return u;
      }

    const Number at_vertices  = 6. * (vertices + edges);
    const Number at_midpoints = -1.5 * vertices - 9. * edges;
    for (unsigned int f = 0; f < 3; ++f)
      {
        u.vertex[f] =
          at_vertices + 30. * (r.vertex[f] - r.edge[f] - r.edge[previous(f)]);
        u.midpoint[f] =
          at_midpoints + 7.5 * r.vertex[previous(f)] + 30. * r.edge[f];
      }
    return u;
  }
} // namespace DDG::internal

#endif
