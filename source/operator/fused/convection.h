#ifndef ddg_operator_fused_convection_h
#define ddg_operator_fused_convection_h

#include "face_traces.h"

namespace DDG::internal::fused
{
  /**
   * (F, grad v) - <C, v>. A constant F contributes nothing, so one is taken
   * off: a plateau then stays exactly level, and cannot creep past a bound. On
   * a body of revolution that holds only along the axis.
   */
  template <typename Batch, typename V, int dim>
  void
  add_convection(const Batch &batch, Residual<V, dim> &r)
  {
    const Chunk &chunk = batch.chunk;
    batch.prefetch(batch.pass.tables.frames,
                   (dim + 1) * FrameEntries<dim>::size);
    batch.prefetch(batch.pass.wave_speeds, (dim + 1) * n_face_points<dim>);

    const auto base = components_from<V, dim>([&](const unsigned int d) {
      return d == 0 && batch.has_density() ?
               V(0.) :
               V::load(chunk.cell_f[d], batch.at(0));
    });
    const auto flux = [&](const double *const *f, const std::size_t entry) {
      return components_from<V, dim>(
        [&](const unsigned int d) { return V::load(f[d], entry) - base[d]; });
    };

    GradientTest<V, dim> cell_test;
    // Without a density, the base is all of F at the first point.
    DDG_UNROLL
    for (unsigned int q = Batch::is_ordinary ? 1 : 0; q < n_cell_points<dim>;
         ++q)

      cell_test.add(simplex_point<dim>(q),
                    1.,
                    batch.weigh(q, flux(chunk.cell_f, batch.at(q))));
    cell_test.add_to(frame_of(batch), r);

    for_each_face<dim>([&](const unsigned int face) {
      FaceTest<V, dim> test;
      V                taken_off = 0.;
      DDG_UNROLL
      for (unsigned int q = 0; q < n_face_points<dim>; ++q)
        {
          const Components<V, dim> n     = batch.normal(face);
          const std::size_t        entry = batch.at(face, q);
          V                        value = convective_flux(
            dot(flux(chunk.inner_f, entry), n),
            dot(flux(chunk.outer_f, entry), n),
            V::load(batch.pass.wave_speeds,
                    batch.face_index(face) * n_face_points<dim> + q),
            V::load(chunk.outer_u, entry) - V::load(chunk.inner_u, entry));
          // On a wall C is zero, and so -base.n here. The budget needs the true
          // C, and gets back what was taken off.
          if (batch.touches_boundary())
            {
              value = batch.if_boundary(
                Batch::Boundary::is_wall, face, -dot(base, n), value);
              taken_off = taken_off + batch.face_point(q).weight *
                                        batch.weigh(face, q, dot(base, n));
            }
          test.add_value(batch.face_point(q), batch.weigh(face, q, value));
        }
      add_turned(face, -batch.measure(face), test.terms, r);

      if (batch.touches_boundary())
        batch.note_inflow(face,
                          batch.if_boundary(Batch::Boundary::is_wall,
                                            face,
                                            V(0.),
                                            -batch.boundary_size(face) *
                                              (test.mean + taken_off)));
    });
  }

  /**
   * The transport by b, into an @p r that is zero:
   *   (b (u - m), grad v) - <b.n (upwind value - m), v>.
   * m is the cell's mean if b has no divergence, which keeps a constant exactly
   * constant. Otherwise m is zero.
   */
  template <typename Batch, typename V, int dim>
  void
  add_transport(const Batch &batch, const Nodal<V, dim> &u, Residual<V, dim> &r)
  {
    const Pass &pass     = batch.pass;
    const V     base     = pass.velocity_is_solenoidal ? mean(u) : V(0.);
    const auto  velocity = [&](const std::size_t entry) {
      return V::load(pass.velocity, batch.index * velocity_size<dim> + entry);
    };
    batch.prefetch(pass.velocity, velocity_size<dim>);

    const PointValues<V, dim> values(u);
    GradientTest<V, dim>      cell_test;
    DDG_UNROLL
    for (unsigned int q = 0; q < n_cell_points<dim>; ++q)
      cell_test.add(simplex_point<dim>(q),
                    1.,
                    batch.weigh(q, values.at[q] - base) *
                      components_from<V, dim>([&](const unsigned int d) {
                        return velocity(dim * q + d);
                      }));
    cell_test.add_to(r);

    for_each_face<dim>([&](const unsigned int face) {
      const Nodal<V, dim> own      = turn_to(face, u),
                          neighbor = batch.neighbor(face);
      FaceTest<V, dim> test;
      V                outflow = 0.;
      DDG_UNROLL
      for (unsigned int q = 0; q < n_face_points<dim>; ++q)
        {
          const FacePoint<dim> point = batch.face_point(q);
          const V              b     = batch.weigh(
            face,
            q,
            velocity(dim * n_cell_points<dim> + face * n_face_points<dim> + q));
          const V inner = face_value(batch, own, q);
          test.add_value(
            point,
            b *
              (upwind_value(
                 b, inner, outer_face_value(batch, face, inner, neighbor, q)) -
               base));
          outflow = outflow + point.weight * b;
        }
      add_turned(face, V(-1.), test.terms, r);
      if (batch.touches_boundary())
        batch.note_inflow(face,
                          -pass.velocity_factor * batch.boundary_size(face) /
                            batch.measure(face) * (test.mean + base * outflow));
    });

    DDG_UNROLL
    for (unsigned int node = 0; node < n_nodes<dim>; ++node)
      r[node] = pass.velocity_factor * r[node];
  }
} // namespace DDG::internal::fused

#endif
