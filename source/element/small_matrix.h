#ifndef ddg_element_small_matrix_h
#define ddg_element_small_matrix_h

#include <ddg/scheme/modes.h>

#include <algorithm>
#include <cmath>
#include <utility>

// Symmetric matrices with a handful of rows. There is one for each cell, which
// rules out a call to LAPACK.
namespace DDG::internal
{
  template <std::size_t n>
  using SmallMatrix = std::array<std::array<double, n>, n>;

  /** For a @p matrix whose rows stand for 1 and for each coordinate. */
  template <int dim>
  double
  bilinear_form(const SmallMatrix<dim + 1> &matrix,
                const AffineFunction<dim>  &a,
                const AffineFunction<dim>  &b)
  {
    double sum = 0.;
    for (unsigned int i = 0; i <= dim; ++i)
      {
        double row = matrix[i][0] * b.constant;
        for (unsigned int d = 0; d < dim; ++d)
          row += matrix[i][d + 1] * b.gradient[d];
        sum += (i == 0 ? a.constant : a.gradient[i - 1]) * row;
      }
    return sum;
  }

  /**
   * The triangular T whose rows are orthonormal under @p mass, by Gram and
   * Schmidt.
   */
  template <std::size_t n>
  SmallMatrix<n>
  orthonormal_rows(const SmallMatrix<n> &mass)
  {
    SmallMatrix<n> rows    = {};
    const auto     product = [&](const std::size_t a, const std::size_t b) {
      long double sum = 0.;
      for (std::size_t i = 0; i < n; ++i)
        for (std::size_t j = 0; j < n; ++j)
          sum += static_cast<long double>(rows[a][i]) * mass[i][j] * rows[b][j];
      return static_cast<double>(sum);
    };

    for (std::size_t k = 0; k < n; ++k)
      {
        rows[k][k] = 1.;
        for (std::size_t earlier = 0; earlier < k; ++earlier)
          {
            const double part = product(k, earlier);
            for (std::size_t i = 0; i < n; ++i)
              rows[k][i] -= part * rows[earlier][i];
          }
        const double norm = std::sqrt(product(k, k));
        for (double &entry : rows[k])
          entry /= norm;
      }
    return rows;
  }

  /** Gauss's elimination in the lower triangle of the first @p size rows.
   * Returns whether they are positive definite. */
  template <typename Matrix>
  bool
  eliminate(Matrix &a, const std::size_t size)
  {
    for (std::size_t k = 0; k < size; ++k)
      {
        if (!(a[k][k] > 0.))
          return false;
        for (std::size_t i = k + 1; i < size; ++i)
          for (std::size_t j = k + 1; j <= i; ++j)
            a[i][j] -= a[i][k] / a[k][k] * a[j][k];
      }
    return true;
  }

  template <std::size_t n>
  bool
  is_positive_definite(SmallMatrix<n> a)
  {
    return eliminate(a, n);
  }

  /** By Jacobi's rotations. */
  template <std::size_t n>
  double
  largest_eigenvalue(SmallMatrix<n> a)
  {
    // An entry below this share of the diagonal is lost in its rounding.
    constexpr double negligible = 1e-16;

    for (bool has_rotated = true; std::exchange(has_rotated, false);)
      for (std::size_t p = 0; p < n; ++p)
        for (std::size_t q = 0; q < p; ++q)
          if (std::abs(a[p][q]) >
              negligible * (std::abs(a[p][p]) + std::abs(a[q][q])))
            {
              const double ratio = 0.5 * (a[q][q] - a[p][p]) / a[p][q];
              const double t =
                std::copysign(1., ratio) /
                (std::abs(ratio) + std::sqrt(ratio * ratio + 1.));
              const double c = 1. / std::sqrt(t * t + 1.), s = t * c;
              a[p][p] -= t * a[p][q];
              a[q][q] += t * a[p][q];
              a[p][q] = a[q][p] = 0.;
              for (std::size_t k = 0; k < n; ++k)
                if (k != p && k != q)
                  {
                    const double x = a[k][p], y = a[k][q];
                    a[k][p] = a[p][k] = c * x - s * y;
                    a[k][q] = a[q][k] = s * x + c * y;
                  }
              has_rotated = true;
            }

    double largest = a[0][0];
    for (std::size_t i = 1; i < n; ++i)
      largest = std::max(largest, a[i][i]);
    return largest;
  }

  /** With three rows, the trigonometric root of the characteristic cubic. */
  inline double
  largest_eigenvalue(SmallMatrix<3> b)
  {
    const double centre  = (b[0][0] + b[1][1] + b[2][2]) / 3.;
    double       largest = 0.;
    for (unsigned int i = 0; i < b.size(); ++i)
      {
        b[i][i] -= centre;
        for (const double entry : b[i])
          largest = std::max(largest, std::abs(entry));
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
    for (unsigned int j = 0; j < b.size(); ++j)
      determinant += b[0][j] * (b[1][next(j)] * b[2][previous(j)] -
                                b[1][previous(j)] * b[2][next(j)]);
    const double cosine =
      std::clamp(determinant / (2. * radius * radius * radius), -1., 1.);
    return centre + 2. * largest * radius * std::cos(std::acos(cosine) / 3.);
  }
} // namespace DDG::internal

#endif
