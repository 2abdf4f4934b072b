#include <ddg/scheme/mean_loss.h>

#include "equation/envelope.h"
#include "step_rates.h"

namespace DDG::internal
{
  namespace
  {
    constexpr std::size_t cells_per_block = 64;
    constexpr std::size_t points_per_cell = std::size_t(3) * n_face_points;

    // `a` and `speeds` hold the cell's face points.
    double
    cell_rate(const TriangleTable &table,
              const Triangle      &cell,
              const Scheme        &scheme,
              const Diffusivity   *a,
              const Interval      *speeds,
              const CellVelocity  &b)
    {
      const FaceRule rule = face_rule(scheme);

      MeanLoss loss;
      for (unsigned int f = 0; f < 3; ++f)
        {
          const FaceShape      shape = face_shape(cell.corners, f);
          const Slopes<double> other = table.outer_slopes(cell, f);
          for (unsigned int q = 0; q < n_face_points; ++q)
            {
              const FacePoint &point = rule.points[q];
              Conormal<double> gamma =
                conormal(*a++, shape.normal[0], shape.normal[1]);
              gamma.sign = 1.;

              const double         shear = gamma.tangent / shape.length;
              const Slopes<double> inner =
                turn(shape.slopes, gamma.normal, shear);
              const Slopes<double> outer =
                cell.at_boundary(f) ? inner : turn(other, gamma.normal, -shear);
              const FaceLengths<double> lengths =
                face_lengths(scheme, inner, outer, point);

              // For F = b u this is max(b.n, 0), so the limit stays sharp.
              const double outflow =
                0.5 * (magnitude(*speeds) + speeds->upper) +
                std::max(b.normal[f][q], 0.);
              ++speeds;

              loss.add(f,
                       point,
                       point.weight * shape.measure,
                       inner,
                       cell.at_boundary(f) ?
                         dirichlet_weights(gamma, lengths, infinity) :
                         interior_weights(gamma, lengths, infinity, infinity),
                       outflow);
            }
        }
      return loss.rate(table.degree);
    }
  } // namespace

  double
  bound_rate(const TriangleTable &table,
             const Equation<2>   &equation,
             const Scheme        &scheme,
             const Interval      &range,
             const double         time,
             const VelocityTable *velocity)
  {
    const CellVelocity at_rest;
    const Envelope     envelope(equation, range, time);

    double rate = 0.;
    for (std::size_t first = 0; first < table.cells.size();
         first += cells_per_block)
      {
        const std::size_t last =
          std::min(first + cells_per_block, table.cells.size());
        const QuadraturePositions points(table, face_rule(scheme), first, last);

        const std::size_t n = points.face_x.size();
        const Positions   positions{
          n, points.face_x.data(), points.face_y.data()};
        std::vector<Interval> speeds(n);
        envelope.normal_speeds(
          positions,
          {n, points.normal_x.data(), points.normal_y.data()},
          speeds.data());

        for (const std::vector<Diffusivity> &a : envelope.diffusions(positions))
          for (std::size_t c = first; c < last; ++c)
            {
              const std::size_t i    = (c - first) * points_per_cell;
              const Triangle   &cell = table.cells[c];
              rate                   = std::max(
                rate,
                cell_rate(table,
                          cell,
                          scheme,
                          &a[i],
                          &speeds[i],
                          velocity ? velocity->cells[cell.index] : at_rest));
            }
      }
    return rate;
  }
} // namespace DDG::internal
