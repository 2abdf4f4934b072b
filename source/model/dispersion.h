#ifndef ddg_model_dispersion_h
#define ddg_model_dispersion_h

#include "sampling.h"

namespace DDG::internal
{
  /** The @p terms of an equation, once dispersivities that have some @p
   * dependence are added to it. Without a velocity they do nothing. */
  template <int dim>
  Terms
  with_dispersion(Terms terms, const Dependence &dependence)
  {
    if (terms.velocity_type == VelocityType::none)
      return terms;
    AssertThrow(terms.velocity_type != VelocityType::stream_function,
                ExcInvalidInput("A dispersivity needs the velocity itself, and "
                                "not a stream function."));

    const Dependence before = dependence_of(terms, Term::diffusion);
    for (const auto on : {&Dependence::on_solution,
                          &Dependence::on_position,
                          &Dependence::on_time,
                          &Dependence::on_cell})
      terms.diffusion.*on = before.*on || dependence.*on || terms.velocity.*on;
    terms.diffusion_type =
      dim == 1 ? DiffusionType::scalar : DiffusionType::tensor;
    terms.has_dispersion = true;
    return terms;
  }

  /** Add Scheidegger's tensor, $a_T |b| I + (a_L - a_T) b b^T / |b|$, to a
   * diffusion @p a of which @p n_entries are written. `dispersivities(out)`
   * writes the two lengths at the @p points. */
  template <int dim, typename Dispersivities>
  void
  add_dispersion(const Equation<dim>        &equation,
                 const PointArray<dim>      &points,
                 const Dispersivities       &dispersivities,
                 const unsigned int          n_entries,
                 const ComponentArrays<dim> &a)
  {
    const std::size_t         n = points.size;
    std::vector<double>       values((dim + 2) * n);
    std::array<double *, dim> b = {};
    for (unsigned int d = 0; d < dim; ++d)
      b[d] = &values[(d + 2) * n];
    const std::array<double *, 2> lengths = {{values.data(), &values[n]}};
    equation.velocity_values(points, b);
    dispersivities(lengths.data());

    for (std::size_t i = 0; i < n; ++i)
      {
        const double along = lengths[0][i], across = lengths[1][i];
        AssertThrow(!(along < 0. || across < 0.),
                    ExcInvalidInput("A dispersivity is ",
                                    std::min(along, across),
                                    ". It must not be negative."));
        const Velocity<dim> velocity = vector_at<dim>(b, i);
        const double        speed    = velocity.norm();
        Diffusivity<dim>    sum =
          isotropic<dim>(across * speed) +
          outer_product(quotient(along - across, speed) * velocity, velocity);
        if (n_entries > 0)
          sum += tensor_at<dim>(a, n_entries == 1, i);
        write_tensor(sum, a, i);
      }
  }
} // namespace DDG::internal

#endif
