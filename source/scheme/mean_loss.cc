#include <ddg/scheme/mean_loss.h>
#include <ddg/scheme/quadratic.h>

#include <algorithm>

namespace DDG::internal
{
  namespace
  {
    // The trigonometric root of the characteristic cubic.
    double
    largest_eigenvalue(const double (&a)[3][3])
    {
      const double centre = (a[0][0] + a[1][1] + a[2][2]) / 3.;

      double b[3][3], largest = 0.;
      for (unsigned int i = 0; i < 3; ++i)
        for (unsigned int j = 0; j < 3; ++j)
          {
            b[i][j] = a[i][j] - (i == j ? centre : 0.);
            largest = std::max(largest, std::abs(b[i][j]));
          }
      if (largest == 0.)
        return centre;

      double squares = 0.;
      for (auto &row : b)
        for (double &entry : row)
          {
            entry /= largest;
            squares += entry * entry;
          }
      const double radius = std::sqrt(squares / 6.);

      double determinant = 0.;
      for (unsigned int j = 0; j < 3; ++j)
        determinant += b[0][j] * (b[1][next(j)] * b[2][previous(j)] -
                                  b[1][previous(j)] * b[2][next(j)]);
      const double cosine =
        std::clamp(determinant / (2. * radius * radius * radius), -1., 1.);
      return centre + 2. * largest * radius * std::cos(std::acos(cosine) / 3.);
    }
  } // namespace

  void
  MeanLoss::add(const unsigned int         face,
                const FacePoint           &point,
                const double               weight,
                const Slopes<double>      &slopes,
                const FluxWeights<double> &diffusion,
                const double               outflow)
  {
    double l[3], slope[3];
    l[face]               = point.start;
    l[next(face)]         = point.end;
    l[previous(face)]     = 0.;
    slope[face]           = slopes.start;
    slope[next(face)]     = slopes.end;
    slope[previous(face)] = -(slopes.start + slopes.end);
    add_products(l, slope, weight, diffusion, outflow);
  }

  void
  MeanLoss::add(const OnSquare            &point,
                const OnSquare            &direction,
                const double               weight,
                const FluxWeights<double> &diffusion,
                const double               outflow)
  {
    const auto  modes = mode_traces(point, direction);
    const auto &x = modes[linear_modes[1]], &y = modes[linear_modes[2]];
    add_products({1., x.value, y.value},
                 {0., x.first, y.first},
                 weight,
                 diffusion,
                 outflow);
  }

  void
  MeanLoss::add_products(const double (&l)[3],
                         const double (&slope)[3],
                         const double               weight,
                         const FluxWeights<double> &diffusion,
                         const double               outflow)
  {
    // The flux is linear in the trace.
    const auto factor = [&](const Trace<double> &unit) {
      return weight * (outflow * unit.value -
                       diffusive_flux({}, diffusion, unit, {}).value);
    };
    const double of_value  = factor({1., 0., 0.}),
                 of_first  = factor({0., 1., 0.}),
                 of_second = factor({0., 0., 1.});

    for (unsigned int i = 0; i < 3; ++i)
      {
        const double with_l     = of_value * l[i] + of_first * slope[i],
                     with_slope = of_first * l[i] + 2. * of_second * slope[i];
        for (unsigned int j = i; j < 3; ++j)
          loss[j][i] = loss[i][j] += with_l * l[j] + with_slope * slope[j];
      }
  }

  double
  MeanLoss::rate(const unsigned int degree) const
  {
    double row[3], total = 0.;
    for (unsigned int i = 0; i < 3; ++i)
      {
        row[i] = loss[i][0] + loss[i][1] + loss[i][2];
        total += row[i];
      }

    // A non-negative linear function is a sum of the l_i, whose mean is 1/3.
    if (degree == 1)
      return 3. * std::max({row[0], row[1], row[2]});

    // A non-negative quadratic is a sum of squares and of products l_i l_j.
    // With M = (I + J) / 12 and J all ones, M^(-1/2) = sqrt(12) (I - J / 6).
    double reduced[3][3], products = 0.;
    for (unsigned int i = 0; i < 3; ++i)
      {
        for (unsigned int j = 0; j < 3; ++j)
          reduced[i][j] = loss[i][j] - (row[i] + row[j]) / 6. + total / 36.;
        products = std::max(products, loss[i][next(i)]);
      }
    return 12. * std::max(largest_eigenvalue(reduced), products);
  }

  double
  MeanLoss::rate_on_parallelogram(const unsigned int degree) const
  {
    // The function 1, and the four that vanish on one side each.
    constexpr double s               = 1. / root_3;
    constexpr double functions[5][3] = {
      {1., 0., 0.}, {1., s, 0.}, {1., -s, 0.}, {1., 0., s}, {1., 0., -s}};

    // The modes are orthonormal, so M is the identity.
    const auto ratio = [&](const double(&a)[3], const double(&b)[3]) {
      double lost = 0., mean = 0.;
      for (unsigned int i = 0; i < 3; ++i)
        {
          mean += a[i] * b[i];
          for (unsigned int j = 0; j < 3; ++j)
            lost += a[i] * loss[i][j] * b[j];
        }
      return lost / mean;
    };

    double rate = degree == 1 ? 0. : largest_eigenvalue(loss);
    for (unsigned int i = 1; i < 5; ++i)
      for (unsigned int j = 0; j < (degree == 1 ? 1 : i); ++j)
        rate = std::max(rate, ratio(functions[i], functions[j]));
    return rate;
  }
} // namespace DDG::internal
