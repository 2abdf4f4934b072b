#include "lanes.h"

#include <ddg/scheme/flux.h>
#include <ddg/scheme/stage_update.h>

#include <boost/dynamic_bitset.hpp>

#include <cmath>
#include <numeric>

#include "base/simd_clones.h"

// OpenMP allows no parentheses around the counter.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define DDG_FOR_LANES(i)                                                       \
  _Pragma("omp simd") for (std::size_t i = 0; i < n_lanes; ++i)

// For a Row that is summed over an outer loop, which then stays in registers.
#define DDG_UNROLL(i, n)                                                       \
  _Pragma("GCC unroll 32") for (std::size_t i = 0; i < n; ++i)
// NOLINTEND(bugprone-macro-parentheses)

namespace DDG::internal::tabled
{
  namespace
  {
    using Row = std::array<double, n_lanes>;

    /** A register of AVX-512, which may be loaded from any address. */
    struct [[gnu::packed, gnu::may_alias]] WideRegister
    {
      WideRegister &operator+=(const WideRegister &other)
      {
        lanes += other.lanes;
        return *this;
      }

      friend WideRegister operator*(const double        factor,
                                    const WideRegister &own)
      {
        return {factor * own.lanes};
      }

      [[gnu::vector_size(64)]] double lanes;
    };

    /** In a loop that sums into unrolled lanes, this keeps the compiler from
     * vectorising that loop in place of the lanes, which is several times
     * slower. */
    [[gnu::always_inline]] inline const double *
    opaque(const double *row)
    {
      asm("" : "+r"(row));
      return row;
    }

    // Finds the n rows of one group. Their sums stay in registers, so that each
    // column is loaded once and each result stored once.
    template <std::size_t n>
    void
    apply_group(const Table::Group  &group,
                const std::uint32_t *columns,
                const double        *entries,
                const double *__restrict rows,
                double *__restrict result,
                const bool adds)
    {
      // A single row must suit any width of the registers.
      using Part = std::conditional_t<n == 1, double, WideRegister>;
      constexpr std::size_t n_parts  = sizeof(Row) / sizeof(Part);
      const auto            parts_of = [](const double *row) {
        return reinterpret_cast<const Part *>(row);
      };

      std::array<std::array<Part, n_parts>, n> sums = {};
      if (adds)
        DDG_UNROLL(r, n)
        {
          DDG_UNROLL(i, n_parts)
          sums[r][i] = parts_of(result + group.rows[r])[i];
        }
      for (std::size_t j = 0; j < group.n_columns; ++j, entries += n)
        {
          const Part *const row = parts_of(opaque(rows + columns[j]));
          DDG_UNROLL(r, n)
          {
            DDG_UNROLL(i, n_parts) sums[r][i] += entries[r] * row[i];
          }
        }
      DDG_UNROLL(r, n)
      {
        Part *const row = reinterpret_cast<Part *>(result + group.rows[r]);
        DDG_UNROLL(i, n_parts) row[i] = sums[r][i];
      }
    }

    // Turns the group's number of rows into a template argument.
    template <std::size_t n = 1, typename... Arguments>
    void
    apply_any_group(const Table::Group &group, const Arguments... arguments)
    {
      if (group.n_rows == n)
        apply_group<n>(group, arguments...);
      else if constexpr (n < Table::largest_group)
        apply_any_group<n + 1>(group, arguments...);
    }

    DDG_SIMD_CLONES void
    apply_table(const Table  &table,
                const double *rows,
                double       *result,
                const bool    adds)
    {
      const std::uint32_t *columns = table.columns.data();
      const double        *entries = table.entries.data();
      for (const Table::Group &group : table.groups)
        {
          apply_any_group(group, columns, entries, rows, result, adds);
          columns += group.n_columns;
          entries += std::size_t(group.n_columns) * group.n_rows;
        }
    }

    /**
     * Groups pay only with AVX-512. With narrower registers, the sum of one row
     * fills them.
     */
    std::size_t
    most_rows_in_group()
    {
#ifdef DDG_SIMD_TARGETS
      if (__builtin_cpu_supports("avx512f"))
        return Table::largest_group;
#endif
      return 1;
    }

    /** In multiplications of a row: a column takes one for each row, and its
     * load and the loop's end each take about one more. */
    std::size_t
    cost_of_group(const std::size_t n_rows, const std::size_t n_columns)
    {
      return (n_rows + 1) * n_columns + 1;
    }

    using Pattern = boost::dynamic_bitset<>;

