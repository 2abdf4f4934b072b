#ifndef ddg_operator_fused_face_frame_h
#define ddg_operator_fused_face_frame_h

#include <ddg/scheme/flux.h>
#include <ddg/scheme/quadratic.h>

// A simplex as the kernel sees it: its rules as constants, and each face in a
// frame of its own. There the face's corners come first, and then the opposite
// vertex.
namespace DDG::internal::fused
{
  template <int dim>
  inline constexpr unsigned int n_cell_points = rule_size<dim>;

  template <int dim>
  inline constexpr unsigned int n_face_points = rule_size<dim - 1>;

  template <int dim>
  constexpr unsigned int
  opposite_face(const unsigned int vertex)
  {
    return dim == 2 ? next(vertex) : dim - vertex;
  }

  /** For each face, the cell's numbers of the nodes in that face's frame. */
  template <int dim>
  struct FaceNodes
  {
    constexpr FaceNodes()
    {
      for (unsigned int f = 0; f <= dim; ++f)
        {
          for (unsigned int k = 0; k <= dim; ++k)
            nodes[f][k] =
              k < dim ? face_vertex<dim>(f, k) : opposite_vertex<dim>(f);
          for (unsigned int e = 0; e < n_edges<dim>; ++e)
            nodes[f][dim + 1 + e] =
              node_between<dim>(nodes[f][edge_start(e)], nodes[f][edge_end(e)]);
        }
    }

    unsigned int nodes[dim + 1][n_nodes<dim>] = {};
  };

  template <int dim>
  inline constexpr FaceNodes<dim> face_nodes = {};

  template <int dim>
  struct FacePoint
  {
    double weight;

    /** The corners' barycentric coordinates, and their reciprocals. */
    double l[dim], over_l[dim];

    /** On a segment: from the midpoint towards the end, in lengths. */
    constexpr double
    offset() const
    {
      return 0.5 * (l[1] - l[0]);
    }
  };

  template <int dim>
  struct FaceRule
  {
    FacePoint<dim> points[n_face_points<dim>];
  };

  template <int dim>
  constexpr FaceRule<dim>
  face_rule(const Scheme &scheme)
  {
    const Rule<dim - 1> rule   = rule_on_faces<dim>(scheme);
    FaceRule<dim>       result = {};
    for (unsigned int q = 0; q < rule.size(); ++q)
      {
        result.points[q].weight = rule[q].weight;
        for (unsigned int k = 0; k < dim; ++k)
          {
            result.points[q].l[k]      = rule[q].barycentric[k];
            result.points[q].over_l[k] = 1. / rule[q].barycentric[k];
          }
      }
    return result;
  }

  template <int dim>
  inline constexpr FaceRule<dim> usual_face_rule = face_rule<dim>({});

  /** In x, y and z, or in all barycentric coordinates but the last. */
  template <typename V, int dim>
  struct Components
  {
    V &
    operator[](const unsigned int d)
    {
      return c[d];
    }

    const V &
    operator[](const unsigned int d) const
    {
      return c[d];
    }

    V c[dim];
  };

  template <typename V, int dim, typename Component>
  Components<V, dim>
  components_from(const Component &component)
  {
    Components<V, dim> v;
    for (unsigned int d = 0; d < dim; ++d)
      v[d] = component(d);
    return v;
  }

  template <typename V, int dim>
  Components<V, dim>
  operator*(const V &factor, const Components<V, dim> &v)
  {
    return components_from<V, dim>(
      [&](const unsigned int d) { return factor * v[d]; });
  }

  template <typename V, int dim>
  V
  dot(const Components<V, dim> &a, const Components<V, dim> &b)
  {
    V sum = a[0] * b[0];
    for (unsigned int d = 1; d < dim; ++d)
      sum = sum + a[d] * b[d];
    return sum;
  }

  template <typename V, int dim>
  V
  sum_of(const Components<V, dim> &v)
  {
    V sum = v[0];
    for (unsigned int d = 1; d < dim; ++d)
      sum = sum + v[d];
    return sum;
  }

