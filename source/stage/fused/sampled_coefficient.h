#ifndef ddg_stage_fused_sampled_coefficient_h
#define ddg_stage_fused_sampled_coefficient_h

#include "batch_tables.h"

namespace DDG::internal::fused
{
  /**
   * A or F at one kind of quadrature point, evaluated no more often than its
   * Dependence requires: once, once for each stage, or for each chunk.
   */
  class SampledCoefficient
  {
  public:
    enum class Term
    {
      diffusion,
      flux
    };

    SampledCoefficient(const Equation<2> &equation,
                       const Term         term,
                       const Layout      &layout,
                       const Coordinates &points,
                       const unsigned int points_per_cell)
      : equation(equation)
      , term(term)
      , points(points)
      , chunk_size(cells_per_chunk * points_per_cell)
    {
      const Terms terms = equation.terms();
      dependence        = term == Term::flux ? terms.flux : terms.diffusion;
      if (term == Term::flux)
        n_components = terms.has_flux ? 2 : 0;
      else if (terms.diffusion_type != DiffusionType::none)
        n_components = terms.diffusion_type == DiffusionType::scalar ? 1 : 3;

      tabulated = dependence.on_position && !dependence.on_solution &&
                  !dependence.on_time;
      values.resize((tabulated ? layout.n_chunks : 1) * n_components *
                    chunk_size);
      if (tabulated)
        for (std::size_t chunk = 0; chunk < layout.n_chunks; ++chunk)
          evaluate(chunk, nullptr);
    }

    bool
    needs_solution() const
    {
      return n_components > 0 && dependence.on_solution;
    }

    bool
    is_uniform() const
    {
      return !dependence.on_solution && !dependence.on_position;
    }

    void
    set_time(const double new_time)
    {
      time = new_time;
      if (is_uniform())
        evaluate(0, nullptr);
    }

    /**
     * Point @p components at the chunk's values, given its solution @p u.
     */
    void
    sample(const std::size_t chunk, const double *u, const double **components)
    {
      if (!tabulated && !is_uniform())
        evaluate(chunk, u);
      for (unsigned int c = 0; c < n_components; ++c)
        components[c] = storage(chunk, c);
    }

  private:
    double *
    storage(const std::size_t chunk, const unsigned int component)
    {
      if (component >= n_components)
        return nullptr;
      return &values[((tabulated ? chunk : 0) * n_components + component) *
                     chunk_size];
    }

    void
    evaluate(const std::size_t chunk, const double *u)
    {
      if (n_components == 0)
        return;

      PointArray<2> array{chunk_size, u, {}, time};
      if (dependence.on_position)
        array.x = {
          {&points[0][chunk * chunk_size], &points[1][chunk * chunk_size]}};

      if (term == Term::flux)
        equation.flux(array, {{storage(chunk, 0), storage(chunk, 1)}});
      else
        equation.diffusion(
          array, {{storage(chunk, 0), storage(chunk, 1), storage(chunk, 2)}});
    }

    const Equation<2> &equation;
    const Term         term;
    const Coordinates &points;
    const unsigned int chunk_size;
    Dependence         dependence;
    unsigned int       n_components = 0;
    bool               tabulated    = false;
    double             time         = 0.;
    Array<double>      values;
  };
} // namespace DDG::internal::fused

#endif
