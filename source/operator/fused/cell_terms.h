#ifndef ddg_operator_fused_cell_terms_h
#define ddg_operator_fused_cell_terms_h

#include <ddg/scheme/residual.h>

#include "cell_frame.h"
#include "diffusion_weights.h"

// (flux, grad v), in all barycentric coordinates but the last. A gradient is
// linear, so its values at the vertices describe it.
namespace DDG::internal::fused
{
  /**
   * The partial derivatives of a quadratic at the vertices. With its Bernstein
   * coefficients b, u is the sum of b_ij l_i l_j. The last coordinate is one
   * less the others, so at vertex i
   *   du/dl_d = 2 (b_id - b_i,dim).
   */
  template <typename V, int dim>
  struct Gradient
  {
    explicit Gradient(const Nodal<V, dim> &u)
    {
      // Twice the Bernstein coefficients.
      Bernstein<V, dim> b;
      DDG_UNROLL
      for (unsigned int i = 0; i <= dim; ++i)
        b.vertex[i] = 2. * u.vertex[i];
      DDG_UNROLL
      for (unsigned int e = 0; e < n_edges<dim>; ++e)
        b.edge[e] = 4. * u.midpoint[e] -
                    (u.vertex[edge_start(e)] + u.vertex[edge_end(e)]);
      DDG_UNROLL
      for (unsigned int i = 0; i <= dim; ++i)
        vertex[i] = components_from<V, dim>(
          [&](const unsigned int d) { return b(i, d) - b(i, dim); });
    }

    /** The sum over the vertices, each with a weight. */
    template <typename Weight>
    Components<V, dim>
    sum(const Weight &weight) const
    {
      return components_from<V, dim>([&](const unsigned int d) {
        V own = weight(0) * vertex[0][d];
        for (unsigned int i = 1; i <= dim; ++i)
          own = own + weight(i) * vertex[i][d];
        return own;
      });
    }

    Components<V, dim>
    at(const SimplexPoint<dim> &point) const
    {
      return sum([&](const unsigned int i) { return point.barycentric[i]; });
    }

    Components<V, dim> vertex[dim + 1];
  };

  /** A quadratic at the points of the cell's rule. It is exact for a constant.
   */
  template <typename V, int dim>
  struct PointValues
  {
    explicit PointValues(const Nodal<V, dim> &u)
    {
      if constexpr (dim == 2)
        {
          // The points lie on the medians, three at each of two distances.
          const V base        = u.midpoint[0];
          const V vertex[3]   = {u.vertex[0] - base,
                                 u.vertex[1] - base,
                                 u.vertex[2] - base},
                  opposite[3] = {u.midpoint[1] - base,
                                 u.midpoint[2] - base,
                                 0.},
                  vertices    = vertex[0] + vertex[1] + vertex[2],
                  midpoints   = opposite[0] + opposite[1];
          DDG_UNROLL
          for (unsigned int first = 0; first < n_cell_points<dim>; first += 3)
            {
              const double odd  = simplex_point<dim>(first).barycentric[0],
                           near = simplex_point<dim>(first).barycentric[1];
              const double of_vertices  = near * (2. * near - 1.),
                           of_midpoints = 4. * odd * near;
              const V shared =
                base + of_vertices * vertices + of_midpoints * midpoints;
              DDG_UNROLL
              for (unsigned int i = 0; i < 3; ++i)
                {
                  at[first + i] =
                    shared + (odd * (2. * odd - 1.) - of_vertices) * vertex[i];
                  if (i < 2)
                    at[first + i] =
                      at[first + i] +
                      (4. * near * near - of_midpoints) * opposite[i];
                }
            }
        }
      else
        {
          const Bernstein<V, dim> coefficients = to_bernstein(u);
          DDG_UNROLL
          for (unsigned int q = 0; q < n_cell_points<dim>; ++q)
            at[q] = value_at(coefficients, simplex_point<dim>(q).barycentric);
        }
    }

    V at[n_cell_points<dim>];
  };

