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
  Components<V>
  operator*(const V &factor, const Components<V> &v)
  {
    return {factor * v.c0, factor * v.c1};
  }

  template <typename V>
  V
  dot(const Components<V> &a, const Components<V> &b)
  {
    return a.c0 * b.c0 + a.c1 * b.c1;
  }

  /**
   * The coefficient of 2 l_f l_{f+1} in what @p u adds to its vertices' plane.
   */
  template <typename V>
  V
  bulge(const Nodal<V> &u, const unsigned int f)
  {
    return 2. * u.midpoint[f] - (u.vertex[f] + u.vertex[next(f)]);
  }

  /**
   * The partial derivatives of a quadratic.
   */
  template <typename V>
  struct Gradient
  {
    explicit Gradient(const Nodal<V> &u)
    {
      // Twice the Bernstein coefficients of the edges.
      V e[3];
      DDG_UNROLL
      for (unsigned int f = 0; f < 3; ++f)
        e[f] = 4. * u.midpoint[f] - (u.vertex[f] + u.vertex[next(f)]);
      vertex[0] = {2. * u.vertex[0] - e[2], e[0] - e[2]};
      vertex[1] = {e[0] - e[1], 2. * u.vertex[1] - e[1]};
      vertex[2] = {e[2] - 2. * u.vertex[2], e[1] - 2. * u.vertex[2]};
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
   * The factors of half a test function's Gradient.
   */
  template <typename V>
  struct GradientTest
  {
    void
    add(const SimplexPoint<2> &point,
        const double           scale,
        const Components<V>   &flux)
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
  template <typename Batch, typename V = typename Batch::Number>
  Components<V>
  coordinate_gradient(const Batch &batch, const unsigned int i)
  {
    const V scale = -0.5 * batch.frame(next(i), frame::measure);
    return {scale * batch.frame(next(i), frame::normal_x),
            scale * batch.frame(next(i), frame::normal_y)};
  }

  /**
   * The products of the gradients of l_0 and l_1, times twice the area and
   * @p scale.
   */
  template <typename Batch, typename V = typename Batch::Number>
  SymmetricMatrix<V>
  metric(const Batch &batch, const V &scale)
  {
    const V shared = scale * batch.cotangent(2);
    return {scale * batch.cotangent(1) + shared,
            -shared,
            scale * batch.cotangent(0) + shared};
  }

  /**
   * For a uniform A. @p g is -1/6 of the products of the gradients of l_0 and
   * l_1 under A: the mean of l_i l_j is (1 + delta_ij) / 12.
   */
  template <typename V>
  void
  add_uniform_cell_diffusion(const SymmetricMatrix<V> &g,
                             const Nodal<V>           &u,
                             Residual<V>              &r)
  {
    const Gradient<V>   gradient(u);
    const Components<V> sum = gradient.at({1., 1., 1.});

    GradientTest<V> test;
    DDG_UNROLL
    for (unsigned int i = 0; i < 3; ++i)
      test.vertex[i] = g * Components<V>{gradient.vertex[i].c0 + sum.c0,
                                         gradient.vertex[i].c1 + sum.c1};
    test.add_to(r);
  }

  template <typename Batch, typename V = typename Batch::Number>
  SymmetricMatrix<V>
  uniform_tensor(const Batch &batch)
  {
    return in_array_order<V>(
      [&](const unsigned int c) { return V(batch.pass.uniform_diffusion[c]); });
  }

  template <typename Batch, typename V = typename Batch::Number>
  void
  add_uniform_tensor_cell_diffusion(const Batch    &batch,
                                    const Nodal<V> &u,
                                    Residual<V>    &r)
  {
    const SymmetricMatrix<V> a  = uniform_tensor(batch);
    const Components<V>      g0 = coordinate_gradient(batch, 0),
                        g1      = coordinate_gradient(batch, 1);
    constexpr double scale      = -1. / 6.;
    add_uniform_cell_diffusion<V>({scale * dot(a * g0, g0),
                                   scale * dot(a * g0, g1),
                                   scale * dot(a * g1, g1)},
                                  u,
                                  r);
  }

  template <typename Batch, typename V = typename Batch::Number>
  void
  add_scalar_cell_diffusion(const Batch    &batch,
                            const Nodal<V> &u,
                            Residual<V>    &r)
  {
    const Gradient<V> gradient(u);

    GradientTest<V> test;
    V               least = HUGE_VAL;
    DDG_UNROLL
    for (unsigned int q = 0; q < n_cell_points; ++q)
      {
        const V             a = V::load(batch.chunk.cell_a[0], batch.at(q));
        const Components<V> g = gradient.at(cell_point(q).barycentric);
        test.add(cell_point(q), -0.5, batch.weigh(q, a) * g);
        least = smaller(absolute(a), least);
      }

    const SymmetricMatrix<V> g = metric(batch, batch.over_area());
    for (Components<V> &factors : test.vertex)
      factors = g * factors;
    test.add_to(r);
    contrast_cap(batch.pass.scheme, least).store(batch.pass.caps, batch.index);
  }

  template <typename Batch, typename V = typename Batch::Number>
  SymmetricMatrix<V>
  cell_tensor(const Batch &batch, const unsigned int q)
  {
    return in_array_order<V>([&](const unsigned int c) {
      return V::load(batch.chunk.cell_a[c], batch.at(q));
    });
  }

  /** In place of those of |A n|, unless the tensor turns too fast. */
  template <typename Batch, typename V = typename Batch::Number>
  void
  store_eigenvalue_caps(const Batch &batch)
  {
    const Pass &pass = batch.pass;
    Spectrum<V> spectra[n_cell_points];
    V           least[2] = {HUGE_VAL, HUGE_VAL}, alignment = 0.;
    for (unsigned int q = 0; q < n_cell_points; ++q)
      {
        const Spectrum<V> &own = spectra[q] =
          Spectrum<V>(cell_tensor(batch, q));
        for (unsigned int p = 0; p < q; ++p)
          alignment =
            smaller(own.x * spectra[p].x + own.y * spectra[p].y -
                      least_deviator_cosine * own.radius * spectra[p].radius,
                    alignment);
        for (unsigned int i = 0; i < 2; ++i)
          least[i] = smaller(larger(own.eigenvalues()[i], V(0.)), least[i]);
      }

    for (std::size_t entry = 3 * batch.index; entry < 3 * batch.index + 3;
         ++entry)
      {
        if_less(alignment,
                V(0.),
                V::load(pass.caps, entry),
                contrast_cap(pass.scheme, least[0]))
          .store(pass.caps, entry);
        if_less(alignment, V(0.), V(-1.), contrast_cap(pass.scheme, least[1]))
          .store(pass.lesser_caps, entry);
      }
  }

  template <typename Batch, typename V = typename Batch::Number>
  void
  add_tensor_cell_diffusion(const Batch    &batch,
                            const Nodal<V> &u,
                            Residual<V>    &r)
  {
    const Gradient<V>   gradient(u);
    const Components<V> g0 = coordinate_gradient(batch, 0),
                        g1 = coordinate_gradient(batch, 1);

    GradientTest<V> test;
    V               least[3] = {HUGE_VAL, HUGE_VAL, HUGE_VAL};
    DDG_UNROLL
    for (unsigned int q = 0; q < n_cell_points; ++q)
      {
        const SymmetricMatrix<V> a = cell_tensor(batch, q);
        const Components<V>      g = gradient.at(cell_point(q).barycentric);
        const Components<V>      flux =
          a * Components<V>{g.c0 * g0.c0 + g.c1 * g1.c0,
                            g.c0 * g0.c1 + g.c1 * g1.c1};
        test.add(cell_point(q),
                 -1.,
                 batch.weigh(q, Components<V>{dot(flux, g0), dot(flux, g1)}));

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
    if (batch.pass.lesser_caps != nullptr)
      store_eigenvalue_caps(batch);
  }
} // namespace DDG::internal::fused

#endif
