#ifndef ddg_stage_fused_cell_terms_h
#define ddg_stage_fused_cell_terms_h

#include <ddg/scheme/residual.h>

#include "batch.h"

// (flux, grad v), in the coordinates (l_0, l_1). A gradient is linear, so its
// values at the three vertices describe it.
namespace DDG::internal::fused
{
  template <typename V>
  struct Components
  {
    V c0, c1;
  };

  template <typename V>
  Components<V>
  operator*(const SymmetricMatrix<V> &m, const Components<V> &v)
  {
    return {m.xx * v.c0 + m.xy * v.c1, m.xy * v.c0 + m.yy * v.c1};
  }

  template <typename V>
  V
  dot(const Components<V> &a, const Components<V> &b)
  {
    return a.c0 * b.c0 + a.c1 * b.c1;
  }

  /**
   * Half the partial derivatives of a quadratic.
   */
  template <typename V>
  struct HalfGradient
  {
    explicit HalfGradient(const Bernstein<V> &u)
      : vertex{{u.vertex[0] - u.edge[2], u.edge[0] - u.edge[2]},
               {u.edge[0] - u.edge[1], u.vertex[1] - u.edge[1]},
               {u.edge[2] - u.vertex[2], u.edge[1] - u.vertex[2]}}
    {
    }

    Components<V>
    at(const double (&l)[3]) const
    {
      return {l[0] * vertex[0].c0 + l[1] * vertex[1].c0 + l[2] * vertex[2].c0,
              l[0] * vertex[0].c1 + l[1] * vertex[1].c1 + l[2] * vertex[2].c1};
    }

    Components<V> vertex[3];
  };

  /**
   * The factors of a test function's HalfGradient.
   */
  template <typename V>
  struct GradientTest
  {
    void
    add(const CellPoint &point, const double scale, const Components<V> &flux)
    {
      DDG_UNROLL
      for (unsigned int i = 0; i < 3; ++i)
        {
          const double share = 2. * scale * point.weight * point.barycentric[i];
          vertex[i].c0       = vertex[i].c0 + share * flux.c0;
          vertex[i].c1       = vertex[i].c1 + share * flux.c1;
        }
    }

    void
    add_to(Residual<V> &r) const
    {
      const auto third = [&](const unsigned int i) {
        return vertex[i].c0 + vertex[i].c1;
      };
      r.vertex[0] = r.vertex[0] + vertex[0].c0;
      r.vertex[1] = r.vertex[1] + vertex[1].c1;
      r.vertex[2] = r.vertex[2] - third(2);
      r.edge[0]   = r.edge[0] + (vertex[0].c1 + vertex[1].c0);
      r.edge[1]   = r.edge[1] + (vertex[2].c1 - third(1));
      r.edge[2]   = r.edge[2] + (vertex[2].c0 - third(0));
    }

    Components<V> vertex[3] = {{0., 0.}, {0., 0.}, {0., 0.}};
  };

  /**
   * The gradient of l_i, which is normal to the opposite face.
   */
  template <typename V>
  Components<V>
  coordinate_gradient(const Batch<V> &batch, const unsigned int i)
  {
    const V scale = -0.5 * batch.shape(next(i), shape::measure);
    return {scale * batch.frame(next(i), frame::normal_x),
            scale * batch.frame(next(i), frame::normal_y)};
  }

  /**
   * The products of the gradients of l_0 and l_1.
   */
  template <typename V>
  SymmetricMatrix<V>
  metric(const Batch<V> &batch, const double scale)
  {
    const V m0 = batch.shape(1, shape::measure),
            m1 = batch.shape(2, shape::measure);
    return {(0.25 * scale) * m0 * m0,
            (-0.5 * scale) * m1 * batch.shape(2, shape::inner_end),
            (0.25 * scale) * m1 * m1};
  }

  template <typename V>
  void
  add_uniform_cell_diffusion(const Batch<V>     &batch,
                             const Bernstein<V> &u,
                             Residual<V>        &r)
  {
    // The mean of l_i l_j is (1 + delta_ij) / 12, and there are two halves.
    const SymmetricMatrix<V> g =
      metric(batch, -batch.pass.uniform_diffusion / 3.);
    const HalfGradient<V> gradient(u);
    const Components<V>   sum = gradient.at({1., 1., 1.});

    GradientTest<V> test;
    DDG_UNROLL
    for (unsigned int i = 0; i < 3; ++i)
      test.vertex[i] = g * Components<V>{gradient.vertex[i].c0 + sum.c0,
                                         gradient.vertex[i].c1 + sum.c1};
    test.add_to(r);
  }

  template <typename V>
  void
  add_scalar_cell_diffusion(const Batch<V>     &batch,
                            const Bernstein<V> &u,
                            Residual<V>        &r)
  {
    const HalfGradient<V> gradient(u);

    GradientTest<V> test;
    V               least = HUGE_VAL;
    DDG_UNROLL
    for (unsigned int q = 0; q < n_cell_points; ++q)
      {
        const V             a = V::load(batch.chunk.cell_a[0], batch.at(q));
        const Components<V> g = gradient.at(cell_point(q).barycentric);
        test.add(cell_point(q), -2., {a * g.c0, a * g.c1});
        least = smaller(absolute(a), least);
      }

    const SymmetricMatrix<V> g = metric(batch, 1.);
    for (Components<V> &factors : test.vertex)
      factors = g * factors;
    test.add_to(r);
    contrast_cap(batch.pass.scheme, least).store(batch.pass.caps, batch.index);
  }

  template <typename V>
  void
  add_tensor_cell_diffusion(const Batch<V>     &batch,
                            const Bernstein<V> &u,
                            Residual<V>        &r)
  {
    const HalfGradient<V> gradient(u);
    const Components<V>   g0 = coordinate_gradient(batch, 0),
                        g1   = coordinate_gradient(batch, 1);

    GradientTest<V> test;
    V               least[3] = {HUGE_VAL, HUGE_VAL, HUGE_VAL};
    DDG_UNROLL
    for (unsigned int q = 0; q < n_cell_points; ++q)
      {
        const SymmetricMatrix<V> a =
          in_array_order<V>([&](const unsigned int c) {
            return V::load(batch.chunk.cell_a[c], batch.at(q));
          });
        const Components<V> g = gradient.at(cell_point(q).barycentric);
        const Components<V> flux =
          a * Components<V>{g.c0 * g0.c0 + g.c1 * g1.c0,
                            g.c0 * g0.c1 + g.c1 * g1.c1};
        test.add(cell_point(q), -2., {dot(flux, g0), dot(flux, g1)});

        DDG_UNROLL
        for (unsigned int f = 0; f < 3; ++f)
          least[f] =
            smaller(conormal_size_squared(a,
                                          batch.frame(f, frame::normal_x),
                                          batch.frame(f, frame::normal_y)),
                    least[f]);
      }
    test.add_to(r);
    for (unsigned int f = 0; f < 3; ++f)
      contrast_cap(batch.pass.scheme, square_root(least[f]))
        .store(batch.pass.caps, 3 * batch.index + f);
  }
} // namespace DDG::internal::fused

#endif
