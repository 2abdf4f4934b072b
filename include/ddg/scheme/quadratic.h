#ifndef ddg_scheme_quadratic_h
#define ddg_scheme_quadratic_h

#include <ddg/scheme/number.h>

#include <array>

// Quadratics on a segment, a triangle or a tetrahedron with barycentric
// coordinates l, for any number type. Formulas are written in differences, so
// that a constant gives exact results however large it is.
namespace DDG::internal
{
  /** Around a triangle. */
  constexpr unsigned int
  next(const unsigned int i)
  {
    return i == 2 ? 0 : i + 1;
  }

  constexpr unsigned int
  previous(const unsigned int i)
  {
    return i == 0 ? 2 : i - 1;
  }

  template <int dim>
  inline constexpr unsigned int n_edges = (dim * (dim + 1)) / 2;

  /** The vertices and the midpoints of the edges. */
  template <int dim>
  inline constexpr unsigned int n_nodes = dim + 1 + n_edges<dim>;

  // Edges and faces have deal.II's numbers: around the triangle first, and then
  // up to the tetrahedron's apex.

  constexpr unsigned int
  edge_start(const unsigned int edge)
  {
    return edge < 3 ? edge : edge - 3;
  }

  constexpr unsigned int
  edge_end(const unsigned int edge)
  {
    return edge < 3 ? next(edge) : 3;
  }

  template <int dim>
  constexpr unsigned int
  edge_between(const unsigned int a, const unsigned int b)
  {
    return dim == 1                       ? 0 :
           dim == 3 && (a == 3 || b == 3) ? a + b :
           next(a) == b                   ? a :
                                            b;
  }

  /**
   * Corner @p k of a face. A triangle's faces run anticlockwise, and so do a
   * tetrahedron's when seen from inside.
   */
  template <int dim>
  constexpr unsigned int
  face_vertex(const unsigned int face, const unsigned int k)
  {
    constexpr unsigned int of_tetrahedron[4][3] = {
      {0, 1, 2}, {1, 0, 3}, {0, 2, 3}, {2, 1, 3}};
    return dim == 3 ? of_tetrahedron[face][k] : k == 0 ? face : next(face);
  }

  template <int dim>
  constexpr unsigned int
  opposite_vertex(const unsigned int face)
  {
    return dim == 2 ? previous(face) : dim - face;
  }

  /** The node between two vertices, which may be the same. */
  template <int dim>
  constexpr unsigned int
  node_between(const unsigned int a, const unsigned int b)
  {
    return a == b ? a : dim + 1 + edge_between<dim>(a, b);
  }

  /**
   * Values at the vertices and at the midpoints of the edges: the unknowns of
   * FE_SimplexDGP(2).
   */
  template <typename Number, int dim = 2>
  struct Nodal
  {
    Number &
    operator[](const unsigned int node)
    {
      return node <= dim ? vertex[node] : midpoint[node - dim - 1];
    }

    const Number &
    operator[](const unsigned int node) const
    {
      return node <= dim ? vertex[node] : midpoint[node - dim - 1];
    }

    Number vertex[dim + 1];
    Number midpoint[n_edges<dim>];
  };

  /**
   * The coefficients of $l_i^2$, and of $2 l_i l_j$ for each edge.
   */
  template <typename Number, int dim = 2>
  struct Bernstein
  {
    const Number &
    operator()(const unsigned int i, const unsigned int j) const
    {
      return i == j ? vertex[i] : edge[edge_between<dim>(i, j)];
    }

    Number vertex[dim + 1];
    Number edge[n_edges<dim>];
  };

  template <typename Number>
  struct Range
  {
    Number lowest, highest;

    void
    include(const Number &value)
    {
      lowest  = smaller(value, lowest);
      highest = larger(value, highest);
    }
  };

  template <typename Number, int dim>
  Bernstein<Number, dim>
  to_bernstein(const Nodal<Number, dim> &u)
  {
    Bernstein<Number, dim> b;
    for (unsigned int i = 0; i <= dim; ++i)
      b.vertex[i] = u.vertex[i];
    for (unsigned int e = 0; e < n_edges<dim>; ++e)
      b.edge[e] = 2. * u.midpoint[e] -
                  0.5 * (u.vertex[edge_start(e)] + u.vertex[edge_end(e)]);
    return b;
  }

