#ifndef ddg_stage_fused_convection_h
#define ddg_stage_fused_convection_h

#include "face_terms.h"

namespace DDG::internal::fused
{
  /**
   * (F, grad v) - <C, v>. A constant F contributes nothing, so one is taken
   * off: a plateau then stays exactly level, and cannot creep past a bound.
   */
  template <typename V>
  void
  add_convection(const Batch<V> &batch, Residual<V> &r)
  {
    const Chunk        &chunk = batch.chunk;
    const Components<V> base{V::load(chunk.cell_f[0], batch.at(0)),
                             V::load(chunk.cell_f[1], batch.at(0))};
    const auto flux = [&](const double *const(&f)[2], const std::size_t entry) {
      return Components<V>{V::load(f[0], entry) - base.c0,
                           V::load(f[1], entry) - base.c1};
    };

    GradientTest<V> cell_test;
    DDG_UNROLL
    for (unsigned int q = 1; q < n_cell_points; ++q)
      cell_test.add(cell_point(q), 1., flux(chunk.cell_f, batch.at(q)));
    const Components<V> g0 = coordinate_gradient(batch, 0),
                        g1 = coordinate_gradient(batch, 1);
    for (Components<V> &factors : cell_test.vertex)
      factors = {dot(factors, g0), dot(factors, g1)};
    cell_test.add_to(r);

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
            test.add_value(batch.pass.rule.points[q],
                           convective_flux(dot(flux(chunk.inner_f, entry), n),
                                           dot(flux(chunk.outer_f, entry), n),
                                           V::load(chunk.wave_speed, entry),
                                           V::load(chunk.outer_u, entry) -
                                             V::load(chunk.inner_u, entry)));
          }
        test.flush_values(face, -batch.shape(face, shape::measure), r);
      }
  }
} // namespace DDG::internal::fused

#endif
