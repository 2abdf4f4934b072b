#include "block_lu.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

#include "base/simd_clones.h"

namespace DDG::internal
{
  namespace
  {
    /** Four numbers in a register. */
    using Quad [[gnu::vector_size(32), gnu::aligned(8), gnu::may_alias]] =
      double;

    /** The Quads in a column of a tile. */
    constexpr std::size_t height = 2;

    /**
     * The work of subtract_product() for as many strips of @p width columns as
     * fit, from column @p first on, which is advanced. It works in tiles that
     * stay in registers. A strip's last tile may overlap the one above it.
     */
    template <std::size_t width>
    void
    subtract_strips(const std::size_t n,
                    const std::size_t m,
                    std::size_t      &first,
                    double *__restrict result,
                    const double *__restrict a,
                    const double *__restrict b)
    {
      for (; first + width <= m; first += width)
        for (std::size_t row = 0; row < n; row += 4 * height)
          {
            const std::size_t top = std::min(row, n - 4 * height);
            Quad              sums[width][height] = {};
            for (std::size_t k = 0; k < n; ++k)
#pragma GCC unroll 5
              for (std::size_t j = 0; j < width; ++j)
                for (std::size_t i = 0; i < height; ++i)
                  sums[j][i] +=
                    reinterpret_cast<const Quad *>(a + k * n + top)[i] *
                    b[(first + j) * n + k];

            // A window into this mask leaves out the rows that the tile above
            // has done.
            static constexpr double shares[] = {
              0., 0., 0., 0., 0., 0., 0., 0., 1., 1., 1., 1., 1., 1., 1., 1.};
#pragma GCC unroll 5
            for (std::size_t j = 0; j < width; ++j)
              for (std::size_t i = 0; i < height; ++i)
                reinterpret_cast<Quad *>(result + (first + j) * n + top)[i] -=
                  reinterpret_cast<const Quad *>(shares + 8 - (row - top))[i] *
                  sums[j][i];
          }
    }

    /** A block's rows, as a constant if the number is @p known. */
    template <unsigned int known>
    unsigned int
    rows_of(const BlockLU::Factors &f)
    {
      return known > 0 ? known : f.n;
    }

    /** result -= a b, where b and the result have @p m columns, and all have @p
     * n rows. */
    template <unsigned int known>
    void
    subtract_product(const unsigned int n,
                     const unsigned int m,
                     double *__restrict result,
                     const double *__restrict a,
                     const double *__restrict b)
    {
      if constexpr (known == 0)
        {
          // A block that is lower than a tile takes plain loops.
          std::size_t first = 0;
          for (; n < 4 * height && first < m; ++first)
            for (std::size_t k = 0; k < n; ++k)
              for (std::size_t i = 0; i < n; ++i)
                result[first * n + i] -= a[k * n + i] * b[first * n + k];
          subtract_strips<5>(n, m, first, result, a, b);
          subtract_strips<2>(n, m, first, result, a, b);
          subtract_strips<1>(n, m, first, result, a, b);
        }
      else
        for (unsigned int j = 0; j < m; ++j)
          {
            std::array<double, known> sum = {};
#pragma GCC unroll 10
            for (unsigned int k = 0; k < known; ++k)
#pragma omp simd
              for (unsigned int i = 0; i < known; ++i)
                sum[i] += a[k * known + i] * b[j * known + k];
#pragma omp simd
            for (unsigned int i = 0; i < known; ++i)
              result[j * known + i] -= sum[i];
          }
    }

    /** The three kinds of blocks in Factors::values. */
    template <unsigned int known, typename Number>
    struct Blocks
    {
      template <typename Factors>
      explicit Blocks(Factors &factors)
        : n(rows_of<known>(factors))
        , size(factors.starts.size() - 1)
        , first(factors.values.data())
        , n_later(factors.later.size())
      {
      }

      Number *
      diagonal(const std::size_t row) const
      {
        return first + row * n * n;
      }

      Number *
      lower(const std::size_t link) const
      {
        return diagonal(size + link);
      }

      Number *
      upper(const std::size_t link) const
      {
        return diagonal(size + n_later + link);
      }

      const std::size_t n, size;
      Number *const     first;
      const std::size_t n_later;
    };

