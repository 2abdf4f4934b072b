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

    for (unsigned int i = 0; i < 3; ++i)
      for (unsigned int j = i; j < 3; ++j)
        {
          const Trace<double> product{l[i] * l[j],
                                      slope[i] * l[j] + l[i] * slope[j],
                                      2. * slope[i] * slope[j]};
          loss[i][j] +=
            weight * (outflow * product.value -
                      diffusive_flux({}, diffusion, product, {}).value);
          loss[j][i] = loss[i][j];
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
} // namespace DDG::internal
