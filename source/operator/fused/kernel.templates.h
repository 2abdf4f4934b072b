#ifndef ddg_operator_fused_kernel_templates_h
#define ddg_operator_fused_kernel_templates_h

#include <ddg/scheme/stage_update.h>
#include <ddg/scheme/tvb.h>

#include "chunk_terms.h"
#include "weighted_cell.h"

// The entry points of a Kernel. Each is flattened: that keeps a batch in
// registers, and leaves no out-of-line helper for the linker to share between
// instruction sets.
namespace DDG::internal::fused
{
  /**
   * The batch of the steps that are the same for every variant, and on the
   * boundary.
   */
  template <typename V, int dim>
  using AnyBatch = Batch<V, dim, false>;

  /**
   * How many cells ahead a loop prefetches if it does little for each cell,
   * and so would reach the usual distance before the memory answers.
   */
  inline constexpr std::size_t n_cells_far_ahead = 256;

  template <typename V, int dim>
  [[gnu::flatten]] void
  sample_cells(const Pass &__restrict pass, const Chunk &__restrict chunk)
  {
    for (std::size_t b = 0; b < chunk.n_batches; ++b)
      {
        const AnyBatch<V, dim> batch(pass, chunk, b);
        batch.prefetch(pass.source, values_per_cell<dim>, n_cells_far_ahead);
        const PointValues<V, dim> u(batch.load(pass.source));
        DDG_UNROLL
        for (unsigned int q = 0; q < n_cell_points<dim>; ++q)
          batch.admissible(u.at[q]).store(chunk.cell_u, batch.at(q));
      }
  }

  /**
   * Store the Kirchhoff potential W: the polynomial nearest to B(u) at the
   * cell's points, in the norm of its Measure. With the points' shares w_q,
   *   W = M^-1 (sum of w_q B(u_q) v(x_q)).
   * A limited stage then scales W about its mean into the @p limits.
   */
  template <typename V, int dim, bool is_uneven>
  [[gnu::flatten, gnu::noinline]] void
  store_potential_of(const Pass &__restrict pass,
                     const Chunk &__restrict chunk,
                     const Enforcement &limits,
                     double            *potential)
  {
    for (std::size_t b = 0; b < chunk.n_batches; ++b)
      {
        const AnyBatch<V, dim> batch(pass, chunk, b);

        // Relative to one value, so that a constant stays exact.
        const V          base = V::load(chunk.cell_u, batch.at(0));
        Residual<V, dim> r;
        add_point_values(
          [&](const unsigned int q) {
            const V rest =
              q == 0 ? V(0.) : V::load(chunk.cell_u, batch.at(q)) - base;
            return is_uneven ?
                     (1. / simplex_point<dim>(q).weight) *
                       WeightedNodal<V, dim>(batch, {}).share(q) * rest :
                     rest;
          },
          r);
        Nodal<V, dim> w = is_uneven ?
                            WeightedNodal<V, dim>(batch, {}).inverse_mass(r) :
                            apply_inverse_mass(r, pass.degree);
        DDG_UNROLL
        for (unsigned int node = 0; node < n_nodes<dim>; ++node)
          w[node] = w[node] + base;

        if (Tally<V> unused; limits.limit)
          limit_batch<is_uneven>(
            batch,
            w,
            {limits.lower, limits.upper, limits.round_off, true},
            unused);
        batch.prefetch(potential, values_per_cell<dim>, n_cells_far_ahead);
        batch.store(w, potential);
      }
  }

  template <typename V, int dim>
  void
  store_potential(const Pass        &pass,
                  const Chunk       &chunk,
                  const Enforcement &limits,
                  double            *potential)
  {
    if (chunk.tables.measures == nullptr)
      store_potential_of<V, dim, false>(pass, chunk, limits, potential);
    else
      store_potential_of<V, dim, true>(pass, chunk, limits, potential);
  }

  template <typename V, int dim>
  void
  diffuse_cells(const Pass &pass, const Chunk &chunk)
  {
    if (chunk.is_general)
      return find_cell_diffusion<GeneralQuadratics<V, dim>>(pass, chunk);
    if constexpr (dim > 1)
      {
        // A cell term is the same on the boundary and for every variant, so
        // only a density needs the batch that is not ordinary.
        if (dim == 3 || pass.tables.densities == nullptr)
          find_cell_diffusion<StraightKernel<V, dim, true>>(pass, chunk);
        else
          find_cell_diffusion<StraightKernel<V, dim, dim == 3>>(pass, chunk);
      }
  }

