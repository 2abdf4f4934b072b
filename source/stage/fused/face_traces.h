#ifndef ddg_stage_fused_face_traces_h
#define ddg_stage_fused_face_traces_h

#include "cell_terms.h"

// The solution and the test functions along one face.
namespace DDG::internal::fused
{
  /**
   * @p u renumbered so that @p face becomes face 0.
   */
  template <typename V>
  Nodal<V>
  turn_to(const unsigned int face, const Nodal<V> &u)
  {
    return {
      {u.vertex[face], u.vertex[next(face)], u.vertex[previous(face)]},
      {u.midpoint[face], u.midpoint[next(face)], u.midpoint[previous(face)]}};
  }

  inline constexpr unsigned int middle_point = n_face_points / 2;

  /**
   * The value at point @p q of face 0, in a form that gives the same bits from
   * either end.
   */
  template <typename Batch, typename V = typename Batch::Number>
  V
  face_value(const Batch &batch, const Nodal<V> &u, const unsigned int q)
  {
    if (q == middle_point)
      return u.midpoint[0];

    const double offset = batch.face_point(q).offset;
    const V      bulge  = (u.vertex[0] + u.vertex[1]) - 2. * u.midpoint[0];
    return (u.midpoint[0] + (2. * offset * offset) * bulge) +
           offset * (u.vertex[1] - u.vertex[0]);
  }

  template <typename V>
  Nodal<V>
  operator-(Nodal<V> a, const Nodal<V> &b)
  {
    DDG_UNROLL
    for (unsigned int i = 0; i < 3; ++i)
      {
        a.vertex[i]   = a.vertex[i] - b.vertex[i];
        a.midpoint[i] = a.midpoint[i] - b.midpoint[i];
      }
    return a;
  }

  /**
   * u' at a point: the neighbour's value, the Dirichlet value, or @p inner.
   */
  template <typename Batch, typename V = typename Batch::Number>
  V
  outer_face_value(const Batch       &batch,
                   const unsigned int face,
                   const V           &inner,
                   const Nodal<V>    &neighbor,
                   const unsigned int point)
  {
    const V value = face_value(batch, neighbor, point);
    if (!batch.touches_boundary())
      return value;
    return batch.if_dirichlet(
      face,
      batch.boundary_data(face, point).value,
      batch.if_boundary(boundary::is_natural, face, inner, value));
  }

  /**
   * A quadratic's derivatives along one direction, on face 0.
   */
  template <typename V>
  class Derivatives
  {
  public:
    Derivatives() = default;

    /** Less those of the polynomial of @p inner, continued across the face. */
    Derivatives(const Nodal<V>    &u,
                const Slopes<V>   &slopes,
                const Derivatives &inner = {})
    {
      const V inward     = slopes.start + slopes.end,
              beyond_end = inward * bulge(u, 1),
              own_start  = slopes.end * bulge(u, 0) - inward * bulge(u, 2);
      at_start           = inner.at_start + own_start;
      at_end = slopes.start * bulge(u, 0) + (inner.at_end - beyond_end);
      minus_quarter_second =
        (slopes.end * beyond_end - inner.minus_quarter_second) -
        slopes.start * own_start;
      linear = (inner.linear + slopes.start * (u.vertex[0] - u.vertex[2])) +
               slopes.end * (u.vertex[1] - u.vertex[2]);
    }

    /** The first at the face's midpoint. */
    V
    first() const
    {
      return linear + (at_start + at_end);
    }

    /** Half of what the first gains along the face. */
    V
    half_rise() const
    {
      return at_end - at_start;
    }

    V
    second(const double scale = 1.) const
    {
      return (-4. * scale) * minus_quarter_second;
    }

    Trace<V>
    trace(const V &value, const FacePoint &point) const
    {
      return {value, first() + (2. * point.offset) * half_rise(), second()};
    }

  private:
    /** The first is linear + 2 (l_0 at_start + l_1 at_end). */
    V linear = 0., at_start = 0., at_end = 0., minus_quarter_second = 0.;
  };

  /**
   * Add @p at_a and @p at_b times half of each test function's derivative at
   * the face's two ends.
   */
  template <typename V>
  void
  add_derivative_tests(const unsigned int face,
                       const V           &at_a,
                       const V           &at_b,
                       const Slopes<V>   &slopes,
                       Residual<V>       &r)
  {
    const unsigned int a = face, b = next(face), c = previous(face);

    const V inward = slopes.start + slopes.end;
    r.vertex[a]    = r.vertex[a] + at_a * slopes.start;
    r.vertex[b]    = r.vertex[b] + at_b * slopes.end;
    r.edge[a]      = r.edge[a] + at_a * slopes.end + at_b * slopes.start;
    r.edge[b]      = r.edge[b] - at_b * inward;
    r.edge[c]      = r.edge[c] - at_a * inward;
  }

  /**
   * Sums the factors of a test function's Trace over points of a face.
   */
  template <typename V>
  class FaceTest
  {
  public:
    void
    add_value(const FacePoint &point, const V &factor)
    {
      start  = start + (point.weight * point.start * point.start) * factor;
      end    = end + (point.weight * point.end * point.end) * factor;
      middle = middle + (2. * point.weight * point.start * point.end) * factor;
    }

    void
    add(const FacePoint &point, const Trace<V> &factors)
    {
      add_value(point, factors.value);
      first_start =
        first_start + (2. * point.weight * point.start) * factors.first;
      first_end = first_end + (2. * point.weight * point.end) * factors.first;
      second    = second + (2. * point.weight) * factors.second;
    }

    /** The mean over the face of the factors of the value. */
    V
    mean_value() const
    {
      return start + middle + end;
    }

    void
    flush_values(const unsigned int face,
                 const V           &measure,
                 Residual<V>       &r) const
    {
      r.vertex[face]       = r.vertex[face] + measure * start;
      r.vertex[next(face)] = r.vertex[next(face)] + measure * end;
      r.edge[face]         = r.edge[face] + measure * middle;
    }

    /**
     * For the points added since the last call, which share @p slopes.
     */
    void
    flush_derivatives(const Scheme      &scheme,
                      const unsigned int face,
                      const V           &measure,
                      const Slopes<V>   &slopes,
                      Residual<V>       &r)
    {
      add_derivative_tests(
        face, measure * first_start, measure * first_end, slopes, r);
      if (tests_curvature(scheme))
        {
          V slope[3];
          slope[face]           = slopes.start;
          slope[next(face)]     = slopes.end;
          slope[previous(face)] = -(slopes.start + slopes.end);
          DDG_UNROLL
          for (unsigned int i = 0; i < 3; ++i)
            {
              const V share = measure * second * slope[i];
              r.vertex[i]   = r.vertex[i] + share * slope[i];
              r.edge[i]     = r.edge[i] + 2. * share * slope[next(i)];
            }
        }
      first_start = first_end = second = 0.;
    }

  private:
    V start = 0., middle = 0., end = 0.;
    V first_start = 0., first_end = 0., second = 0.;
  };
} // namespace DDG::internal::fused

#endif