    /**
     * Gauss's elimination by blocks. For each pivot k it inverts A_kk, replaces
     * each A_ik below it by L_ik = A_ik A_kk^-1, and subtracts L_ik A_kj from
     * A_ij for all later i and j. Returns false at a singular pivot.
     */
    template <unsigned int known>
    bool
    eliminate(BlockLU::Factors &f)
    {
      const Blocks<known, double> blocks(f);
      const unsigned int          n = rows_of<known>(f);
      std::vector<double>         product(std::size_t(n) * n);
      for (std::size_t k = 0; k < blocks.size; ++k)
        {
          if (!invert_block(n, blocks.diagonal(k)))
            return false;
          const std::size_t end = f.starts[k + 1];
          for (std::size_t a = f.starts[k]; a < end; ++a)
            {
              std::fill(product.begin(), product.end(), 0.);
              subtract_product<known>(
                n, n, product.data(), blocks.lower(a), blocks.diagonal(k));
              std::transform(product.begin(),
                             product.end(),
                             blocks.lower(a),
                             [](const double x) { return -x; });
            }

          // The pattern is filled: if rows i < j are in k's list, then j is in
          // i's. Both lists ascend, so one pass finds the links.
          for (std::size_t a = f.starts[k]; a < end; ++a)
            {
              subtract_product<known>(n,
                                      n,
                                      blocks.diagonal(f.later[a]),
                                      blocks.lower(a),
                                      blocks.upper(a));
              for (std::size_t b = a + 1, link = f.starts[f.later[a]]; b < end;
                   ++b)
                {
                  while (f.later[link] != f.later[b])
                    ++link;
                  subtract_product<known>(
                    n, n, blocks.upper(link), blocks.lower(a), blocks.upper(b));
                  subtract_product<known>(
                    n, n, blocks.lower(link), blocks.lower(b), blocks.upper(a));
                }
            }
        }
      return true;
    }

    /** Solve with L from the first row on, and then with D U from the last. */
    template <unsigned int known>
    void
    substitute(const BlockLU::Factors &f, double *x)
    {
      const Blocks<known, const double> blocks(f);
      const unsigned int                n = rows_of<known>(f);
      for (std::size_t k = 0; k < blocks.size; ++k)
        for (std::size_t a = f.starts[k]; a < f.starts[k + 1]; ++a)
          subtract_product<known>(
            n, 1, x + f.later[a] * n, blocks.lower(a), x + k * n);

      for (std::size_t k = blocks.size; k-- > 0;)
        {
          std::array<double, known == 0 ? most_block_rows : known> rest;
          std::copy_n(x + k * n, n, rest.begin());
          for (std::size_t a = f.starts[k]; a < f.starts[k + 1]; ++a)
            subtract_product<known>(
              n, 1, rest.data(), blocks.upper(a), x + f.later[a] * n);
          for (unsigned int i = 0; i < n; ++i)
            rest[i] = -rest[i];
          std::fill_n(x + k * n, n, 0.);
          subtract_product<known>(
            n, 1, x + k * n, blocks.diagonal(k), rest.data());
        }
    }

    // Blocks of one entry have no products that would hide the latency of a
    // sum, so the backward pass keeps two partial sums.
    template <>
    void
    substitute<1>(const BlockLU::Factors &f, double *x)
    {
      const Blocks<1, const double> blocks(f);
      const double *const lower = blocks.lower(0), *const upper =
                                                     blocks.upper(0);
      const unsigned int *const later = f.later.data();
      for (std::size_t k = 0; k < blocks.size; ++k)
        {
          const double own = x[k];
          for (std::size_t a = f.starts[k], end = f.starts[k + 1]; a < end; ++a)
            x[later[a]] -= lower[a] * own;
        }
      for (std::size_t k = blocks.size; k-- > 0;)
        {
          double      even = x[k], odd = 0.;
          std::size_t a = f.starts[k + 1];
          for (; a > f.starts[k] + 1; a -= 2)
            {
              even -= upper[a - 1] * x[later[a - 1]];
              odd -= upper[a - 2] * x[later[a - 2]];
            }
          if (a > f.starts[k])
            even -= upper[a - 1] * x[later[a - 1]];
          x[k] = *blocks.diagonal(k) * (even + odd);
        }
    }

    DDG_SIMD_CLONES bool
    eliminate_any(BlockLU::Factors &f)
    {
      return f.n == 1  ? eliminate<1>(f) :
             f.n == 2  ? eliminate<2>(f) :
             f.n == 3  ? eliminate<3>(f) :
             f.n == 4  ? eliminate<4>(f) :
             f.n == 6  ? eliminate<6>(f) :
             f.n == 10 ? eliminate<10>(f) :
                         eliminate<0>(f);
    }

