#ifndef ddg_operator_fused_sampled_coefficient_h
#define ddg_operator_fused_sampled_coefficient_h

#include <cstring>

#include "layout.h"
#include "model/sampling.h"

namespace DDG::internal::fused
{
  /**
   * One term at one kind of quadrature point, evaluated no more often than its
   * Dependence requires: once, once for each stage, or for each chunk.
   */
  template <int dim>
  class SampledCoefficient
  {
  public:
    /** Each point has @p values_of_u, such as those on a face's two sides. If
     * the term @p is_corrected, each chunk has samples of its own. */
    SampledCoefficient(const Equation<dim>  &equation,
                       const Term            term,
                       const Layout<dim>    &layout,
                       const Positions<dim> &points,
                       const unsigned int    points_per_cell,
                       const unsigned int    values_of_u  = 1,
                       const bool            is_corrected = false)
      : sampler(equation, term)
      , dependence(sampler.dependence)
      , n_entries(sampler.n_entries)
      , n_sets(dependence.on_solution ? values_of_u : 1)
      , points(dependence.on_position ? points : Positions<dim>())
      , chunk_size(cells_per_chunk * points_per_cell)
      , varies(dependence.on_position || is_corrected)
      , tabulated(varies && !dependence.on_solution && !dependence.on_time)
      , n_kept_chunks(tabulated ? layout.n_chunks : 1)
      , values(n_kept_chunks * n_entries * n_sets * chunk_size)
    {
    }

    bool
    needs_solution() const
    {
      return dependence.on_solution;
    }

    bool
    is_uniform() const
    {
      return !dependence.on_solution && !varies;
    }

    void
    start_stage(const double        new_time,
                const bool          equation_has_changed,
                const Continuation &beyond)
    {
      continuation = beyond;
      time         = new_time;
      is_current   = is_current && !equation_has_changed;
      if (is_uniform() || (tabulated && !is_current))
        for (std::size_t chunk = 0; chunk < n_kept_chunks; ++chunk)
          evaluate(chunk, nullptr);
      is_current = true;
    }

    /**
     * Given the chunk's values of @p u, one set after the other.
     */
    void
    sample(const std::size_t chunk, const double *u)
    {
      if (!tabulated && !is_uniform())
        evaluate(chunk, u);
    }

    /** If set, it may change the samples on a chunk, given u there. They lie
     * component after component. */
    std::function<void(std::size_t chunk, const double *u, double *samples)>
      correct;

    /** After sample(). Components that the term lacks become null. */
    template <std::size_t n>
    void
    point_at(const std::size_t  chunk,
             const unsigned int set,
             const double *(&components)[n])
    {
      for (unsigned int c = 0; c < n; ++c)
        components[c] = storage(chunk, c, set < n_sets ? set : 0);
    }

    /** After sample(). Whether every value is zero. */
    bool
    vanishes(const std::size_t chunk)
    {
      const double     *first = storage(chunk, 0, 0);
      const std::size_t size  = std::size_t(n_entries) * n_sets * chunk_size;
      // Unlike std::equal, this is vectorised.
      // NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): it may miss -0.
      return *first == 0. &&
             !std::memcmp(first, first + 1, (size - 1) * sizeof(double));
    }

  private:
    double *
    storage(const std::size_t  chunk,
            const unsigned int component,
            const unsigned int set)
    {
      if (component >= n_entries)
        return nullptr;
      return &values
        [(((tabulated ? chunk : 0) * n_entries + component) * n_sets + set) *
         chunk_size];
    }

    void
    evaluate(const std::size_t chunk, const double *u)
    {
      // Without positions, one call serves all sets.
      const unsigned int sets_at_once = dependence.on_position ? 1 : n_sets;
      for (unsigned int set = 0; set < n_sets && n_entries > 0;
           set += sets_at_once)
        {
          ComponentArrays<dim> out;
          for (unsigned int c = 0; c < out.size(); ++c)
            out[c] = storage(chunk, c, set);
          sampler.sample(dependence.on_position ?
                           points.part(chunk * chunk_size, chunk_size) :
                           Positions<dim>{n_sets * chunk_size},
                         u == nullptr ? u : u + set * chunk_size,
                         time,
                         out,
                         continuation);
        }
      if (correct)
        correct(chunk, u, storage(chunk, 0, 0));
    }

    const TermSampler<dim> sampler;
    const Dependence       dependence;
    const unsigned int     n_entries, n_sets;
    const Positions<dim>   points;
    const std::size_t      chunk_size;
    const bool             varies, tabulated;
    const std::size_t      n_kept_chunks;

    Array<double> values;
    Continuation  continuation;
    double        time       = 0.;
    bool          is_current = false;
  };
} // namespace DDG::internal::fused

#endif
