#ifndef ddg_stage_fused_sampled_coefficient_h
#define ddg_stage_fused_sampled_coefficient_h

#include "equation/sampling.h"
#include "layout.h"

namespace DDG::internal::fused
{
  /**
   * One term at one kind of quadrature point, evaluated no more often than its
   * Dependence requires: once, once for each stage, or for each chunk.
   */
  class SampledCoefficient
  {
  public:
    SampledCoefficient(const Equation<2> &equation,
                       const Term         term,
                       const Layout      &layout,
                       const Positions   &points,
                       const unsigned int points_per_cell)
      : equation(equation)
      , term(term)
      , dependence(dependence_of(equation.terms(), term))
      , n_entries(n_components(equation.terms(), term))
      , points(dependence.on_position ? points : Positions())
      , chunk_size(cells_per_chunk * points_per_cell)
      , tabulated(dependence.on_position && !dependence.on_solution &&
                  !dependence.on_time)
      , n_kept_chunks(tabulated ? layout.n_chunks : 1)
      , values(n_kept_chunks * n_entries * chunk_size)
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
      return !dependence.on_solution && !dependence.on_position;
    }

    void
    start_stage(const double new_time, const bool equation_has_changed)
    {
      time       = new_time;
      is_current = is_current && !equation_has_changed;
      if (is_uniform() || (tabulated && !is_current))
        for (std::size_t chunk = 0; chunk < n_kept_chunks; ++chunk)
          evaluate(chunk, nullptr);
      is_current = true;
    }

    /**
     * Point @p components at the chunk's values, given its solution @p u.
     */
    void
    sample(const std::size_t chunk, const double *u, const double **components)
    {
      if (!tabulated && !is_uniform())
        evaluate(chunk, u);
      for (unsigned int c = 0; c < n_entries; ++c)
        components[c] = storage(chunk, c);
    }

  private:
    double *
    storage(const std::size_t chunk, const unsigned int component)
    {
      if (component >= n_entries)
        return nullptr;
      return &values[((tabulated ? chunk : 0) * n_entries + component) *
                     chunk_size];
    }

    void
    evaluate(const std::size_t chunk, const double *u)
    {
      if (n_entries > 0)
        internal::sample(
          equation,
          term,
          points.part(chunk * chunk_size, chunk_size),
          u,
          time,
          {{storage(chunk, 0), storage(chunk, 1), storage(chunk, 2)}});
    }

    const Equation<2> &equation;
    const Term         term;
    const Dependence   dependence;
    const unsigned int n_entries;
    const Positions    points;
    const std::size_t  chunk_size;
    const bool         tabulated;
    const std::size_t  n_kept_chunks;

    Array<double> values;
    double        time       = 0.;
    bool          is_current = false;
  };
} // namespace DDG::internal::fused

#endif
