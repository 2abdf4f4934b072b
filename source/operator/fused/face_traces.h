#ifndef ddg_operator_fused_face_traces_h
#define ddg_operator_fused_face_traces_h

#include "cell_terms.h"

// The solution and the test functions along one face, in that face's frame.
namespace DDG::internal::fused
{
  /** A cell's values, renumbered into the frame of one @p face. */
  template <typename V, int dim>
  Nodal<V, dim>
  turn_to(const unsigned int face, const Nodal<V, dim> &u)
  {
    Nodal<V, dim> turned;
    DDG_UNROLL
    for (unsigned int i = 0; i <= dim; ++i)
      turned.vertex[i] = u.vertex[face_nodes<dim>.nodes[face][i]];
    DDG_UNROLL
    for (unsigned int e = 0; e < n_edges<dim>; ++e)
      turned.midpoint[e] =
        u.midpoint[face_nodes<dim>.nodes[face][dim + 1 + e] - dim - 1];
    return turned;
  }

  /** Add @p factor times the terms that were found in a face's frame. */
  template <typename V, int dim>
  void
  add_turned(const unsigned int      face,
             const V                &factor,
             const Residual<V, dim> &turned,
             Residual<V, dim>       &r)
  {
    DDG_UNROLL
    for (unsigned int i = 0; i < dim + 1; ++i)
      {
        V &entry = r.vertex[face_nodes<dim>.nodes[face][i]];
        entry    = entry + factor * turned.vertex[i];
      }
    DDG_UNROLL
    for (unsigned int e = 0; e < n_edges<dim>; ++e)
      {
        V &entry = r.edge[face_nodes<dim>.nodes[face][dim + 1 + e] - dim - 1];
        entry    = entry + factor * turned.edge[e];
      }
  }

  /** The value at the face's point @p q, in a form that gives both cells the
   * same bits. */
  template <typename Batch, typename V, int dim>
  V
  face_value(const Batch &batch, const Nodal<V, dim> &u, const unsigned int q)
  {
    [[maybe_unused]] const FacePoint<dim> point = batch.face_point(q);
    if constexpr (dim == 1)
      return u.vertex[0];
    else if constexpr (dim == 2)
      {
        if (q == n_face_points<dim> / 2)
          return u.midpoint[0];
        const double offset = point.offset();
        const V      bulge  = (u.vertex[0] + u.vertex[1]) - 2. * u.midpoint[0];
        return (u.midpoint[0] + (2. * offset * offset) * bulge) +
               offset * (u.vertex[1] - u.vertex[0]);
      }
    else
      {
        // The point lies on the median from corner k.
        const unsigned int k   = q % 3;
        const double       odd = point.l[k], near = point.l[next(k)];
        const V           &base = u.vertex[k];
        return base +
               (near * (2. * near - 1.)) *
                 ((u.vertex[next(k)] - base) + (u.vertex[previous(k)] - base)) +
               (4. * odd * near) *
                 ((u.midpoint[k] - base) + (u.midpoint[previous(k)] - base)) +
               (4. * near * near) * (u.midpoint[next(k)] - base);
      }
  }

  template <typename V, int dim>
  Nodal<V, dim>
  operator-(Nodal<V, dim> a, const Nodal<V, dim> &b)
  {
    DDG_UNROLL
    for (unsigned int node = 0; node < n_nodes<dim>; ++node)
      a[node] = a[node] - b[node];
    return a;
  }

  /** u' at a point: the neighbour's value, the Dirichlet value, or @p inner. */
  template <typename Batch, typename V, int dim>
  V
  outer_face_value(const Batch         &batch,
                   const unsigned int   face,
                   const V             &inner,
                   const Nodal<V, dim> &neighbor,
                   const unsigned int   point)
  {
    const V value = face_value(batch, neighbor, point);
    if (!batch.touches_boundary())
      return value;
    return batch.if_dirichlet(
      face,
      batch.boundary_data(face, point).value,
      batch.if_boundary(Batch::Boundary::is_natural, face, inner, value));
  }

  /**
   * A quadratic's derivatives along the direction that has the slopes s. The
   * first is linear, with the value g_k = s . grad u at vertex k. So the second
   * is the constant sum of s_k (g_k - g_dim).
   */
  template <typename V, int dim>
  struct Derivatives
  {
    Derivatives() = default;

    Derivatives(const Gradient<V, dim> &gradient, const Slopes<V, dim> &slopes)
      : first(components_from<V, dim>([&](const unsigned int k) {
        return dot(gradient.vertex[k], slopes);
      }))
    {
      const V opposite = dot(gradient.vertex[dim], slopes);
      second = dot(slopes, components_from<V, dim>([&](const unsigned int k) {
                     return first[k] - opposite;
                   }));
    }

    /** Leaves the differences from those of the @p other side. */
    void
    subtract(const Derivatives &other)
    {
      for (unsigned int k = 0; k < dim; ++k)
        first[k] = first[k] - other.first[k];
      second = second - other.second;
    }

    Trace<V>
    trace(const V &value, const FacePoint<dim> &point) const
    {
      return {value,
              dot(first, components_from<V, dim>([&](const unsigned int k) {
                    return V(point.l[k]);
                  })),
              second};
    }

    /** At the face's corners. */
    Components<V, dim> first;
    V                  second;
  };

  /** Sums the factors of a test function's Trace over points of a face. */
  template <typename V, int dim>
  class FaceTest
  {
  public:
    void
    add_value(const FacePoint<dim> &point, const V &factor)
    {
      DDG_UNROLL
      for (unsigned int k = 0; k < dim; ++k)
        terms.vertex[k] =
          terms.vertex[k] + (point.weight * point.l[k] * point.l[k]) * factor;
      DDG_UNROLL
      for (unsigned int e = 0; e != n_edges<dim - 1>; ++e)
        terms.edge[e] =
          terms.edge[e] +
          (2. * point.weight * point.l[edge_start(e)] * point.l[edge_end(e)]) *
            factor;
      mean = mean + point.weight * factor;
    }

    void
    add(const FacePoint<dim> &point, const Trace<V> &factors)
    {
      add_value(point, factors.value);
      for (unsigned int k = 0; k < dim; ++k)
        first[k] = first[k] + (2. * point.weight * point.l[k]) * factors.first;
      second = second + (2. * point.weight) * factors.second;
    }

    /**
     * Test the derivatives' factors of the points that were added since the
     * last call, which share the @p slopes s. The first derivative of l_i l_j
     * is s_i l_j + s_j l_i, and the second is 2 s_i s_j.
     */
    void
    flush_derivatives(const Scheme &scheme, const Slopes<V, dim> &slopes)
    {
      V slope[dim + 1];
      for (unsigned int k = 0; k < dim; ++k)
        slope[k] = slopes[k];
      slope[dim] = -sum_of(slopes);

      DDG_UNROLL
      for (unsigned int k = 0; k < dim; ++k)
        {
          DDG_UNROLL
          for (unsigned int i = 0; i <= dim; ++i)
            terms[node_between<dim>(k, i)] =
              terms[node_between<dim>(k, i)] + first[k] * slope[i];
        }
      if (tests_curvature(scheme))
        terms.add_point(slope, second);
      first  = {};
      second = 0.;
    }

    /** The test functions' terms, and the mean over the face of the factors of
     * the value. */
    Residual<V, dim> terms;
    V                mean = 0.;

  private:
    Components<V, dim> first  = {};
    V                  second = 0.;
  };
} // namespace DDG::internal::fused

#endif