  /**
   * Degree one is handled as the quadratics whose midpoints follow the
   * vertices.
   */
  template <typename Number, int dim>
  void
  make_linear(Nodal<Number, dim> &u)
  {
    for (unsigned int e = 0; e < n_edges<dim>; ++e)
      u.midpoint[e] = 0.5 * (u.vertex[edge_start(e)] + u.vertex[edge_end(e)]);
  }

  /** The closed form of the uniform Measure's mean on a simplex, for SIMD. */
  template <typename Number>
  Number
  mean(const Nodal<Number> &u)
  {
    const Number &m = u.midpoint[0];
    return m + ((u.midpoint[1] - m) + (u.midpoint[2] - m)) * (1. / 3.);
  }

  template <typename Number>
  Number
  mean(const Nodal<Number, 1> &u)
  {
    const Number &m = u.midpoint[0];
    return m + ((u.vertex[0] - m) + (u.vertex[1] - m)) * (1. / 6.);
  }

  template <typename Number>
  Number
  mean(const Nodal<Number, 3> &u)
  {
    const Number &m        = u.midpoint[0];
    Number        vertices = u.vertex[0] - m, midpoints = u.midpoint[1] - m;
    for (unsigned int i = 1; i < 4; ++i)
      vertices = vertices + (u.vertex[i] - m);
    for (unsigned int e = 2; e < 6; ++e)
      midpoints = midpoints + (u.midpoint[e] - m);
    return m + (0.2 * midpoints - 0.05 * vertices);
  }

  /**
   * The most that two quadratics differ at a node.
   */
  template <typename Number, int dim>
  Number
  largest_difference(const Nodal<Number, dim> &a, const Nodal<Number, dim> &b)
  {
    Number largest = 0.;
    for (unsigned int i = 0; i < n_nodes<dim>; ++i)
      largest = larger(absolute(a[i] - b[i]), largest);
    return largest;
  }

  template <typename Number, int dim>
  Number
  value_at(const Bernstein<Number, dim> &u, const double (&l)[dim + 1])
  {
    const Number &base = u.vertex[0];
    Number        sum  = (l[1] * l[1]) * (u.vertex[1] - base);
    for (unsigned int i = 2; i <= dim; ++i)
      sum = sum + (l[i] * l[i]) * (u.vertex[i] - base);
    for (unsigned int e = 0; e < n_edges<dim>; ++e)
      sum = sum + (2. * l[edge_start(e)] * l[edge_end(e)]) * (u.edge[e] - base);
    return base + sum;
  }

  /**
   * The smallest and largest Bernstein coefficient, which enclose u.
   */
  template <typename Number, int dim>
  Range<Number>
  enclosure(const Bernstein<Number, dim> &u)
  {
    Range<Number> range{u.vertex[0], u.vertex[0]};
    for (unsigned int i = 1; i <= dim; ++i)
      range.include(u.vertex[i]);
    for (const Number &coefficient : u.edge)
      range.include(coefficient);
    return range;
  }

  /** A point in barycentric coordinates, and a polynomial's value there. */
  template <typename Number, int dim>
  struct PointValue
  {
    Number value;
    Number l[dim + 1];
  };

  template <typename Number, int dim>
  PointValue<Number, dim>
  vertex_point(const Bernstein<Number, dim> &u, const unsigned int vertex)
  {
    PointValue<Number, dim> point;
    point.value = u.vertex[vertex];
    for (unsigned int i = 0; i <= dim; ++i)
      point.l[i] = i == vertex ? 1. : 0.;
    return point;
  }

