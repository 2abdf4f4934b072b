#ifndef ddg_stage_fused_weighted_cell_h
#define ddg_stage_fused_weighted_cell_h

#include "batch.h"

// Cells whose Measure is not even. The closed forms of the mean and of the
// inverse mass matrix give way to a table.
namespace DDG::internal::fused
{
  /** A batch's polynomials, as limit_cell() takes them. */
  template <typename V>
  struct WeightedNodal : Nodal<V>
  {
    template <typename Batch>
    WeightedNodal(const Batch &batch, const Nodal<V> &u)
      : Nodal<V>(u)
      , table(batch.pass.tables.measures +
              batch.index * V::width * measure::size)
    {
    }

    V
    share(const unsigned int q) const
    {
      return V::load(table, measure::first_share + q);
    }

    Nodal<V>
    inverse_mass(const Residual<V> &r) const
    {
      Nodal<V> u;
      DDG_UNROLL
      for (unsigned int i = 0; i < values_per_cell; ++i)
        {
          const std::size_t row = measure::first_inverse + i * values_per_cell;
          V                 sum = 0.;
          DDG_UNROLL
          for (unsigned int f = 0; f < 3; ++f)
            sum = sum + V::load(table, row + f) * r.vertex[f] +
                  V::load(table, row + 3 + f) * r.edge[f];
          u[i] = sum;
        }
      return u;
    }

    const double *table;
  };

  template <typename V>
  V
  mean(const WeightedNodal<V> &u)
  {
    const Bernstein<V> b   = to_bernstein(u);
    V                  sum = 0.;
    DDG_UNROLL
    for (unsigned int q = 0; q < n_cell_points; ++q)
      sum = sum +
            u.share(q) * (value_at(b, cell_point(q).barycentric) - u.vertex[0]);
    return u.vertex[0] + sum;
  }

  template <typename V>
  bool
  lift_points(WeightedNodal<V> &u,
              const Lift       &lift,
              const V          &share,
              unsigned int /*degree*/)
  {
    return lift_triangle(
      u, lift, share, [&u](const Residual<V> &r) { return u.inverse_mass(r); });
  }

  /** limit_cell() under the batch's own Measure. */
  template <bool is_uneven, typename Batch, typename V>
  bool
  limit_batch(const Batch       &batch,
              Nodal<V>          &u,
              const Enforcement &bounds,
              Tally<V>          &tally)
  {
    if constexpr (!is_uneven)
      return limit_cell(u, bounds, tally);
    else
      {
        WeightedNodal<V> weighted(batch, u);
        const bool       has_changed = limit_cell(weighted, bounds, tally);
        u                            = weighted;
        return has_changed;
      }
  }

  /** The rate of u that has the products @p r. */
  template <typename Batch, typename V>
  Nodal<V>
  rate_from(const Batch &batch, const Residual<V> &r)
  {
    const Tables &tables = batch.pass.tables;
    Nodal<V>      rate   = tables.measures == nullptr ?
                             apply_inverse_mass(r, batch.pass.degree) :
                             WeightedNodal<V>(batch, {}).inverse_mass(r);
    const V       factor = V::load(tables.over_totals, batch.index);
    DDG_UNROLL
    for (unsigned int i = 0; i < values_per_cell; ++i)
      rate[i] = factor * rate[i];
    return rate;
  }
} // namespace DDG::internal::fused

#endif