  /**
   * Add the products with a function f that has the values `value_at(q)`: the
   * sums of w_q f_q l_i^2 for the vertices, and of 2 w_q f_q l_i l_j for the
   * edges. On a triangle, three points share each weight and permute the
   * coordinates (odd, near, near), so most of each sum is common to them.
   */
  template <typename V, int dim, typename ValueAt>
  void
  add_point_values(const ValueAt &value_at, Residual<V, dim> &r)
  {
    if constexpr (dim == 2)
      {
        V for_vertices = 0., for_edges = 0.;
        DDG_UNROLL
        for (unsigned int first = 0; first < n_cell_points<dim>; first += 3)
          {
            const SimplexPoint<dim> point = simplex_point<dim>(first);
            const double            odd   = point.barycentric[0],
                         near             = point.barycentric[1];
            V sum                         = 0.;
            DDG_UNROLL
            for (unsigned int i = 0; i < 3; ++i)
              {
                const V value = value_at(first + i);
                sum           = sum + value;
                r.vertex[i] =
                  r.vertex[i] +
                  (point.weight * (odd * odd - near * near)) * value;
                r.edge[next(i)] =
                  r.edge[next(i)] +
                  (2. * point.weight * near * (near - odd)) * value;
              }
            for_vertices = for_vertices + (point.weight * near * near) * sum;
            for_edges    = for_edges + (2. * point.weight * near * odd) * sum;
          }
        DDG_UNROLL
        for (unsigned int i = 0; i < 3; ++i)
          {
            r.vertex[i] = r.vertex[i] + for_vertices;
            r.edge[i]   = r.edge[i] + for_edges;
          }
      }
    else
      {
        DDG_UNROLL
        for (unsigned int q = 0; q < n_cell_points<dim>; ++q)
          r.add_point(simplex_point<dim>(q).barycentric,
                      simplex_point<dim>(q).weight * value_at(q));
      }
  }

  /**
   * Sums (flux, grad v) over points, before any test function is chosen. grad v
   * is the sum of l_i times its value at vertex i, so `vertex[i]` gathers 2 w_q
   * l_i flux_q, the factor of half that value. add_to() is then the transpose
   * of Gradient.
   */
  template <typename V, int dim>
  struct GradientTest
  {
    void
    add(const SimplexPoint<dim>  &point,
        const double              scale,
        const Components<V, dim> &flux)
    {
      DDG_UNROLL
      for (unsigned int i = 0; i <= dim; ++i)
        for (unsigned int d = 0; d < dim; ++d)
          vertex[i][d] =
            vertex[i][d] +
            (2. * scale * point.weight * point.barycentric[i]) * flux[d];
    }

    void
    add_to(Residual<V, dim> &r) const
    {
      DDG_UNROLL
      for (unsigned int i = 0; i <= dim; ++i)
        {
          DDG_UNROLL
          for (unsigned int d = 0; d < dim; ++d)
            r[node_between<dim>(i, d)] =
              r[node_between<dim>(i, d)] + vertex[i][d];
          r[node_between<dim>(i, dim)] =
            r[node_between<dim>(i, dim)] - sum_of(vertex[i]);
        }
    }

    /** As add_to(r), for fluxes that were given in x, y and z. */
    void
    add_to(const CellFrame<V, dim> &frame, Residual<V, dim> &r)
    {
      for (Components<V, dim> &factors : vertex)
        factors = frame.coordinates_of(factors);
      add_to(r);
    }

    Components<V, dim> vertex[dim + 1] = {};
  };

  template <typename Batch>
  CellFrame<typename Batch::Number, Batch::dim>
  frame_of(const Batch &batch)
  {
    CellFrame<typename Batch::Number, Batch::dim> frame;
    for (unsigned int d = 0; d < Batch::dim; ++d)
      frame.gradients[d] = batch.coordinate_gradient(d);
    return frame;
  }

  /** The products of the coordinates' gradients, times `dim` times the volume,
   * and times @p scale. */
  template <typename Batch, typename V = typename Batch::Number>
  typename Batch::Matrix
  metric(const Batch &batch, const V &scale)
  {
    return Batch::Matrix::from([&](const unsigned int d, const unsigned int e) {
      if (d != e)
        return -(scale * batch.edge_weight(d, e));
      V sum = 0.;
      for (unsigned int i = 0; i <= Batch::dim; ++i)
        if (i != d)
          sum = sum + scale * batch.edge_weight(d, i);
      return sum;
    });
  }

