#include <ddg/scheme/mean_loss.h>

#include "equation/envelope.h"
#include "mesh/quadrature_positions.h"
#include "step_rates.h"

namespace DDG::internal
{
  namespace
  {
    // `a` and `speeds` hold the cell's face points.
    double
    cell_rate(const Problem<2>    &problem,
              const TriangleTable &table,
              const Triangle      &cell,
              const double         time,
              const Diffusivity   *a,
              const Interval      *speeds,
              const CellVelocity  &b)
    {
      const FaceRule rule = face_rule(problem.scheme());

      MeanLoss loss;
      for (unsigned int f = 0; f < 3; ++f)
        {
          const BoundaryCondition<2> *condition =
            cell.at_boundary(f) ?
              &problem.boundary_conditions().internal_condition(
                cell.boundary_id[f]) :
              nullptr;
          if (condition && condition->kind == BoundaryKind::wall)
            continue;

          const FaceShape      shape = face_shape(cell.corners, f);
          const Slopes<double> other = table.outer_slopes(cell, f);
          for (unsigned int q = 0; q < n_face_points; ++q)
            {
              const FacePoint   &point = rule.points[q];
              const unsigned int i     = f * n_face_points + q;

              Conormal<double> gamma =
                conormal(a[i], shape.normal[0], shape.normal[1]);
              gamma.sign = 1.;

              const double         shear = gamma.tangent / shape.length;
              const Slopes<double> inner =
                turn(shape.slopes, gamma.normal, shear);
              const Slopes<double> outer =
                condition ? inner : turn(other, gamma.normal, -shear);
              const FaceLengths<double> lengths =
                face_lengths(problem.scheme(), inner, outer, point);

              // For F = b u this is max(b.n, 0), so the limit stays sharp.
              double outflow = 0.5 * (magnitude(speeds[i]) + speeds[i].upper) +
                               std::max(b.normal[f][q], 0.);

              FluxWeights<double> weights = {};
              if (!condition)
                weights = interior_weights(gamma, lengths, infinity, infinity);
              else if (condition->kind == BoundaryKind::dirichlet)
                weights = dirichlet_weights(gamma, lengths, infinity);
              else
                outflow +=
                  condition->at(face_of(cell.corners, f).at(point.offset), time)
                    .kappa;

              loss.add(f,
                       point,
                       point.weight * shape.measure,
                       inner,
                       weights,
                       outflow);
            }
        }
      return loss.rate(table.degree);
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

    double rate = 0.;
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
          for (std::size_t c = first; c < last; ++c)
            {
              const std::size_t i    = (c - first) * n_points_on_faces;
              const Triangle   &cell = table.cells[c];
              const double      own =
                cell_rate(problem,
                          table,
                          cell,
                          time,
                          &a[i],
                          &speeds[i],
                          velocity ? velocity->cells[cell.index] : at_rest);
              if (own > rate && limiting_cell != nullptr)
                *limiting_cell = cell.index;
              rate = std::max(rate, own);
            }
      });
    return rate;
  }
} // namespace DDG::internal
