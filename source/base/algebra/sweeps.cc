#include "sweeps.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

#include "base/simd_clones.h"
#include "block_lu.h"

namespace DDG::internal
{
  namespace
  {
    /** A column is padded to whole registers of AVX2. */
    constexpr std::size_t in_register = 4;

    using Doubles [[gnu::vector_size(in_register * sizeof(double))]] = double;
    using Floats [[gnu::vector_size(in_register * sizeof(float))]]   = float;

    std::size_t
    padded_size(const std::size_t n)
    {
      return (n + in_register - 1) / in_register * in_register;
    }

    /**
     * result = factor block x, for a block whose padded columns are read as the
     * vector type `Loaded`. The @p result may be @p x.
     */
    template <typename Loaded, typename Entry>
    void
    multiply_block(const std::size_t n,
                   const Entry      *block,
                   const double      factor,
                   const double     *x,
                   double           *result)
    {
      const std::size_t                                 padded = padded_size(n);
      std::array<double, most_block_rows + in_register> product;
      for (std::size_t i = 0; i < n; i += in_register)
        {
          Doubles sum = {};
          for (std::size_t j = 0; j < n; ++j)
            {
              Loaded column;
              std::memcpy(&column, block + j * padded + i, sizeof(column));
              sum += x[j] * Doubles{column[0], column[1], column[2], column[3]};
            }
          sum *= factor;
          std::memcpy(&product[i], &sum, sizeof(sum));
        }
      std::copy_n(product.begin(), n, result);
    }

    /** Call `work(n)`, with a constant for the quadratic simplices. */
    template <typename Work>
    void
    with_block_size(const std::size_t n, const Work &work)
    {
      constexpr std::integral_constant<std::size_t, 6>  of_triangle;
      constexpr std::integral_constant<std::size_t, 10> of_tetrahedron;
      if (n == of_triangle)
        work(of_triangle);
      else if (n == of_tetrahedron)
        work(of_tetrahedron);
      else
        work(n);
    }

    DDG_SIMD_CLONES void
    apply_diagonal(const DiagonalBlocks &blocks,
                   const double         *x,
                   double               *result)
    {
      with_block_size(blocks.n, [&](const auto n) {
        for (std::size_t k = 0; k < blocks.scales.size(); ++k)
          multiply_block<Floats>(n,
                                 &blocks.values[k * n * padded_size(n)],
                                 blocks.scales[k],
                                 x + k * n,
                                 result + k * n);
      });
    }

    DDG_SIMD_CLONES void
    apply_shared(const std::size_t size,
                 const double     *padded,
                 const std::size_t n_blocks,
                 const double     *weights,
                 double           *x)
    {
      with_block_size(size, [&](const auto n) {
        for (std::size_t k = 0; k < n_blocks; ++k)
          multiply_block<Doubles>(n, padded, weights[k], x + k * n, x + k * n);
      });
    }

    DDG_SIMD_CLONES double
    sum_squares(const std::size_t size,
                const std::size_t n_blocks,
                const double     *weights,
                const double     *x)
    {
      double sum = 0.;
      with_block_size(size, [&](const auto n) {
        for (std::size_t k = 0; k < n_blocks; ++k)
          {
            double own = 0.;
            for (std::size_t i = k * n; i < (k + 1) * n; ++i)
              own += x[i] * x[i];
            sum += weights[k] * own;
          }
      });
      return sum;
    }

    DDG_SIMD_CLONES void
    sweep_rows(const SparseRows &rows, const double *x, double *y)
    {
      const std::size_t          n_rows  = rows.starts.size() - 1;
      const std::uint32_t *const columns = rows.columns.data();
      const float *const         values  = rows.values.data();
      for (std::size_t i = 0; i < n_rows; ++i)
        {
          Doubles sum = {};
          for (std::size_t k = rows.starts[i]; k < rows.starts[i + 1];
               k += in_register)
            sum +=
              Doubles{values[k], values[k + 1], values[k + 2], values[k + 3]} *
              Doubles{x[columns[k]],
                      x[columns[k + 1]],
                      x[columns[k + 2]],
                      x[columns[k + 3]]};
          y[i] -= (sum[0] + sum[2]) + (sum[1] + sum[3]);
        }
    }
  } // namespace

  DiagonalBlocks::DiagonalBlocks(const std::size_t n,
                                 const std::size_t n_blocks)
    : n(n)
    , padded(padded_size(n))
    , values(n_blocks * n * padded, 0.F)
    , scales(n_blocks, 0.)
  {
  }

  void
  DiagonalBlocks::set(const std::size_t block, const double *entries)
  {
    double &scale = scales[block] = 0.;
    for (std::size_t i = 0; i < n; ++i)
      scale = std::max(scale, std::abs(entries[i * n + i]));
    const double factor = scale > 0. ? 1. / scale : 0.;
    for (std::size_t j = 0; j < n; ++j)
      for (std::size_t i = 0; i < n; ++i)
        values[(block * n + j) * padded + i] =
          float(factor * entries[j * n + i]);
  }

  void
  DiagonalBlocks::apply(const double *x, double *result) const
  {
    apply_diagonal(*this, x, result);
  }

  void
  apply_to_blocks(const std::size_t n,
                  const double     *matrix,
                  const std::size_t n_blocks,
                  const double     *weights,
                  double           *x)
  {
    std::vector<double> padded(n * padded_size(n), 0.);
    for (std::size_t j = 0; j < n; ++j)
      std::copy_n(matrix + j * n, n, &padded[j * padded_size(n)]);
    apply_shared(n, padded.data(), n_blocks, weights, x);
  }

  double
  weighted_squares(const std::size_t n,
                   const std::size_t n_blocks,
                   const double     *weights,
                   const double     *x)
  {
    return sum_squares(n, n_blocks, weights, x);
  }

  void
  SparseRows::end_row()
  {
    // The padding reads the row's own entry, which is finite if any is.
    columns.resize(padded_size(columns.size()), starts.size() - 1);
    values.resize(columns.size(), 0.F);
    starts.push_back(columns.size());
  }

  void
  SparseRows::subtract_product(const double *x, double *y) const
  {
    sweep_rows(*this, x, y);
  }
} // namespace DDG::internal
