#ifndef ddg_stage_fused_convection_h
#define ddg_stage_fused_convection_h

#include "face_traces.h"

namespace DDG::internal::fused
{
  /**
   * Add @p test, whose fluxes were given in x and y.
   */
  template <typename Batch, typename V = typename Batch::Number>
  void
  add_cartesian(const Batch &batch, GradientTest<V> test, Residual<V> &r)
  {
    const Components<V> g0 = coordinate_gradient(batch, 0),
                        g1 = coordinate_gradient(batch, 1);
    for (Components<V> &factors : test.vertex)
      factors = {dot(factors, g0), dot(factors, g1)};
    test.add_to(r);
  }

  /**
   * (F, grad v) - <C, v>. A constant F contributes nothing, so one is taken
   * off: a plateau then stays exactly level, and cannot creep past a bound. On
   * a body of revolution that holds only along the axis.
   */
  template <typename Batch, typename V = typename Batch::Number>
  void
  add_convection(const Batch &batch, Residual<V> &r)
  {
    const Chunk &chunk = batch.chunk;
    batch.prefetch(batch.pass.tables.frames, 3 * frame::size);
    batch.prefetch(batch.pass.wave_speeds, 3 * n_face_points);

    const Components<V> base{
      batch.has_density() ? V(0.) : V::load(chunk.cell_f[0], batch.at(0)),
      V::load(chunk.cell_f[1], batch.at(0))};
    const auto flux = [&](const double *const(&f)[2], const std::size_t entry) {
      return Components<V>{V::load(f[0], entry) - base.c0,
                           V::load(f[1], entry) - base.c1};
    };

    GradientTest<V> cell_test;
    DDG_UNROLL
    for (unsigned int q = Batch::is_ordinary ? 1 : 0; q < n_cell_points; ++q)
      cell_test.add(
        cell_point(q), 1., batch.weigh(q, flux(chunk.cell_f, batch.at(q))));
    add_cartesian(batch, cell_test, r);

    DDG_UNROLL
    for (unsigned int face = 0; face < 3; ++face)
      {
        const Components<V> n{batch.frame(face, frame::normal_x),
                              batch.frame(face, frame::normal_y)};
        FaceTest<V>         test;
        DDG_UNROLL
        for (unsigned int q = 0; q < n_face_points; ++q)
          {
            const std::size_t entry = batch.at(face, q);
            V                 value = convective_flux(
              dot(flux(chunk.inner_f, entry), n),
              dot(flux(chunk.outer_f, entry), n),
              V::load(batch.pass.wave_speeds,
                      (3 * batch.index + face) * n_face_points + q),
              V::load(chunk.outer_u, entry) - V::load(chunk.inner_u, entry));
            if (batch.touches_boundary())
              value = batch.if_boundary(
                boundary::is_wall, face, -dot(base, n), value);
            test.add_value(batch.face_point(q),
                           batch.weigh(face, batch.face_point(q), value));
          }
        test.flush_values(face, -batch.frame(face, frame::measure), r);
        if (batch.touches_boundary())
          batch.note_inflow(
            face,
            batch.if_boundary(
              boundary::is_wall,
              face,
              V(0.),
              -batch.boundary_length(face) *
                (test.mean_value() + batch.weigh(face,
                                                 batch.face_point(middle_point),
                                                 dot(base, n)))));
      }
  }

  /**
   * The same for F = b u. A constant u contributes nothing only if b has no
   * divergence.
   */
  template <typename Batch, typename V = typename Batch::Number>
  void
  add_transport(const Batch &batch, const Nodal<V> &u, Residual<V> &r)
  {
    const Pass &pass     = batch.pass;
    const V     base     = pass.velocity_is_solenoidal ? mean(u) : V(0.);
    const auto  velocity = [&](const std::size_t entry) {
      return V::load(pass.velocity, batch.index * velocity_size + entry);
    };

    batch.prefetch(pass.tables.frames, 3 * frame::size);
    batch.prefetch(pass.velocity, velocity_size);

    const Bernstein<V> coefficients = to_bernstein(u);
    GradientTest<V>    cell_test;
    DDG_UNROLL
    for (unsigned int q = 0; q < n_cell_points; ++q)
      {
        const V value = batch.weigh(
          q, value_at(coefficients, cell_point(q).barycentric) - base);
        cell_test.add(cell_point(q),
                      1.,
                      {velocity(2 * q) * value, velocity(2 * q + 1) * value});
      }
    add_cartesian(batch, cell_test, r);

    DDG_UNROLL
    for (unsigned int face = 0; face < 3; ++face)
      {
        const Nodal<V> own = turn_to(face, u), neighbor = batch.neighbor(face);
        FaceTest<V>    test;
        V              outflow = 0.;
        DDG_UNROLL
        for (unsigned int q = 0; q < n_face_points; ++q)
          {
            const FacePoint point = batch.face_point(q);
            const V b = velocity(2 * n_cell_points + face * n_face_points + q);
            const V inner = face_value(batch, own, q);
            test.add_value(
              point,
              batch.weigh(
                face,
                point,
                upwind_flux(b,
                            inner - base,
                            outer_face_value(batch, face, inner, neighbor, q) -
                              base)));
            outflow = outflow + point.weight * batch.weigh(face, point, b);
          }
        test.flush_values(face, -batch.frame(face, frame::measure), r);
        if (batch.touches_boundary())
          batch.note_inflow(face,
                            -batch.boundary_length(face) *
                              (test.mean_value() + base * outflow));
      }
  }
} // namespace DDG::internal::fused

#endif
