#include "dense_matrix.h"

#include <cmath>

#include "small_matrix.h"

namespace DDG::internal
{
  DenseMatrix
  DenseMatrix::operator*(const DenseMatrix &other) const
  {
    DenseMatrix product(n_rows, other.n_columns);
    for (std::size_t i = 0; i < n_rows; ++i)
      for (std::size_t j = 0; j < other.n_columns; ++j)
        {
          long double sum = 0.;
          for (std::size_t k = 0; k < n_columns; ++k)
            sum += static_cast<long double>((*this)[i][k]) * other[k][j];
          product[i][j] = double(sum);
        }
    return product;
  }

  DenseMatrix
  DenseMatrix::transposed() const
  {
    DenseMatrix result(n_columns, n_rows);
    for (std::size_t i = 0; i < n_rows; ++i)
      for (std::size_t j = 0; j < n_columns; ++j)
        result[j][i] = (*this)[i][j];
    return result;
  }

  // Gauss and Jordan's method, on the matrix with the identity beside it.
  DenseMatrix
  DenseMatrix::inverse() const
  {
    const std::size_t        n = n_rows;
    std::vector<long double> both(2 * n * n, 0.);
    const auto row = [&](const std::size_t i) { return &both[2 * n * i]; };
    for (std::size_t i = 0; i < n; ++i)
      std::copy_n((*this)[i], n, row(i))[i] = 1.;

    for (std::size_t k = 0; k < n; ++k)
      {
        std::size_t pivot = k;
        for (std::size_t i = k + 1; i < n; ++i)
          pivot = std::abs(row(i)[k]) > std::abs(row(pivot)[k]) ? i : pivot;
        if (pivot != k)
          std::swap_ranges(row(k), row(k) + 2 * n, row(pivot));
        for (std::size_t i = 0; i < n; ++i)
          if (const long double factor = row(i)[k] / row(k)[k];
              i != k && factor != 0.)
            for (std::size_t j = k; j < 2 * n; ++j)
              row(i)[j] -= factor * row(k)[j];
      }

    DenseMatrix result(n, n);
    for (std::size_t i = 0; i < n; ++i)
      for (std::size_t j = 0; j < n; ++j)
        result[i][j] = double(row(i)[n + j] / row(i)[i]);
    return result;
  }

  void
  DenseMatrix::drop_noise()
  {
    // An entry below this share of its row's largest is taken for rounding.
    constexpr double noise = 4e-15;
    for (std::size_t i = 0; i < n_rows; ++i)
      {
        double largest = 0.;
        for (std::size_t j = 0; j < n_columns; ++j)
          largest = std::max(largest, std::abs((*this)[i][j]));
        std::replace_if(
          (*this)[i],
          (*this)[i] + n_columns,
          [&](const double entry) { return std::abs(entry) < noise * largest; },
          0.);
      }
  }

  bool
  DenseMatrix::eliminate()
  {
    return internal::eliminate(*this, n_rows);
  }

  // eliminate() has left the columns of L D in the lower triangle, for the
  // factors L D L^T.
  Unknowns
  DenseMatrix::solve(Unknowns f) const
  {
    const DenseMatrix &a = *this;
    for (std::size_t k = 0; k < n_rows; ++k)
      {
        const double share = f[k] / a[k][k];
        for (std::size_t i = k + 1; i < n_rows; ++i)
          f[i] -= a[i][k] * share;
      }
    for (std::size_t k = n_rows; k-- > 0;)
      {
        for (std::size_t i = k + 1; i < n_rows; ++i)
          f[k] -= a[i][k] * f[i];
        f[k] /= a[k][k];
      }
    return f;
  }
} // namespace DDG::internal