    DDG_SIMD_CLONES void
    substitute_any(const BlockLU::Factors &f, double *x)
    {
      f.n == 1  ? substitute<1>(f, x) :
      f.n == 2  ? substitute<2>(f, x) :
      f.n == 3  ? substitute<3>(f, x) :
      f.n == 4  ? substitute<4>(f, x) :
      f.n == 6  ? substitute<6>(f, x) :
      f.n == 10 ? substitute<10>(f, x) :
                  substitute<0>(f, x);
    }

    DDG_SIMD_CLONES void
    add_any_product(const unsigned int n,
                    const double      *block,
                    const double      *x,
                    double            *sum)
    {
      std::array<double, most_block_rows> negative;
      std::transform(x, x + n, negative.begin(), std::negate<>());
      subtract_product<0>(n, 1, sum, block, negative.data());
    }
  } // namespace

  void
  add_block_product(const unsigned int n,
                    const double      *block,
                    const double      *x,
                    double            *sum)
  {
    add_any_product(n, block, x, sum);
  }

  // Gauss and Jordan's method. It treats the columns as rows, which inverts the
  // transpose alike.
  bool
  invert_block(const unsigned int n, double *block)
  {
    std::array<unsigned int, most_block_rows> pivots;
    for (unsigned int k = 0; k < n; ++k)
      {
        pivots[k] = k;
        for (unsigned int i = k + 1; i < n; ++i)
          pivots[k] =
            std::abs(block[i * n + k]) > std::abs(block[pivots[k] * n + k]) ?
              i :
              pivots[k];
        double *const row = block + k * n;
        if (pivots[k] != k)
          std::swap_ranges(row, row + n, block + pivots[k] * n);

        const double scale = 1. / row[k];
        if (!std::isfinite(scale))
          return false;
        row[k] = 1.;
        for (unsigned int j = 0; j < n; ++j)
          row[j] *= scale;
        for (unsigned int i = 0; i < n; ++i)
          if (const double factor = block[i * n + k]; i != k)
            {
              block[i * n + k] = 0.;
              for (unsigned int j = 0; j < n; ++j)
                block[i * n + j] -= factor * row[j];
            }
      }
    for (unsigned int k = n; k-- > 0;)
      for (unsigned int i = 0; i < n; ++i)
        std::swap(block[i * n + k], block[i * n + pivots[k]]);
    return true;
  }

  BlockLU::BlockLU(const unsigned int        n,
                   const std::size_t         size,
                   const std::vector<Place> &places)
    : factors{n}
  {
    // Find the pattern of the factors. Eliminating a row couples all the later
    // rows in its list. It is enough to add them to the list of the first of
    // those, which passes them on when its own turn comes.
    std::vector<std::vector<unsigned int>> lists(size);
    for (const auto &[row, column] : places)
      if (row != column)
        lists[std::min(row, column)].push_back(std::max(row, column));
    for (std::vector<unsigned int> &own : lists)
      {
        std::sort(own.begin(), own.end());
        own.erase(std::unique(own.begin(), own.end()), own.end());
        if (!own.empty())
          lists[own[0]].insert(lists[own[0]].end(), own.begin() + 1, own.end());
        factors.later.insert(factors.later.end(), own.begin(), own.end());
        factors.starts.push_back(factors.later.size());
        own = {};
      }

    // The blocks are stored as the diagonal, then L's, and then D U's.
    const auto &later = factors.later;
    for (const auto &[row, column] : places)
      {
        const auto [first, second] = std::minmax(row, column);
        const std::size_t link =
          std::lower_bound(later.begin() + factors.starts[first],
                           later.begin() + factors.starts[first + 1],
                           second) -
          later.begin();
        slots.push_back(row == column ?
                          row :
                          size + link + (row < column ? later.size() : 0));
      }
  }

  bool
  BlockLU::factor(const std::vector<double> &blocks)
  {
    const std::size_t block_size = std::size_t(factors.n) * factors.n;
    factors.values.assign(
      (factors.starts.size() - 1 + 2 * factors.later.size()) * block_size, 0.);
    for (std::size_t k = 0; k < slots.size(); ++k)
      for (std::size_t i = 0; i < block_size; ++i)
        factors.values[slots[k] * block_size + i] += blocks[k * block_size + i];
    return eliminate_any(factors);
  }

  void
  BlockLU::solve(double *values) const
  {
    substitute_any(factors, values);
  }
} // namespace DDG::internal
