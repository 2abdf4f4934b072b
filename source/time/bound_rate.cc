#include <ddg/scheme/mean_loss.h>

#include "analysis/envelope.h"
#include "mesh/quadrature_positions.h"
#include "step_rates.h"

namespace DDG::internal
{
  namespace
  {
    /** The coefficients at a triangle's face points. */
    struct FaceSamples
    {
      const Diffusivity  *a;
      const Interval     *speeds;
      const CellVelocity &b;
    };

    void
    add_face_loss(const Problem<2>    &problem,
                  const TriangleTable &table,
                  const Triangle      &cell,
                  const unsigned int   f,
                  const double         time,
                  const FaceSamples   &samples,
                  MeanLoss            &loss)
    {
      const BoundaryCondition<2> *condition =
        cell.at_boundary(f) ? &problem.boundary_conditions().internal_condition(
                                cell.boundary_id[f]) :
                              nullptr;
      if (condition && condition->kind == BoundaryKind::wall)
        return;

      const Scheme        &scheme = problem.scheme();
      const FaceRule       rule   = face_rule(scheme);
      const FaceShape      shape  = face_shape(cell.corners, f);
      const Slopes<double> other  = table.outer_slopes(cell, f);
      for (unsigned int q = 0; q < n_face_points; ++q)
        {
          const FacePoint   &point = rule.points[q];
          const unsigned int i     = f * n_face_points + q;

          Conormal<double> gamma =
            conormal(samples.a[i], shape.normal[0], shape.normal[1]);
          gamma.sign             = 1.;
          const auto weights_for = [&](const FaceLengths<double> &lengths) {
            return !condition ?
                     interior_weights(gamma, lengths, infinity, infinity) :
                   condition->kind == BoundaryKind::dirichlet ?
                     dirichlet_weights(gamma, lengths, infinity) :
                     FluxWeights<double>{};
          };

          // For F = b u this is max(b.n, 0), so the limit stays sharp.
          double outflow =
            0.5 * (magnitude(samples.speeds[i]) + samples.speeds[i].upper) +
            std::max(samples.b.normal[f][q], 0.);
          if (condition && condition->kind != BoundaryKind::dirichlet)
            outflow +=
              condition->at(face_of(cell.corners, f).at(point.offset), time)
                .kappa;

          if (table.has_fans)
            {
              const Triangle &beyond =
                condition ? cell : table[cell.neighbor[f]];
              const Parallelogram &own = table.parallelograms[cell.index];
              const auto           e =
                turned({gamma.normal, gamma.tangent}, shape.normal);
              const std::array<OnSquare, 2> directions = {
                {own.to_square(e),
                 table.parallelograms[beyond.index].to_square(
                   turned(-std::conj(table.turn_from_neighbor(cell, f)), e))}};
              loss.add(cell.part.at(point.offset),
                       directions[0],
                       point.weight * shape.length / own.area,
                       weights_for(face_lengths(scheme,
                                                {{cell.part, beyond.part}},
                                                directions,
                                                condition != nullptr,
                                                point)),
                       outflow);
              continue;
            }

          const double         shear = gamma.tangent / shape.length;
          const Slopes<double> inner = turn(shape.slopes, gamma.normal, shear);
          const Slopes<double> outer =
            condition ? inner : turn(other, gamma.normal, -shear);
          loss.add(f,
                   point,
                   point.weight * shape.measure,
                   inner,
                   weights_for(face_lengths(scheme, inner, outer, point)),
                   outflow);
        }
    }
  } // namespace

  double
  bound_rate(const Problem<2>    &problem,
             const TriangleTable &table,
             const Interval      &range,
             const double         time,
             const VelocityTable *velocity,
             unsigned int        *limiting_cell)
  {
    const CellVelocity at_rest;
    const Envelope     envelope(problem.equation(), range, time);

    double       rate       = 0.;
    unsigned int worst_cell = Triangle::none;
    for_each_block(
      table,
      face_rule(problem.scheme()),
      problem.equation().terms(),
      [&](const std::size_t          first,
          const std::size_t          last,
          const QuadraturePositions &points) {
        const Positions       positions = points.on_faces();
        std::vector<Interval> speeds(positions.size);
        envelope.normal_speeds(positions, speeds.data());

        for (const std::vector<Diffusivity> &a : envelope.diffusions(positions))
          for (std::size_t c = first; c < last;)
            {
              const unsigned int index = table.cells[c].index;

              MeanLoss loss;
              for (const std::size_t end = table.fan_end(c); c < end; ++c)
                for (unsigned int f = 0; f < (table.has_fans ? 1 : 3); ++f)
                  {
                    const std::size_t i = (c - first) * n_points_on_faces;
                    add_face_loss(problem,
                                  table,
                                  table.cells[c],
                                  f,
                                  time,
                                  {&a[i],
                                   &speeds[i],
                                   velocity ? velocity->cells[c] : at_rest},
                                  loss);
                  }

              const double own = table.has_fans ?
                                   loss.rate_on_parallelogram(table.degree) :
                                   loss.rate(table.degree);
              if (own > rate)
                std::tie(rate, worst_cell) = std::tie(own, index);
            }
      });

    const double largest = table.comm.max(rate);
    if (limiting_cell != nullptr && largest > 0.)
      *limiting_cell = rate == largest ? worst_cell : Triangle::none;
    return largest;
  }
} // namespace DDG::internal