  /**
   * Store u, u' and their average at each face point, for the coefficients. The
   * neighbours are kept, so that the face terms need not gather them again.
   */
  template <typename Batch,
            typename V = typename Batch::Number,
            int dim    = Batch::dim>
  [[gnu::flatten, gnu::noinline]] void
  sample_faces_of(const Pass &__restrict pass, const Chunk &__restrict chunk)
  {
    for (std::size_t b = 0; b < chunk.n_batches; ++b)
      {
        const Batch         batch(pass, chunk, b);
        const Nodal<V, dim> u = batch.load(pass.source);
        for_each_face<dim>([&](const unsigned int face) {
          const Nodal<V, dim> own      = turn_to(face, u),
                              neighbor = batch.load_neighbor(face);
          batch.keep_neighbor(face, neighbor);
          DDG_UNROLL
          for (unsigned int q = 0; q < n_face_points<dim>; ++q)
            {
              const V inner = face_value(batch, own, q);
              const V outer = outer_face_value(batch, face, inner, neighbor, q);
              const std::size_t entry = batch.at(face, q);
              batch.admissible(0.5 * (inner + outer))
                .store(chunk.average_u, entry);
              batch.admissible(inner).store(chunk.inner_u, entry);
              batch.admissible(outer).store(chunk.outer_u, entry);
            }
        });
      }
  }

  template <typename V, int dim>
  void
  sample_faces(const Pass &pass, const Chunk &chunk)
  {
    if (chunk.is_ordinary)
      sample_faces_of<Batch<V, dim, true>>(pass, chunk);
    else
      sample_faces_of<Batch<V, dim, false>>(pass, chunk);
  }

  template <typename V>
  Tally<V>
  load_tally(const LaneTallies &lanes)
  {
    const auto load = [](const Lanes &values) {
      return V::load(values.values, 0);
    };
    return {{load(lanes.enclosure.lowest), load(lanes.enclosure.highest)},
            load(lanes.mean_stray),
            load(lanes.violation),
            load(lanes.non_finite)};
  }

  template <typename V>
  void
  store_tally(const Tally<V> &tally, LaneTallies &lanes)
  {
    tally.enclosure.lowest.store(lanes.enclosure.lowest.values, 0);
    tally.enclosure.highest.store(lanes.enclosure.highest.values, 0);
    tally.mean_stray.store(lanes.mean_stray.values, 0);
    tally.violation.store(lanes.violation.values, 0);
    tally.non_finite.store(lanes.non_finite.values, 0);
  }

  /** u becomes old + weight (u + step rate - old). */
  template <typename V, int dim>
  void
  take_step(const AnyBatch<V, dim> &batch,
            const Nodal<V, dim>    &rate,
            Nodal<V, dim>          &u)
  {
    const Pass &pass = batch.pass;
    if (pass.old == pass.source)
      {
        const double step = pass.weight * pass.step;
        DDG_UNROLL
        for (unsigned int node = 0; node < n_nodes<dim>; ++node)
          u[node] = u[node] + step * rate[node];
        return;
      }

    batch.prefetch(pass.old, values_per_cell<dim>);
    const Nodal<V, dim> old = batch.load(pass.old);
    DDG_UNROLL
    for (unsigned int node = 0; node < n_nodes<dim>; ++node)
      u[node] = combine(old[node], u[node], rate[node], pass.weight, pass.step);
  }

  /** The next term of the Pass's Recurrence, from the last one, @p u. */
  template <typename V, int dim>
  Nodal<V, dim>
  next_term(const AnyBatch<V, dim> &batch,
            Nodal<V, dim>           u,
            const Nodal<V, dim>    &rate)
  {
    const Pass &pass = batch.pass;
    for (const double *solution : {pass.old, pass.before_last, pass.first_rate})
      batch.prefetch(solution, values_per_cell<dim>);
    const Nodal<V, dim> start       = batch.load(pass.old),
                        before_last = batch.load(pass.before_last),
                        first_rate  = batch.load(pass.first_rate);
    DDG_UNROLL
    for (unsigned int node = 0; node < n_nodes<dim>; ++node)
      u[node] = pass.recurrence->next(
        start[node], u[node], before_last[node], rate[node], first_rate[node]);
    return u;
  }

