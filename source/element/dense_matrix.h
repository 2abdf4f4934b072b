#ifndef ddg_element_dense_matrix_h
#define ddg_element_dense_matrix_h

#include <vector>

#include "small_vector.h"

namespace DDG::internal
{
  /** A matrix of about the size of an element's basis, row by row. */
  class DenseMatrix
  {
  public:
    DenseMatrix() = default;

    DenseMatrix(const std::size_t n_rows, const std::size_t n_columns)
      : n_rows(n_rows)
      , n_columns(n_columns)
      , entries(n_rows * n_columns, 0.)
    {
    }

    double *
    operator[](const std::size_t row)
    {
      return &entries[row * n_columns];
    }

    const double *
    operator[](const std::size_t row) const
    {
      return &entries[row * n_columns];
    }

    Unknowns
    operator*(const Unknowns &x) const
    {
      Unknowns product(n_rows);
      for (std::size_t i = 0; i < n_rows; ++i)
        product[i] = std::inner_product(x.begin(), x.end(), (*this)[i], 0.);
      return product;
    }

    DenseMatrix
    operator*(const DenseMatrix &other) const;

    DenseMatrix
    transposed() const;

    /** In extended precision, so that its entries are right to the last digit
     * or two. */
    DenseMatrix
    inverse() const;

    /** Set to zero what rounding has left of an exact zero. */
    void
    drop_noise();

    /** Gauss's elimination in the lower triangle of a symmetric matrix. Returns
     * whether it is positive definite. */
    bool
    eliminate();

    /** After eliminate(): $A^{-1} f$. */
    Unknowns
    solve(Unknowns f) const;

    std::size_t n_rows = 0, n_columns = 0;

  private:
    std::vector<double> entries;
  };
} // namespace DDG::internal

#endif
