#ifndef ddg_operators_parallelogram_faces_h
#define ddg_operators_parallelogram_faces_h

#include "operator_state.h"

namespace DDG::internal
{
  /**
   * The products with the modes of the terms on face 0 of the triangle at
   * @p place in a fan: for its parallelogram, and for the one beyond. On the
   * boundary, it notes the inflow.
   */
  inline std::array<Modes, 2>
  parallelogram_face_terms(const OperatorState &state, const unsigned int place)
  {
    const TriangleTable &table  = *state.table;
    const Scheme        &scheme = state.problem.scheme();
    const Triangle      &own    = table[place];
    const bool           alone  = own.at_boundary(0);
    const Triangle      &other  = alone ? own : table[own.neighbor[0]];

    const std::array<const Triangle *, 2> sides = {{&own, &other}};
    const std::array<Modes, 2> u = {{own.dofs.read_modes(state.values()),
                                     other.dofs.read_modes(state.values())}};
    const auto point = [&](const unsigned int side, const unsigned int q) {
      return sides[side]->part.at((side == 0 ? 1. : -1.) *
                                  state.rule.points[q].offset);
    };

    std::array<OperatorState::FaceValues, 2> values;
    for (unsigned int s = 0; s < 2; ++s)
      for (unsigned int q = 0; q < n_face_points; ++q)
        values[s][q] = value_at(u[s], point(s, q));
    const FaceCoefficients<double> coefficients =
      alone ? state.boundary_coefficients(place, 0, values[0]) :
              state.face_coefficients(place, 0, values[0], values[1]);

    std::array<Modes, 2> residuals = {};
    double               inflow    = 0.;
    for (unsigned int q = 0; q < n_face_points; ++q)
      {
        FaceFlux<double>        flux(scheme, coefficients, q);
        std::array<OnSquare, 2> directions;
        std::array<std::array<Trace<double>, 6>, 2> modes;
        std::array<Trace<double>, 2>                traces;
        for (unsigned int s = 0; s < 2; ++s)
          {
            directions[s] =
              table.parallelograms[sides[s]->index].to_square(flux.outward(s));
            modes[s]  = mode_traces(point(s, q), directions[s]);
            traces[s] = trace_of(u[s], modes[s]);
          }
        flux.lengths = face_lengths(scheme,
                                    {{own.part, other.part}},
                                    directions,
                                    alone,
                                    state.rule.points[q]);

        const double weight = state.rule.points[q].weight;
        for (unsigned int s = 0; s < (alone ? 1 : 2); ++s)
          {
            const Trace<double> factors =
              alone ? flux.boundary(traces[0]) : flux.interior(s, traces);
            for (unsigned int i = 0; i < 6; ++i)
              residuals[s][i] += weight / coefficients.over_length *
                                 (factors.value * modes[s][i].value +
                                  factors.first * modes[s][i].first +
                                  factors.second * modes[s][i].second);
            inflow += weight * flux.inflow(factors);
          }
      }
    if (alone)
      state.note_inflow(place, 0, inflow);
    return residuals;
  }
} // namespace DDG::internal

#endif