  /**
   * Turn the @p terms into rates by the inverse mass matrix, take the step, and
   * store the new values. A quadratic lies between its Bernstein coefficients,
   * so the chunk needs no limiter if those are all finite and within the
   * bounds. Returns whether it does need one, and tallies the values if not.
   */
  template <typename V, int dim, bool is_weighted>
  [[gnu::flatten, gnu::noinline]] bool
  step_cells(const Pass &__restrict pass,
             const Chunk &__restrict chunk,
             const double *__restrict terms,
             LaneTallies &total)
  {
    Range<V> all = {HUGE_VAL, -HUGE_VAL};
    V        sum = 0.;
    for (std::size_t b = 0; b < chunk.n_batches; ++b)
      {
        const AnyBatch<V, dim> batch(pass, chunk, b);
        batch.prefetch(pass.destination, values_per_cell<dim>);
        Nodal<V, dim>    u = batch.load(pass.source);
        Residual<V, dim> r;
        batch.add_parked(terms, r);

        const Nodal<V, dim> rate = is_weighted ?
                                     rate_from(batch, r) :
                                     apply_inverse_mass(r, pass.degree);
        if (pass.rate_only)
          {
            batch.store(pass.recurrence == nullptr ? rate :
                                                     next_term(batch, u, rate),
                        pass.destination);
            continue;
          }

        take_step(batch, rate, u);
        if (pass.degree == 1)
          make_linear(u);
        batch.store(u, pass.destination);

        // The slope limiter comes first, and needs the neighbours' new means.
        if (pass.scheme.slope_limiter)
          {
            mean(u).store(pass.means, batch.index);
            continue;
          }

        const Bernstein<V, dim> coefficients = to_bernstein(u);
        const Range<V>          range        = enclosure(coefficients);
        all   = {smaller(range.lowest, all.lowest),
                 larger(range.highest, all.highest)};
        V own = 0.;
        for (const V &coefficient : coefficients.edge)
          own = own + coefficient;
        sum = sum + own;
      }

    // Minima and maxima drop NaN, and the sum does not.
    if (any_less(all.lowest, V(pass.bounds.lower)) ||
        any_less(V(pass.bounds.upper), all.highest) ||
        any_less(V(0.), if_less(absolute(sum), V(HUGE_VAL), V(0.), V(1.))))
      return true;

    Tally<V> tally  = load_tally<V>(total);
    tally.enclosure = {smaller(all.lowest, tally.enclosure.lowest),
                       larger(all.highest, tally.enclosure.highest)};
    store_tally(tally, total);
    return false;
  }

  /**
   * Bring the destination's polynomials within the bounds by limit_cell(),
   * which lifts them and then scales each about its mean m:
   *   u = m + theta (u - m),
   * with the largest theta <= 1 that fits. If slopes were limited, the changes
   * count from the values that were @p steep.
   */
  template <typename V, int dim, bool is_uneven>
  [[gnu::flatten, gnu::noinline]] void
  limit_cells_of(const Pass &__restrict pass,
                 const Chunk &__restrict chunk,
                 const Nodal<V, dim> *steep,
                 LaneTallies         &total)
  {
    Tally<V> tally = load_tally<V>(total);
    for (std::size_t b = 0; b < chunk.n_batches; ++b)
      {
        const AnyBatch<V, dim> batch(pass, chunk, b);
        const Nodal<V, dim>    before = batch.load(pass.destination);
        Nodal<V, dim>          u      = before;
        const bool             is_limited =
          limit_batch<is_uneven>(batch, u, pass.bounds, tally);
        if (is_limited)
          batch.store(u, pass.destination);
        if (is_limited || steep != nullptr)
          batch.note_limiting(steep == nullptr ? before : steep[b], u);
      }
    store_tally(tally, total);
  }