    /**
     * Takes the next group from the rows that are @p left, and returns it with
     * its columns. It starts from the first row, and greedily adds the one that
     * lowers cost_of_group() most, for as long as any does.
     */
    std::pair<std::vector<std::size_t>, Pattern>
    take_group(const std::vector<Pattern> &patterns,
               std::vector<std::size_t>   &left)
    {
      std::vector<std::size_t> rows    = {left.front()};
      Pattern                  columns = patterns[left.front()], both;
      left.erase(left.begin());
      while (rows.size() < most_rows_in_group())
        {
          auto        best      = left.end();
          std::size_t best_gain = 0;
          for (auto row = left.begin(); row != left.end(); ++row)
            {
              (both = columns) |= patterns[*row];
              const std::size_t apart =
                                  cost_of_group(rows.size(), columns.count()) +
                                  cost_of_group(1, patterns[*row].count()),
                                together =
                                  cost_of_group(rows.size() + 1, both.count());
              if (apart > together + best_gain)
                std::tie(best, best_gain) = std::pair(row, apart - together);
            }
          if (best == left.end())
            break;
          columns |= patterns[rows.emplace_back(*best)];
          left.erase(best);
        }
      return {rows, columns};
    }

    /**
     * As multiply(), with only the @p n columns from the @p first. n is at most
     * three.
     */
    template <std::size_t n, bool adds>
    void
    multiply_columns(const PointMatrices &matrices,
                     const std::size_t    first,
                     const Input         &vectors,
                     const Output        &result,
                     const double         factor)
    {
      for (std::size_t q = 0; q < matrices.n_points; ++q)
        for (std::size_t r = 0; r < matrices.n_rows; ++r)
          {
            const double *const        entries = opaque(matrices.entries.at(
                                  q, r * matrices.n_columns + first)),
                                *const x       = vectors.at(q, first);
            const std::size_t next_entry = matrices.entries.per_term * n_lanes,
                              next_x     = vectors.per_term * n_lanes;
            double *const y              = result.at(q, r);
            DDG_FOR_LANES(i)
            {
              double sum = entries[i] * x[i];
              if constexpr (n > 1)
                sum += entries[next_entry + i] * x[next_x + i];
              if constexpr (n > 2)
                sum += entries[2 * next_entry + i] * x[2 * next_x + i];
              y[i] = adds ? y[i] + factor * sum : factor * sum;
            }
          }
    }

    DDG_SIMD_CLONES void
    multiply_all(const PointMatrices &matrices,
                 const Input         &vectors,
                 const Output        &result,
                 const double         factor,
                 const bool           adds)
    {
      for (std::size_t first = 0; first < matrices.n_columns; first += 3)
        {
          const auto with = [&](const auto does_add) {
            const std::size_t n = matrices.n_columns - first;
            if (n == 1)
              multiply_columns<1, does_add>(
                matrices, first, vectors, result, factor);
            else if (n == 2)
              multiply_columns<2, does_add>(
                matrices, first, vectors, result, factor);
            else
              multiply_columns<3, does_add>(
                matrices, first, vectors, result, factor);
          };
          if (adds || first > 0)
            with(std::true_type());
          else
            with(std::false_type());
        }
    }

    DDG_SIMD_CLONES void
    subtract_row(const std::size_t n,
                 const double *__restrict level,
                 double *__restrict rows)
    {
      for (std::size_t k = 0; k < n; ++k, rows += n_lanes)
        {
          DDG_FOR_LANES(i) rows[i] -= level[i];
        }
    }

    DDG_SIMD_CLONES void
    diffuse(const std::size_t n,
            const std::uint32_t *__restrict places,
            const Traces values,
            const Traces slopes,
            const Input  penalties,
            const double factor,
            double *__restrict jumps,
            const Output fluxes)
    {
      for (std::size_t q = 0, first = 0; q < n; ++q, first += n_lanes)
        {
          const double *const penalty = penalties.at(q);
          double *const       flux    = fluxes.at(q);
          DDG_FOR_LANES(i)
          {
            const std::size_t k    = first + i;
            const double      jump = jumps[k] =
              values.all[places[k]] - values.inner[k];
            flux[i] = factor * penalty[i] * jump +
                      (slopes.inner[k] - slopes.all[places[k]]);
          }
        }
    }

    DDG_SIMD_CLONES void
    upwind(const std::size_t n,
           const double     *velocities,
           const double      factor,
           const double     *inner,
           const double     *outer,
           const double     *level,
           const Output      fluxes)
    {
      for (std::size_t q = 0, first = 0; q < n; ++q, first += n_lanes)
        {
          double *const flux = fluxes.at(q);
          DDG_FOR_LANES(i)
          flux[i] -= factor * upwind_flux(velocities[first + i],
                                          inner[first + i] - level[i],
                                          outer[first + i] - level[i]);
        }
    }

    DDG_SIMD_CLONES void
    lax_friedrichs(const std::size_t n,
                   const Input       areas,
                   const double     *normal_fluxes,
                   const double     *speeds,
                   const double     *inner,
                   const double     *outer,
                   const Output      fluxes)
    {
      for (std::size_t q = 0, first = 0; q < n; ++q, first += n_lanes)
        {
          const double *const area = areas.at(q);
          double *const       flux = fluxes.at(q);
          DDG_FOR_LANES(i)
          flux[i] -=
            area[i] * convective_flux(normal_fluxes[first + i],
                                      0.,
                                      speeds[first + i],
                                      outer[first + i] - inner[first + i]);
        }
    }

