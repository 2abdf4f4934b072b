#ifndef ddg_model_sampled_term_h
#define ddg_model_sampled_term_h

#include <cstring>

#include "base/array.h"
#include "blocks.h"
#include "formula/fixed_parts.h"
#include "sampling.h"

namespace DDG::internal
{
  /**
   * One term at one kind of quadrature point, evaluated no more often than its
   * Dependence requires: once, once for each time, or for each block.
   */
  template <int dim>
  class SampledTerm
  {
  public:
    /** The points at which the term is needed. */
    struct Points
    {
      /** They are read only if the term depends on the position. */
      Positions<dim> positions;
      std::size_t    n_slots, per_slot;

      /** How many *sets* of values u has there, such as a face's two sides. */
      unsigned int n_sets = 1;
    };

    /** If the term @p is_corrected, each block has samples of its own. */
    SampledTerm(const Equation<dim> &equation,
                const Term           term,
                const Points        &points,
                const Blocks        &blocks,
                const bool           is_corrected = false)
      : sampler(equation, term)
      , dependence(sampler.dependence)
      , n_entries(sampler.n_entries)
      , block_size(Blocks::size * points.per_slot)
      , n_sets(dependence.on_solution ? points.n_sets : 1)
      , positions(dependence.on_position ? points.positions : Positions<dim>())
      , varies(dependence.on_position || is_corrected)
      , is_tabulated(varies && !dependence.on_solution && !dependence.on_time)
      , keeps_blocks(is_tabulated || (blocks.are_all_kept && !is_uniform()))
      , n_kept_blocks(keeps_blocks ? points.n_slots / Blocks::size : 1)
      , values(n_kept_blocks * n_entries * n_sets * block_size)
      , memories(dependence.on_position && !is_tabulated && n_entries > 0 ?
                   points.n_slots / Blocks::size :
                   0)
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
    set_time(const double        new_time,
             const bool          equation_has_changed,
             const Continuation &beyond)
    {
      continuation = beyond;
      time         = new_time;
      is_current   = is_current && !equation_has_changed;
      for (std::size_t block = 0; block < memories.size() && !is_current;
           ++block)
        memories[block].reset<dim>(
          positions.part(block * block_size, block_size).x, block_size);
      if (is_uniform() || (is_tabulated && !is_current))
        for (std::size_t block = 0; block < n_kept_blocks; ++block)
          evaluate(block, nullptr, nullptr);
      is_current = true;
    }

    /**
     * Evaluate the term in a @p block, given @p u there as one set after the
     * other. See PointArray for the @p unknowns.
     */
    void
    sample(const std::size_t    block,
           const double        *u,
           const double *const *unknowns = nullptr)
    {
      if (!is_tabulated && !is_uniform())
        evaluate(block, u, unknowns);
    }

    /**
     * The values that sample() has found, or null for a @p component that the
     * term lacks.
     */
    const double *
    samples(const std::size_t  block,
            const unsigned int component = 0,
            const unsigned int set       = 0) const
    {
      return component < n_entries ?
               &values[first_of(block, component, set < n_sets ? set : 0)] :
               nullptr;
    }

    /** From one component's samples to the next one's. */
    std::size_t
    component_stride() const
    {
      return n_sets * block_size;
    }

    /** Point each of the @p components at its samples(). */
    template <std::size_t n>
    void
    point_at(const std::size_t  block,
             const unsigned int set,
             const double *(&components)[n]) const
    {
      for (unsigned int c = 0; c < n; ++c)
        components[c] = samples(block, c, set);
    }

    /** Whether every value that sample() has found in a @p block is zero. */
    bool
    vanishes(const std::size_t block) const
    {
      const double     *first = samples(block);
      const std::size_t size  = std::size_t(n_entries) * n_sets * block_size;

      // Unlike std::equal, this is vectorised.
      // NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): it may miss -0.
      return *first == 0. &&
             !std::memcmp(first, first + 1, (size - 1) * sizeof(double));
    }

    /** If set, it may change the samples of a block, given u there. They lie
     * component after component. */
    std::function<void(std::size_t block, const double *u, double *samples)>
      correct;

    const TermSampler<dim> sampler;
    const Dependence       dependence;
    const unsigned int     n_entries;

    /** The number of a block's points. */
    const std::size_t block_size;

  private:
    std::size_t
    first_of(const std::size_t  block,
             const unsigned int component,
             const unsigned int set) const
    {
      return (((keeps_blocks ? block : 0) * n_entries + component) * n_sets +
              set) *
             block_size;
    }

    void
    evaluate(const std::size_t    block,
             const double        *u,
             const double *const *unknowns)
    {
      if (n_entries == 0)
        return;

      // Without positions, one call serves all sets.
      const unsigned int sets_at_once = dependence.on_position ? 1 : n_sets;
      for (unsigned int set = 0; set < n_sets; set += sets_at_once)
        {
          ComponentArrays<dim> out = {};
          for (unsigned int c = 0; c < n_entries; ++c)
            out[c] = &values[first_of(block, c, set)];
          Positions<dim> own =
            dependence.on_position ?
              positions.part(block * block_size, block_size) :
              Positions<dim>{n_sets * block_size};
          own.unknowns = unknowns;
          own.memory   = memories.empty() ? nullptr : &memories[block];
          if (unknowns != nullptr && set > 0)
            {
              shifted.assign(unknowns,
                             unknowns + continuation.of_system->size());
              for (const double *&array : shifted)
                array += array == nullptr ? 0 : set * block_size;
              own.unknowns = shifted.data();
            }
          sampler.sample(own,
                         u == nullptr ? u : u + set * block_size,
                         time,
                         out,
                         continuation);
        }
      if (correct)
        correct(block, u, &values[first_of(block, 0, 0)]);
    }

    const unsigned int   n_sets;
    const Positions<dim> positions;
    const bool           varies, is_tabulated, keeps_blocks;
    const std::size_t    n_kept_blocks;

    Array<double> values;

    /**
     * For a term that is evaluated again and again, each block's memory of what
     * depends on its points alone.
     */
    std::vector<PointMemory> memories;
    Continuation             continuation;
    UnknownArrays            shifted;
    double                   time       = 0.;
    bool                     is_current = false;
  };
} // namespace DDG::internal

#endif
