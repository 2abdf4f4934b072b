#include "sampling.h"

#include "base/array_operations.h"

namespace DDG::internal
{
  namespace
  {
    /** Pointers into @p values that hold one component after the other. */
    template <int dim>
    ComponentArrays<dim>
    split_components(std::vector<double> &values, const std::size_t n_points)
    {
      ComponentArrays<dim> components = {};
      for (std::size_t c = 0; c * n_points < values.size(); ++c)
        components[c] = &values[c * n_points];
      return components;
    }

    /** Replace each vector v by R v, or each tensor A by R A R^T. */
    template <int dim>
    void
    rotate_components(const dealii::Tensor<2, dim> *rotations,
                      const std::size_t             n,
                      const bool                    is_tensor,
                      const ComponentArrays<dim>   &arrays)
    {
      for (std::size_t i = 0; i < n; ++i)
        if (const dealii::Tensor<2, dim> &r = rotations[i];
            r == isotropic<dim>(1.))
          continue;
        else if (is_tensor)
          write_tensor(
            r * tensor_at<dim>(arrays, false, i) * transpose(r), arrays, i);
        else
          {
            const Velocity<dim> v = r * vector_at<dim>(arrays, i);
            for (unsigned int d = 0; d < dim; ++d)
              arrays[d][i] = v[d];
          }
    }

    /** Replace @p a by its mean_over_interface() with the @p other side's A. */
    template <int dim>
    void
    join_diffusions(const Positions<dim>       &positions,
                    const unsigned int          n_entries,
                    const ComponentArrays<dim> &a,
                    const ComponentArrays<dim> &other)
    {
      for (std::size_t i = 0; i < positions.size; ++i)
        {
          const auto across = [&](const ComponentArrays<dim> &m) {
            if (n_entries == 1)
              return std::abs(m[0][i]);
            const dealii::Tensor<1, dim> n = positions.normal_at(i);
            return std::abs(n * (tensor_at<dim>(m, false, i) * n));
          };
          const double k = across(a), other_k = across(other);
          for (unsigned int c = 0; c < n_entries; ++c)
            a[c][i] = mean_over_interface(a[c][i], k, other[c][i], other_k);
        }
    }
  } // namespace

  template <int dim>
  TermSampler<dim>::TermSampler(const Equation<dim> &equation, const Term term)
    : equation(equation)
    , term(term)
    , dependence(dependence_of(equation.terms(), term))
    , n_entries(n_components<dim>(equation.terms(), term))
  {
  }

  template <int dim>
  void
  TermSampler<dim>::ask(const PointArray<dim>      &points,
                        const ComponentArrays<dim> &out) const
  {
    if (coupling != nullptr && points.n_unknowns == 0 &&
        !coupling->derived_in(term).empty())
      return ask_with_derivatives(points, out);

    std::array<double *, dim> vector;
    std::copy_n(out.begin(), dim, vector.begin());
    if (term == Term::diffusion)
      equation.diffusion(points, out);
    else if (term == Term::flux)
      equation.flux(points, vector);
    else if (term == Term::source)
      equation.source_values(points, out[0]);
    else if (term == Term::content)
      equation.content_values(points, out[0]);
    // In one dimension the velocity itself has one component.
    else if (dim > 1 && n_entries == 1)
      equation.stream_function_values(points, out[0]);
    else
      equation.velocity_values(points, vector);
  }

  template <int dim>
  void
  TermSampler<dim>::ask_with_derivatives(PointArray<dim>             points,
                                         const ComponentArrays<dim> &out) const
  {
    const Companions    &companions = *coupling->companions;
    const SolutionInputs layout     = companions.layout();
    const std::size_t    n          = points.size;
    std::vector<double>  storage(n * (coupling->in(term).size() +
                                     dim * coupling->derived_in(term).size()));
    double              *next = storage.data();
    UnknownArrays        arrays(layout.size());
    const auto           make_room = [&](const unsigned int input) {
      arrays[input] = next;
      return std::exchange(next, next + n);
    };

    for (const unsigned int other : coupling->in(term))
      if (points.unknowns != nullptr)
        arrays[other] = points.unknowns[other];
      else
        std::fill_n(make_room(other), n, companions.values[other]);

    // While the bounds are found, the Companions have cases for these too.
    const auto known =
      companions.ranges.size() < layout.size() && points.cell != nullptr ?
        coupling->derived.lock() :
        nullptr;
    for (const DerivativeId &derivative : coupling->derived_in(term))
      {
        const unsigned int        first      = layout.first_of(derivative);
        std::array<double *, dim> components = {};
        for (unsigned int d = 0; d < dim; ++d)
          components[d] = make_room(first + d);
        if (!known || !known->sample(derivative,
                                     coupling->takes_lifted(term, derivative),
                                     n,
                                     points.x.data(),
                                     points.cell,
                                     components.data()))
          for (unsigned int d = 0; d < dim; ++d)
            std::fill_n(components[d], n, companions.values[first + d]);
      }

    points.unknowns   = arrays.data();
    points.n_unknowns = layout.n_unknowns;
    ask(points, out);
  }