  /**
   * All that the scheme needs of a cell's shape at one of its faces: how fast
   * the barycentric coordinates of the face's corners grow along a unit
   * direction that leaves the cell there.
   */
  template <typename V, int dim>
  using Slopes = Components<V, dim>;

  /**
   * The p and q of the flux at a @p point. The sum of a cell's slopes s_k is
   * one over its height along the direction. A line from the point into the
   * cell leaves it where a coordinate l_k reaches zero, so one over the reach
   * is the largest s_k / l_k of both cells. On a boundary, pass the cell's own
   * slopes twice.
   */
  template <typename V, int dim>
  FaceLengths<V>
  face_lengths(const Scheme         &scheme,
               const Slopes<V, dim> &inner,
               const Slopes<V, dim> &outer,
               const FacePoint<dim> &point)
  {
    return lengths_from_reach(
      scheme,
      larger(sum_of(inner), sum_of(outer)),
      [&](const bool at_centre, const double scale) {
        const auto over_reach = [&](const unsigned int k) {
          return larger(inner[k], outer[k]) *
                 (scale * (at_centre ? dim : point.over_l[k]));
        };
        V most = over_reach(0);
        for (unsigned int k = 1; k < dim; ++k)
          most = larger(most, over_reach(k));
        return most;
      });
  }

  /** Its entries are in the order of Equation::DiffusionArrays. */
  template <typename V, int dim>
  struct SymmetricMatrix
  {
    static constexpr unsigned int
    index(const unsigned int d, const unsigned int e)
    {
      return d == e ? d : dim - 1 + d + e;
    }

    template <typename Entry>
    static SymmetricMatrix
    from(const Entry &entry)
    {
      SymmetricMatrix m;
      for (unsigned int d = 0; d < dim; ++d)
        for (unsigned int e = d; e < dim; ++e)
          m.entries[index(d, e)] = entry(d, e);
      return m;
    }

    /** From an array for each entry. */
    static SymmetricMatrix
    load(const double *const *arrays, const std::size_t at)
    {
      return from([&](const unsigned int d, const unsigned int e) {
        return V::load(arrays[index(d, e)], at);
      });
    }

    Components<V, dim>
    operator*(const Components<V, dim> &v) const
    {
      return components_from<V, dim>([&](const unsigned int d) {
        return dot(components_from<V, dim>([&](const unsigned int e) {
                     return entries[index(d, e)];
                   }),
                   v);
      });
    }

    V entries[n_edges<dim>];
  };

  /** The Conormal A n, with its direction in x, y and z. */
  template <typename V, int dim>
  Conormal<V, dim>
  conormal_in_space(const SymmetricMatrix<V, dim> &a,
                    const Components<V, dim>      &n)
  {
    const Components<V, dim> gamma = a * n;
    std::array<V, dim>       own, normal;
    for (unsigned int d = 0; d < dim; ++d)
      {
        own[d]    = gamma[d];
        normal[d] = n[d];
      }
    return conormal<V, dim>(own, normal, dot(gamma, n));
  }

  /**
   * As conormal_in_space(), but in the plane the direction is in the frame of n
   * and of n turned to the left.
   */
  template <typename V, int dim>
  Conormal<V, dim>
  conormal_of(const SymmetricMatrix<V, dim> &a, const Components<V, dim> &n)
  {
    if constexpr (dim == 2)
      {
        const Components<V, dim> gamma  = a * n;
        const V                  normal = dot(gamma, n);
        return conormal<V, 2>(
          {{normal, gamma[1] * n[0] - gamma[0] * n[1]}}, {{1., 0.}}, normal);
      }
    else
      return conormal_in_space(a, n);
  }

  /** A scalar's Conormal runs along the normal, so its direction is not set. */
  template <int dim, typename V>
  Conormal<V, dim>
  conormal_of(const V &a)
  {
    return {absolute(a), if_less(a, V(0.), V(-1.), V(1.)), {}};
  }
} // namespace DDG::internal::fused

#endif
