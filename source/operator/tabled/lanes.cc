#include "lanes.h"

#include <ddg/scheme/flux.h>
#include <ddg/scheme/stage_update.h>

#include <cmath>

#include "base/simd_clones.h"

// OpenMP allows no parentheses around the counter.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define DDG_FOR_LANES(i)                                                       \
  _Pragma("omp simd") for (std::size_t i = 0; i < n_lanes; ++i)

// For a Row that is summed over an outer loop, which then stays in registers.
#define DDG_UNROLL_LANES(i)                                                    \
  _Pragma("GCC unroll 32") for (std::size_t i = 0; i < n_lanes; ++i)
// NOLINTEND(bugprone-macro-parentheses)

namespace DDG::internal::tabled
{
  namespace
  {
    using Row = std::array<double, n_lanes>;

    /** In a loop that sums into unrolled lanes, this keeps the compiler from
     * vectorising that loop in place of the lanes, which is several times
     * slower. */
    [[gnu::always_inline]] inline const double *
    opaque(const double *row)
    {
      asm("" : "+r"(row));
      return row;
    }

    DDG_SIMD_CLONES void
    apply_table(const Table &table,
                const double *__restrict rows,
                double *__restrict result,
                const bool adds)
    {
      const Table::Entry *entry = table.entries.data();
      for (const std::uint32_t end : table.ends)
        {
          Row sum = {};
          if (adds)
            {
              DDG_UNROLL_LANES(i) sum[i] = result[i];
            }
          for (const Table::Entry *const last = table.entries.data() + end;
               entry != last;
               ++entry)
            {
              const double        value = entry->value;
              const double *const row   = opaque(rows + entry->offset);
              DDG_UNROLL_LANES(i) sum[i] += value * row[i];
            }
          DDG_UNROLL_LANES(i) result[i] = sum[i];
          result += n_lanes;
        }
    }

    /** With the @p n columns from the @p first. */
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
  {
    // Of a row's largest entry: what rounding leaves of the zeros of a basis.
    constexpr double noise = 1e-13;
    for (std::size_t i = 0; i < matrix.n_rows; ++i)
      {
        double largest = 0.;
        for (std::size_t j = 0; j < matrix.n_columns; ++j)
          largest = std::max(largest, std::abs(matrix[i][j]));
        for (std::size_t j = 0; j < matrix.n_columns; ++j)
          if (std::abs(matrix[i][j]) > noise * largest)
            entries.push_back({matrix[i][j], j * n_lanes});
        ends.push_back(entries.size());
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