    DDG_SIMD_CLONES void
    step_rows(const std::size_t n,
              const double     *old,
              const double     *source,
              const double      weight,
              const double      step,
              double           *rates)
    {
#pragma omp simd
      for (std::size_t k = 0; k < n * n_lanes; ++k)
        rates[k] = combine(old[k], source[k], rates[k], weight, step);
    }

    DDG_SIMD_CLONES void
    enclose(const std::size_t n,
            const double     *rows,
            const double     *base,
            double           *lowest,
            double           *highest)
    {
      // Minima and maxima drop NaN, and a sum does not.
      Row least, most, sum;
      DDG_FOR_LANES(i) least[i] = most[i] = sum[i] = rows[i];
      for (std::size_t k = 1; k < n; ++k)
        {
          const double *const row = opaque(rows + k * n_lanes);
          DDG_FOR_LANES(i)
          {
            least[i] = smaller(row[i], least[i]);
            most[i]  = larger(row[i], most[i]);
            sum[i] += row[i];
          }
        }
      DDG_FOR_LANES(i)
      {
        lowest[i]  = (base[i] + least[i]) + 0. * sum[i];
        highest[i] = (base[i] + most[i]) + 0. * sum[i];
      }
    }
  } // namespace

  Table::Table(const DenseMatrix &matrix)
    : n_rows(matrix.n_rows)
  {
    // Of a row's largest entry: what rounding leaves of the zeros of a basis.
    constexpr double     noise = 1e-13;
    std::vector<Pattern> patterns(n_rows, Pattern(matrix.n_columns));
    for (std::size_t i = 0; i < n_rows; ++i)
      {
        double largest = 0.;
        for (std::size_t j = 0; j < matrix.n_columns; ++j)
          largest = std::max(largest, std::abs(matrix[i][j]));
        for (std::size_t j = 0; j < matrix.n_columns; ++j)
          patterns[i][j] = std::abs(matrix[i][j]) > noise * largest;
      }

    std::vector<std::size_t> left(n_rows);
    std::iota(left.begin(), left.end(), 0);
    while (!left.empty())
      {
        const auto [rows, pattern] = take_group(patterns, left);
        Group &group               = groups.emplace_back();
        group.n_columns            = pattern.count();
        for (const std::size_t i : rows)
          group.rows[group.n_rows++] = i * n_lanes;
        for (std::size_t j = 0; j < matrix.n_columns; ++j)
          if (pattern[j])
            {
              columns.push_back(j * n_lanes);
              for (const std::size_t i : rows)
                entries.push_back(patterns[i][j] ? matrix[i][j] : 0.);
            }
      }
  }

  void
  Table::apply(const double *rows, double *result, const bool adds) const
  {
    apply_table(*this, rows, result, adds);
  }

  void
  multiply(const PointMatrices &matrices,
           const Input         &vectors,
           const Output        &result,
           const double         factor,
           const bool           adds)
  {
    multiply_all(matrices, vectors, result, factor, adds);
  }

  void
  gather(const std::size_t    n,
         const std::uint32_t *places,
         const double        *values,
         double              *result)
  {
    for (std::size_t k = 0; k < n * n_lanes; ++k)
      result[k] = values[places[k]];
  }

  void
  subtract_level(const std::size_t n, const double *level, double *rows)
  {
    subtract_row(n, level, rows);
  }

  void
  find_diffusive_fluxes(const std::size_t    n,
                        const std::uint32_t *places,
                        const Traces        &values,
                        const Traces        &slopes,
                        const Input         &penalties,
                        const double         factor,
                        double              *jumps,
                        const Output        &fluxes)
  {
    diffuse(n, places, values, slopes, penalties, factor, jumps, fluxes);
  }

  void
  add_upwind_fluxes(const std::size_t n,
                    const double     *velocities,
                    const double      factor,
                    const double     *inner,
                    const double     *outer,
                    const double     *level,
                    const Output     &fluxes)
  {
    upwind(n, velocities, factor, inner, outer, level, fluxes);
  }

  void
  add_lax_friedrichs_fluxes(const std::size_t n,
                            const Input      &areas,
                            const double     *normal_fluxes,
                            const double     *speeds,
                            const double     *inner,
                            const double     *outer,
                            const Output     &fluxes)
  {
    lax_friedrichs(n, areas, normal_fluxes, speeds, inner, outer, fluxes);
  }

  void
  take_step(const std::size_t n,
            const double     *old,
            const double     *source,
            const double      weight,
            const double      step,
            double           *rates)
  {
    step_rows(n, old, source, weight, step, rates);
  }

  void
  enclose_rows(const std::size_t n,
               const double     *rows,
               const double     *base,
               double           *lowest,
               double           *highest)
  {
    enclose(n, rows, base, lowest, highest);
  }
} // namespace DDG::internal::tabled
