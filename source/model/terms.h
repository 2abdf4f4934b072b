#ifndef ddg_model_terms_h
#define ddg_model_terms_h

#include <ddg/equation/equation.h>

#include <algorithm>

// For code that treats all of an equation's terms alike.
namespace DDG::internal
{
  /** `velocity` stands for the stream function if there is one, and `content`
   * for the capacity. */
  enum class Term
  {
    diffusion,
    flux,
    velocity,
    source,
    content
  };

  inline constexpr std::array<Term, 5> all_terms = {
    {Term::diffusion, Term::flux, Term::velocity, Term::source, Term::content}};

  /** The components of a symmetric tensor, which has the most of any term. */
  template <int dim>
  inline constexpr unsigned int most_components = (dim * (dim + 1)) / 2;

  /**
   * The number of a term's components, which is zero if the equation lacks it.
   */
  template <int dim>
  unsigned int
  n_components(const Terms &terms, const Term term)
  {
    switch (term)
      {
        case Term::diffusion:
          if (terms.diffusion_type == DiffusionType::scalar)
            return 1;
          return terms.diffusion_type == DiffusionType::none ?
                   0 :
                   most_components<dim>;
        case Term::flux:
          return terms.has_flux ? dim : 0;
        case Term::velocity:
          if (terms.velocity_type == VelocityType::stream_function)
            return 1;
          return terms.velocity_type == VelocityType::none ? 0 : dim;
        case Term::content:
          return terms.content_type == ContentType::none ? 0 : 1;
        default:
          return terms.has_source ? 1 : 0;
      }
  }

  inline bool
  has_term(const Terms &terms, const Term term)
  {
    return n_components<1>(terms, term) > 0;
  }

  /** A term that the equation lacks depends on nothing. */
  inline Dependence
  dependence_of(const Terms &terms, const Term term)
  {
    if (!has_term(terms, term))
      return {false, false, false};

    Dependence result  = term == Term::diffusion ? terms.diffusion :
                         term == Term::flux      ? terms.flux :
                         term == Term::velocity  ? terms.velocity :
                         term == Term::source    ? terms.source :
                                                   terms.content;
    result.on_solution = result.on_solution && term != Term::velocity;
    if (term == Term::content)
      {
        result.on_time &= terms.content_type == ContentType::content &&
                          terms.content_follows_time;
        result.on_solution |= terms.content_type == ContentType::content;
      }
    return result;
  }

  /** Whether m is not a multiple of u. A run then advances m itself, and finds
   * u from it. */
  inline bool
  has_nonlinear_content(const Terms &terms)
  {
    return dependence_of(terms, Term::content).on_solution;
  }

  /** Whether m = c(x) u, so that c is part of each cell's Measure. */
  inline bool
  has_linear_capacity(const Terms &terms)
  {
    return has_term(terms, Term::content) && !has_nonlinear_content(terms);
  }

  /** Whether anything could cross a boundary. */
  inline bool
  moves(const Terms &terms)
  {
    return terms.has_flux || has_term(terms, Term::diffusion) ||
           has_term(terms, Term::velocity);
  }

  inline bool
  is_constant(const Dependence &dependence)
  {
    return !(dependence.on_solution || dependence.on_position ||
             dependence.on_time);
  }

  inline bool
  any_term_depends(const Terms &terms, const bool Dependence::*on)
  {
    return std::any_of(
      all_terms.begin(), all_terms.end(), [&](const Term term) {
        return dependence_of(terms, term).*on;
      });
  }
} // namespace DDG::internal

#endif