  template <int dim>
  void
  TermSampler<dim>::sample(const Positions<dim>       &positions,
                           const double               *u,
                           const double                time,
                           const ComponentArrays<dim> &out) const
  {
    const unsigned int n = positions.size;
    if (n == 0 || n_entries == 0)
      return;

    const Positions<dim> &p       = positions;
    const unsigned int n_unknowns = p.has_derivatives && coupling != nullptr ?
                                      coupling->companions->names.size() :
                                      0;
    ask({n, u, p.x, time, p.cell, p.material, p.unknowns, n_unknowns, p.memory},
        out);

    // On a face, a term that depends on the cell or is rotated has a second
    // value. Both cells must use the same mean of the two, or mass would be
    // lost.
    const bool rotates = p.rotation != nullptr && n_entries > 1;
    if (p.other_cell == nullptr || !(rotates || dependence.on_cell))
      return;

    std::vector<double> storage(n_entries * n);
    const auto          other = split_components<dim>(storage, n);
    ask({n,
         u,
         p.other_x,
         time,
         p.other_cell,
         p.other_material,
         p.unknowns,
         n_unknowns},
        other);
    if (rotates)
      {
        rotate_components(p.rotation, n, term == Term::diffusion, out);
        rotate_components(p.other_rotation, n, term == Term::diffusion, other);
      }

    if (term == Term::diffusion)
      return join_diffusions(positions, n_entries, out, other);
    for (unsigned int c = 0; c < n_entries; ++c)
      for (unsigned int i = 0; i < n; ++i)
        out[c][i] = 0.5 * (out[c][i] + other[c][i]);
  }

  template <int dim>
  void
  TermSampler<dim>::sample(const Positions<dim>       &positions,
                           const double               *u,
                           const double                time,
                           const ComponentArrays<dim> &out,
                           const Continuation         &given) const
  {
    if (given.of_system != nullptr && positions.unknowns != nullptr)
      return sample_in_system(positions, u, time, out, *given.of_system);

    const std::size_t  n = positions.size;
    const Continuation beyond =
      term == Term::source ? given.for_sinks() : given;
    if (!dependence.on_solution || !any_outside(beyond.plain, n, u))
      return sample(positions, u, time, out);

    // Evaluate the term at the bound. Unless it is a diffusion, extend it along
    // the line through that value and one a step further in.
    std::vector<double> inside(n);
    for (std::size_t i = 0; i < n; ++i)
      inside[i] = beyond.anchor(u[i]);
    sample(positions, inside.data(), time, out);
    if (term == Term::diffusion || !(beyond.step > 0.))
      return;

    std::vector<double> further(n);
    for (std::size_t i = 0; i < n; ++i)
      further[i] = beyond.beside_anchor(u[i]);
    const std::vector<double> there = values(positions, further.data(), time);
    for (unsigned int c = 0; c < n_entries; ++c)
      for (std::size_t i = 0; i < n; ++i)
        if (u[i] != inside[i] && further[i] != inside[i])
          out[c][i] += (there[c * n + i] - out[c][i]) /
                       (further[i] - inside[i]) * (u[i] - inside[i]);
  }

  // In a system, the term is continued in all the unknowns that it reads at
  // once; see ContinuedLaw.
  template <int dim>
  void
  TermSampler<dim>::sample_in_system(const Positions<dim>            &positions,
                                     const double                    *u,
                                     const double                     time,
                                     const ComponentArrays<dim>      &out,
                                     const std::vector<Continuation> &all) const
  {
    const std::size_t n         = positions.size;
    ContinuedLaw      continued = {all,
                                   used,
                              term == Term::diffusion ?
                                     ContinuedLaw::constant_beyond :
                                   term == Term::flux ? ContinuedLaw::flux :
                                                        ContinuedLaw::sink,
                                   n};

    thread_local UnknownArrays arrays;
    arrays.assign(positions.unknowns, positions.unknowns + all.size());
    arrays[coupling->own] = u;
    Positions<dim> own    = positions;
    own.unknowns          = arrays.data();
    if (!continued.is_needed(arrays))
      return sample(own, u, time, out);

    continued.law = [&](const UnknownArrays &inside,
                        std::vector<double> &values) {
      own.unknowns = inside.data();
      sample(
        own, inside[coupling->own], time, split_components<dim>(values, n));
    };
    std::vector<double> values(n_entries * n);
    continued.evaluate(arrays, values);
    for (unsigned int c = 0; c < n_entries; ++c)
      std::copy_n(&values[c * n], n, out[c]);
  }

  template <int dim>
  std::vector<double>
  TermSampler<dim>::values(const Positions<dim> &positions,
                           const double         *u,
                           const double          time) const
  {
    std::vector<double> result(n_entries * positions.size);
    sample(positions, u, time, split_components<dim>(result, positions.size));
    return result;
  }

  template <int dim>
  std::vector<double>
  TermSampler<dim>::values_at(const Positions<dim> &positions,
                              const double          u,
                              const double          time) const
  {
    return values(
      positions, std::vector<double>(positions.size, u).data(), time);
  }

  template <int dim>
  std::vector<Diffusivity<dim>>
  TermSampler<dim>::tensors_at(const Positions<dim> &positions,
                               const double          u,
                               const double          time) const
  {
    std::vector<double> a      = values_at(positions, u, time);
    const auto          arrays = split_components<dim>(a, positions.size);
    std::vector<Diffusivity<dim>> result(positions.size);
    for (std::size_t i = 0; i < result.size() && !a.empty(); ++i)
      result[i] = tensor_at<dim>(arrays, n_entries == 1, i);
    return result;
  }

  template <int dim>
  std::vector<Velocity<dim>>
  TermSampler<dim>::vectors_at(const Positions<dim> &positions,
                               const double          u,
                               const double          time) const
  {
    const std::vector<double>  f = values_at(positions, u, time);
    std::vector<Velocity<dim>> result(positions.size);
    for (unsigned int d = 0; d < n_entries; ++d)
      for (std::size_t i = 0; i < result.size(); ++i)
        result[i][d] = f[d * result.size() + i];
    return result;
  }

  template class TermSampler<1>;
  template class TermSampler<2>;
  template class TermSampler<3>;
} // namespace DDG::internal