  /** The mean of l_i l_j is half of this, times 1 + delta_ij. */
  template <int dim>
  inline constexpr double mass_factor = 2. / ((dim + 1) * (dim + 2));

  /**
   * -(A grad u, grad v) for a uniform A, without a rule. With the Gradients u_i
   * and v_i at the vertices, it is the sum over i of
   *   (v_i / 2) . g (u_i + sum of all u_j),
   * where @p g holds grad l_d . A grad l_e, times minus the mass_factor.
   */
  template <typename V, int dim>
  void
  add_uniform_cell_diffusion(const SymmetricMatrix<V, dim> &g,
                             const Nodal<V, dim>           &u,
                             Residual<V, dim>              &r)
  {
    const Gradient<V, dim>   gradient(u);
    const Components<V, dim> sum =
      gradient.sum([](unsigned int) { return 1.; });

    GradientTest<V, dim> test;
    DDG_UNROLL
    for (unsigned int i = 0; i <= dim; ++i)
      test.vertex[i] = g * components_from<V, dim>([&](const unsigned int d) {
                         return gradient.vertex[i][d] + sum[d];
                       });
    test.add_to(r);
  }

  template <typename Batch, typename V, int dim>
  void
  add_uniform_tensor_cell_diffusion(const Batch         &batch,
                                    const Nodal<V, dim> &u,
                                    Residual<V, dim>    &r)
  {
    const SymmetricMatrix<V, dim> a     = uniform_tensor(batch);
    const CellFrame<V, dim>       frame = frame_of(batch);
    add_uniform_cell_diffusion(
      SymmetricMatrix<V, dim>::from(
        [&](const unsigned int d, const unsigned int e) {
          return -mass_factor<dim> *
                 dot(a * frame.gradients[d], frame.gradients[e]);
        }),
      u,
      r);
  }

  /**
   * -(a grad u, grad v) by the cell's rule. The metric is constant in the cell,
   * so it is applied once, after the sum. The least |a| goes into Pass::least,
   * for the face terms.
   */
  template <typename Batch, typename V, int dim>
  void
  add_scalar_cell_diffusion(const Batch         &batch,
                            const Nodal<V, dim> &u,
                            Residual<V, dim>    &r)
  {
    const Gradient<V, dim> gradient(u);
    GradientTest<V, dim>   test;
    V                      least = HUGE_VAL;
    DDG_UNROLL
    for (unsigned int q = 0; q < n_cell_points<dim>; ++q)
      {
        const V a = V::load(batch.chunk.cell_a[0], batch.at(q));
        test.add(simplex_point<dim>(q),
                 -1. / dim,
                 batch.weigh(q, a) * gradient.at(simplex_point<dim>(q)));
        least = smaller(absolute(a), least);
      }

    const SymmetricMatrix<V, dim> g = metric(batch, batch.over_volume());
    for (Components<V, dim> &factors : test.vertex)
      factors = g * factors;
    test.add_to(r);
    least.store(batch.pass.least, batch.index);
  }

  /** -(A grad u, grad v) by the cell's rule, with the flux in x, y and z. */
  template <typename Batch, typename V, int dim>
  void
  add_tensor_cell_diffusion(const Batch         &batch,
                            const Nodal<V, dim> &u,
                            Residual<V, dim>    &r)
  {
    const Gradient<V, dim>  gradient(u);
    const CellFrame<V, dim> frame  = frame_of(batch);
    const auto              tensor = [&](const unsigned int q) {
      return SymmetricMatrix<V, dim>::load(batch.chunk.cell_a, batch.at(q));
    };

    GradientTest<V, dim> test;
    DDG_UNROLL
    for (unsigned int q = 0; q < n_cell_points<dim>; ++q)
      test.add(simplex_point<dim>(q),
               -1.,
               batch.weigh(q,
                           tensor(q) * frame.gradient_from(
                                         gradient.at(simplex_point<dim>(q)))));
    test.add_to(frame, r);
    store_least_conormals(batch);
  }

} // namespace DDG::internal::fused

#endif
