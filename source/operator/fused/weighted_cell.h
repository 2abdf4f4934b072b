#ifndef ddg_operator_fused_weighted_cell_h
#define ddg_operator_fused_weighted_cell_h

#include "cell_terms.h"

// Cells whose Measure is not even. The closed forms of the mean and of the
// inverse mass matrix give way to a table.
namespace DDG::internal::fused
{
  /** A batch's polynomials, as limit_cell() takes them. */
  template <typename V, int dim>
  struct WeightedNodal : Nodal<V, dim>
  {
    template <typename Batch>
    WeightedNodal(const Batch &batch, const Nodal<V, dim> &u)
      : Nodal<V, dim>(u)
      , tables(batch.chunk.tables)
      , batch_number(batch.in_chunk)
    {
    }

    V
    share(const unsigned int q) const
    {
      return load_and_prefetch<V>(tables.measures,
                                  batch_number * n_cell_points<dim> + q,
                                  n_cell_points<dim>);
    }

    Nodal<V, dim>
    inverse_mass(const Residual<V, dim> &r) const
    {
      if constexpr (n_cell_points<dim> == n_nodes<dim>)
        if (tables.inverses == nullptr)
          return by_collocation(r);

      // First the Bernstein coefficients, in the same places.
      Residual<V, dim> b;
      std::size_t      entry = batch_number * inverse_size<dim>;
      DDG_UNROLL
      for (unsigned int i = 0; i < values_per_cell<dim>; ++i)
        {
          DDG_UNROLL
          for (unsigned int j = i; j < values_per_cell<dim>; ++j)
            {
              const V factor = load_and_prefetch<V>(
                tables.inverses, entry++, inverse_size<dim>);
              b[i] = b[i] + factor * r[j];
              if (j != i)
                b[j] = b[j] + factor * r[i];
            }
        }

      Nodal<V, dim> u;
      DDG_UNROLL
      for (unsigned int i = 0; i <= dim; ++i)
        u.vertex[i] = b.vertex[i];
      DDG_UNROLL
      for (unsigned int e = 0; e < n_edges<dim>; ++e)
        u.midpoint[e] = 0.5 * b.edge[e] + 0.25 * (b.vertex[edge_start(e)] +
                                                  b.vertex[edge_end(e)]);
      return u;
    }

  private:
    /** In the basis of the values at the points, every mass matrix is diagonal.
     * So the even one's result need only be scaled there. */
    Nodal<V, dim>
    by_collocation(const Residual<V, dim> &r) const
    {
      constexpr unsigned int    degree = 2;
      const PointValues<V, dim> even(apply_inverse_mass(r, degree));
      Residual<V, dim>          scaled;
      add_point_values(
        [&](const unsigned int q) {
          return simplex_point<dim>(q).weight * even.at[q] / share(q);
        },
        scaled);
      return apply_inverse_mass(scaled, degree);
    }

    const ChunkTables &tables;
    std::size_t        batch_number;
  };

  /**
   * The weighted mean. It sums differences from one value, so that it is exact
   * for a constant.
   */
  template <typename V, int dim>
  V
  mean(const WeightedNodal<V, dim> &u)
  {
    const Bernstein<V, dim> b   = to_bernstein(u);
    V                       sum = 0.;
    DDG_UNROLL
    for (unsigned int q = 0; q < n_cell_points<dim>; ++q)
      sum = sum + u.share(q) * (value_at(b, simplex_point<dim>(q).barycentric) -
                                u.vertex[0]);
    return u.vertex[0] + sum;
  }

  template <typename V, int dim>
  bool
  lift_points(WeightedNodal<V, dim> &u,
              const Lift            &lift,
              const V               &share,
              unsigned int /*degree*/)
  {
    return lift_simplex(u, lift, share, [&u](const Residual<V, dim> &r) {
      return u.inverse_mass(r);
    });
  }

  /** limit_cell() under the batch's own Measure. */
  template <bool is_uneven, typename Batch, typename V, int dim>
  bool
  limit_batch(const Batch       &batch,
              Nodal<V, dim>     &u,
              const Enforcement &bounds,
              Tally<V>          &tally)
  {
    if constexpr (!is_uneven)
      return limit_cell(u, bounds, tally);
    else
      {
        WeightedNodal<V, dim> weighted(batch, u);
        const bool            has_changed = limit_cell(weighted, bounds, tally);
        u                                 = weighted;
        return has_changed;
      }
  }

  /** The rate of u that has the products @p r. */
  template <typename Batch, typename V, int dim>
  Nodal<V, dim>
  rate_from(const Batch &batch, const Residual<V, dim> &r)
  {
    const ChunkTables &tables = batch.chunk.tables;
    Nodal<V, dim>      rate   = tables.measures == nullptr ?
                                  apply_inverse_mass(r, batch.pass.degree) :
                                  WeightedNodal<V, dim>(batch, {}).inverse_mass(r);
    const V            factor = V::load(tables.over_totals, batch.in_chunk);
    DDG_UNROLL
    for (unsigned int i = 0; i < values_per_cell<dim>; ++i)
      rate[i] = factor * rate[i];
    return rate;
  }
} // namespace DDG::internal::fused

#endif
