#ifndef ddg_model_sampling_h
#define ddg_model_sampling_h

#include <ddg/scheme/flux.h>
#include <ddg/scheme/interval.h>

#include <deal.II/base/point.h>

#include <vector>

#include "continuation.h"
#include "coupling.h"
#include "grid/positions.h"
#include "terms.h"

namespace DDG::internal
{

  template <int dim>
  using Diffusivity = dealii::Tensor<2, dim>;

  template <int dim>
  using Velocity = dealii::Tensor<1, dim>;

  /** An array for each component of a term. */
  template <int dim>
  using ComponentArrays = std::array<double *, most_components<dim>>;

  /** Entry @p i of Equation::DiffusionArrays, which may hold a scalar. */
  template <int dim, typename Arrays>
  Diffusivity<dim>
  tensor_at(const Arrays &a, const bool is_scalar, const std::size_t i)
  {
    if (is_scalar)
      return isotropic<dim>(a[0][i]);

    Diffusivity<dim> tensor;
    for (unsigned int d = 0, c = dim; d < dim; ++d)
      {
        tensor[d][d] = a[d][i];
        for (unsigned int e = d + 1; e < dim; ++e)
          tensor[d][e] = tensor[e][d] = a[c++][i];
      }
    return tensor;
  }

  /** The converse of tensor_at(). */
  template <int dim>
  void
  write_tensor(const Diffusivity<dim>     &tensor,
               const ComponentArrays<dim> &a,
               const std::size_t           i)
  {
    for (unsigned int d = 0, c = dim; d < dim; ++d)
      for (unsigned int e = d; e < dim; ++e)
        a[e == d ? d : c++][i] = tensor[d][e];
  }

  /**
   * Evaluates one term of an equation. Where a coefficient has two values on a
   * face, the result is the one that both cells must use.
   */
  template <int dim>
  class TermSampler
  {
  public:
    TermSampler(const Equation<dim> &equation, const Term term);

    /** Call the equation's function, for one side. It adds the DerivedValues
     * that the term reads, unless the @p points have them. */
    void
    ask(const PointArray<dim> &points, const ComponentArrays<dim> &out) const;

    /** Write each component at each position. */
    void
    sample(const Positions<dim>       &positions,
           const double               *u,
           const double                time,
           const ComponentArrays<dim> &out) const;

    /** The same for any u. Beyond the bounds a diffusion is constant, and other
     * terms are linear. */
    void
    sample(const Positions<dim>       &positions,
           const double               *u,
           const double                time,
           const ComponentArrays<dim> &out,
           const Continuation         &given) const;

    /** The same, as one component after the other. */
    std::vector<double>
    values(const Positions<dim> &positions,
           const double         *u,
           const double          time) const;

    /** The same, where u has one value everywhere. */
    std::vector<double>
    values_at(const Positions<dim> &positions,
              const double          u,
              const double          time) const;

    /** values_at() for a diffusion. A scalar is a multiple of the identity. */
    std::vector<Diffusivity<dim>>
    tensors_at(const Positions<dim> &positions,
               const double          u,
               const double          time) const;

    /** values_at() for a flux or a velocity. */
    std::vector<Velocity<dim>>
    vectors_at(const Positions<dim> &positions,
               const double          u,
               const double          time) const;

    const Equation<dim> &equation;
    const Term           term;
    const Dependence     dependence;

    /** Zero if the equation lacks the term. */
    const unsigned int n_entries;

  private:
    void
    ask_with_derivatives(PointArray<dim>             points,
                         const ComponentArrays<dim> &out) const;
    void
    sample_in_system(const Positions<dim>            &positions,
                     const double                    *u,
                     const double                     time,
                     const ComponentArrays<dim>      &out,
                     const std::vector<Continuation> &all) const;

    const Coupling *const coupling = Coupling::of(equation);

    /** The companions that the term has, and its own unknown. */
    const Coupling::Numbers used =
      coupling == nullptr ?
        Coupling::Numbers() :
        Coupling::united({coupling->in(term), {coupling->own}});
  };
} // namespace DDG::internal

#endif