  /**
   * The stationary point of u within the edge, face or cell that
   * the @p vertices span. The point is moved inside before u is evaluated
   * there, so that an ill-conditioned one does no harm.
   */
  template <std::size_t n, typename Number, int dim>
  PointValue<Number, dim>
  stationary_point(const Bernstein<Number, dim>      &u,
                   const std::array<unsigned int, n> &vertices)
  {
    // u = base + 2 g.l + l.H l, in the coordinates of all vertices but the
    // last.
    constexpr unsigned int size = n - 1;
    const unsigned int     last = vertices[size];
    Number                 g[size], h[size][size];
    for (unsigned int i = 0; i < size; ++i)
      {
        g[i] = u(vertices[i], last) - u.vertex[last];
        for (unsigned int j = 0; j <= i; ++j)
          h[i][j] = (u(vertices[i], vertices[j]) - u(vertices[j], last)) - g[i];
      }

    // Elimination, since Cramer's rule misses the crest of a narrow ridge.
    Number reduced_g[size], reduced_h[size][size];
    for (unsigned int i = 0; i < size; ++i)
      {
        reduced_g[i] = g[i];
        for (unsigned int j = 0; j <= i; ++j)
          reduced_h[i][j] = h[i][j];
      }
    for (unsigned int k = size - 1; k > 0; --k)
      for (unsigned int i = 0; i < k; ++i)
        {
          const Number ratio = quotient(reduced_h[k][i], reduced_h[k][k]);
          reduced_g[i]       = reduced_g[i] - ratio * reduced_g[k];
          for (unsigned int j = 0; j <= i; ++j)
            reduced_h[i][j] = reduced_h[i][j] - ratio * reduced_h[k][j];
        }

    Number l[size], room = 1., sum = 0.;
    for (unsigned int i = 0; i < size; ++i)
      {
        Number reduced_slope = reduced_g[i], slope = g[i];
        for (unsigned int j = 0; j < i; ++j)
          {
            reduced_slope = reduced_slope + reduced_h[i][j] * l[j];
            slope         = slope + h[i][j] * l[j];
          }
        l[i] =
          clamp(quotient(-reduced_slope, reduced_h[i][i]), Number(0.), room);
        room = room - l[i];
        sum  = sum + l[i] * (2. * slope + h[i][i] * l[i]);
      }
    PointValue<Number, dim> point;
    point.value = u.vertex[last] + sum;
    for (Number &coordinate : point.l)
      coordinate = 0.;
    for (unsigned int i = 0; i < size; ++i)
      point.l[vertices[i]] = l[i];
    point.l[last] = room;
    return point;
  }

  /**
   * Visit the points at which u may have an extremum, in a fixed order: the
   * vertices, and the stationary points of the edges, the faces and the inside.
   */
  template <typename Number, int dim, typename Visitor>
  void
  for_each_candidate(const Bernstein<Number, dim> &u, const Visitor &visit)
  {
    for (unsigned int i = 0; i <= dim; ++i)
      visit(vertex_point(u, i));
    for (unsigned int e = 0; e < n_edges<dim>; ++e)
      visit(stationary_point<2>(u, {{edge_end(e), edge_start(e)}}));

    if constexpr (dim == 2)
      visit(stationary_point<3>(u, {{0, 1, 2}}));
    else if constexpr (dim == 3)
      {
        for (unsigned int f = 0; f <= dim; ++f)
          visit(stationary_point<3>(u,
                                    {{face_vertex<dim>(f, 0),
                                      face_vertex<dim>(f, 1),
                                      face_vertex<dim>(f, 2)}}));
        visit(stationary_point<4>(u, {{0, 1, 2, 3}}));
      }
  }

  template <typename Number, int dim>
  Range<Number>
  exact_extrema(const Bernstein<Number, dim> &u)
  {
    Range<Number> range{u.vertex[0], u.vertex[0]};
    for_each_candidate(u, [&](const PointValue<Number, dim> &point) {
      range.include(point.value);
    });
    return range;
  }

  template <typename Number, int dim>
  Range<Number>
  enclosure(const Nodal<Number, dim> &u)
  {
    return enclosure(to_bernstein(u));
  }

  template <typename Number, int dim>
  Range<Number>
  exact_extrema(const Nodal<Number, dim> &u)
  {
    return exact_extrema(to_bernstein(u));
  }
} // namespace DDG::internal

#endif