  template <typename V, int dim>
  void
  limit_cells(const Pass          &pass,
              const Chunk         &chunk,
              const Nodal<V, dim> *steep,
              LaneTallies         &total)
  {
    if (chunk.tables.measures == nullptr)
      limit_cells_of<V, dim, false>(pass, chunk, steep, total);
    else
      limit_cells_of<V, dim, true>(pass, chunk, steep, total);
  }

  /**
   * One chunk's stage: the weak form, the step and the limiter. Several short
   * loops beat one long one: each fits the registers, and the processor
   * overlaps its batches.
   */
  template <typename V, int dim>
  void
  update(const Pass &pass, const Chunk &chunk, LaneTallies &total)
  {
    alignas(64) double terms[values_per_chunk<dim>];
    if (chunk.is_general)
      find_terms<GeneralQuadratics<V, dim>>(pass, chunk, terms);
    else if constexpr (dim > 1)
      (chunk.is_ordinary ?
         find_terms<StraightKernel<V, dim, true>> :
         find_terms<StraightKernel<V, dim, false>>)(pass, chunk, terms);

    if (chunk.tables.over_totals == nullptr ?
          step_cells<V, dim, false>(pass, chunk, terms, total) :
          step_cells<V, dim, true>(pass, chunk, terms, total))
      limit_cells<V, dim>(pass, chunk, nullptr, total);
  }

  /**
   * Apply the TVB limiter, limit_slope(), with the new means of each cell's
   * stencil. The values before it are left in @p steep.
   */
  template <typename V, int dim>
  [[gnu::flatten, gnu::noinline]] void
  flatten_slopes(const Pass &__restrict pass,
                 const Chunk &__restrict chunk,
                 Nodal<V, dim> *steep)
  {
    for (std::size_t b = 0; b < chunk.n_batches; ++b)
      {
        const AnyBatch<V, dim> batch(pass, chunk, b);
        batch.prefetch(pass.destination, values_per_cell<dim>);
        batch.prefetch(pass.stencils, stencil_size<dim>);
        batch.prefetch(pass.stencil_cells, dim + 1);

        SlopeStencil<V, dim> stencil;
        V                    means[dim + 1];
        std::size_t          entry = batch.index * stencil_size<dim>;
        DDG_UNROLL
        for (unsigned int k = 0; k <= dim; ++k)
          {
            means[k] = V::gather(
              pass.means, pass.stencil_cells + batch.face_index(k) * V::width);
            for (unsigned int f = 0; f <= dim; ++f)
              stencil.weight[f][k] = V::load(pass.stencils, entry++);
          }
        stencil.diameter_squared = V::load(pass.stencils, entry);

        const Nodal<V, dim> before = batch.load(pass.destination);
        Nodal<V, dim>       u = steep[b] = before;
        if (!limit_slope(
              u, stencil, means, pass.scheme.tvb, pass.bounds.round_off))
          continue;

        // The slope limiter has kept only the plain mean.
        if (chunk.tables.measures != nullptr)
          {
            const V lost = mean(WeightedNodal<V, dim>(batch, before)) -
                           mean(WeightedNodal<V, dim>(batch, u));
            for (unsigned int node = 0; node < n_nodes<dim>; ++node)
              u[node] = u[node] + lost;
          }
        batch.store(u, pass.destination);
      }
  }

  template <typename V, int dim>
  void
  limit_slopes(const Pass &pass, const Chunk &chunk, LaneTallies &total)
  {
    Nodal<V, dim> steep[cells_per_chunk / V::width];
    flatten_slopes<V, dim>(pass, chunk, steep);
    limit_cells<V, dim>(pass, chunk, steep, total);
  }

  template <typename V, int dim>
  constexpr Kernel
  make_kernel()
  {
    return {V::width,
            sample_cells<V, dim>,
            store_potential<V, dim>,
            diffuse_cells<V, dim>,
            sample_faces<V, dim>,
            update<V, dim>,
            limit_slopes<V, dim>};
  }

  template <typename Isa>
  constexpr Kernels
  make_kernels()
  {
    return {{make_kernel<Pack<Isa>, 1>(),
             make_kernel<Pack<Isa>, 2>(),
             make_kernel<Pack<Isa>, 3>()}};
  }
} // namespace DDG::internal::fused

#endif
