#ifndef ddg_scheme_residual_h
#define ddg_scheme_residual_h

#include <ddg/scheme/quadratic.h>

// The closed form of the uniform Measure's inverse mass matrix on a simplex,
// for SIMD.
namespace DDG::internal
{
  /** A functional's values on the Bernstein polynomials, over the simplex's
   * volume. */
  template <typename Number, int dim = 2>
  struct Residual
  {
    Residual()
    {
      for (unsigned int node = 0; node < n_nodes<dim>; ++node)
        (*this)[node] = 0.;
    }

    /** In the order of Nodal. */
    Number &
    operator[](const unsigned int node)
    {
      return node <= dim ? vertex[node] : edge[node - dim - 1];
    }

    const Number &
    operator[](const unsigned int node) const
    {
      return node <= dim ? vertex[node] : edge[node - dim - 1];
    }

    /** Add @p share times each polynomial's value at the point @p l. */
    template <typename Coordinate>
    void
    add_point(const Coordinate (&l)[dim + 1], const Number &share)
    {
      for (unsigned int i = 0; i <= dim; ++i)
        vertex[i] = vertex[i] + (l[i] * l[i]) * share;
      for (unsigned int e = 0; e < n_edges<dim>; ++e)
        edge[e] = edge[e] + (2. * l[edge_start(e)] * l[edge_end(e)]) * share;
    }

    Number vertex[dim + 1];
    Number edge[n_edges<dim>];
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

  template <typename Number>
  Nodal<Number, 1>
  apply_inverse_mass(const Residual<Number, 1> &r, const unsigned int degree)
  {
    Nodal<Number, 1> u;
    for (unsigned int i = 0; i < 2; ++i)
      u.vertex[i] = degree == 1 ?
                      4. * r.vertex[i] + r.edge[0] - 2. * r.vertex[1 - i] :
                      9. * (r.vertex[i] - r.edge[0]) + 3. * r.vertex[1 - i];
    u.midpoint[0] = 6. * r.edge[0] - 1.5 * (r.vertex[0] + r.vertex[1]);
    if (degree == 1)
      make_linear(u);
    return u;
  }

  template <typename Number>
  Nodal<Number, 3>
  apply_inverse_mass(const Residual<Number, 3> &r, const unsigned int degree)
  {
    const Number vertices =
      (r.vertex[0] + r.vertex[1]) + (r.vertex[2] + r.vertex[3]);
    Number edges = 0., touching[4] = {0., 0., 0., 0.};
    for (unsigned int e = 0; e < n_edges<3>; ++e)
      {
        edges                   = edges + r.edge[e];
        touching[edge_start(e)] = touching[edge_start(e)] + r.edge[e];
        touching[edge_end(e)]   = touching[edge_end(e)] + r.edge[e];
      }

    Nodal<Number, 3> u;
    if (degree == 1)
      {
        for (unsigned int i = 0; i < 4; ++i)
          u.vertex[i] =
            20. * r.vertex[i] + 10. * touching[i] - 4. * (vertices + edges);
        make_linear(u);
        return u;
      }

    constexpr unsigned int opposite[]  = {5, 3, 4, 1, 2, 0};
    const Number           at_vertices = 10. * (vertices + edges),
                 at_midpoints          = 10. * vertices - 20. * edges;
    for (unsigned int i = 0; i < 4; ++i)
      u.vertex[i] = at_vertices + 90. * r.vertex[i] - 60. * touching[i];
    for (unsigned int e = 0; e < n_edges<3>; ++e)
      u.midpoint[e] = at_midpoints -
                      7.5 * (r.vertex[edge_start(e)] + r.vertex[edge_end(e)]) +
                      75. * r.edge[e] + 30. * r.edge[opposite[e]];
    return u;
  }
} // namespace DDG::internal

#endif
