#include "sampling.h"

namespace DDG::internal
{
  namespace
  {
    using Components = std::array<double *, 3>;

    Components
    split_components(std::vector<double> &values, const std::size_t n_points)
    {
      Components components = {};
      for (std::size_t c = 0; c * n_points < values.size(); ++c)
        components[c] = &values[c * n_points];
      return components;
    }

    // A vector turns by the angle, and a tensor's anisotropic part by twice
    // that.
    void
    turn_components(const std::complex<double> *turns,
                    const std::size_t           n,
                    const unsigned int          n_entries,
                    const Components           &c)
    {
      for (std::size_t i = 0; i < n; ++i)
        if (turns[i] != 1.)
          {
            if (n_entries == 2)
              {
                const auto vector = turns[i] * std::complex(c[0][i], c[1][i]);
                c[0][i]           = vector.real();
                c[1][i]           = vector.imag();
                continue;
              }

            const double centre = 0.5 * (c[0][i] + c[1][i]);
            const auto   rest =
              turns[i] * turns[i] * std::complex(c[0][i] - centre, c[2][i]);
            c[0][i] = centre + rest.real();
            c[1][i] = centre - rest.real();
            c[2][i] = rest.imag();
          }
    }

    void
    join_diffusions(const Positions   &positions,
                    const unsigned int n_entries,
                    const Components  &a,
                    const Components  &other)
    {
      for (std::size_t i = 0; i < positions.size; ++i)
        {
          const double nx = positions.normal_x[i], ny = positions.normal_y[i];
          const auto   across = [&](const Components &m) {
            return std::abs(n_entries == 1 ?
                              m[0][i] :
                              m[0][i] * nx * nx + m[1][i] * ny * ny +
                                2. * m[2][i] * nx * ny);
          };

          const double k = across(a), other_k = across(other);
          for (unsigned int c = 0; c < n_entries; ++c)
            a[c][i] = mean_over_interface(a[c][i], k, other[c][i], other_k);
        }
    }
  } // namespace

  Positions
  Positions::part(const std::size_t first, const std::size_t n) const
  {
    const auto from = [first](const auto *array) {
      return array == nullptr ? nullptr : array + first;
    };
    return {n,
            from(x),
            from(y),
            from(cell),
            from(material),
            from(normal_x),
            from(normal_y),
            from(other_x),
            from(other_y),
            from(other_cell),
            from(other_material),
            from(turn),
            from(other_turn)};
  }

  void
  ask(const Equation<2>   &equation,
      const Term           term,
      const PointArray<2> &points,
      const Components    &out)
  {
    if (term == Term::diffusion)
      equation.diffusion(points, out);
    else if (term == Term::flux)
      equation.flux(points, {{out[0], out[1]}});
    else if (term == Term::source)
      equation.source_values(points, out[0]);
    else if (equation.terms().velocity_type == VelocityType::stream_function)
      equation.stream_function_values(points, out[0]);
    else
      equation.velocity_values(points, {{out[0], out[1]}});
  }

  void
  sample(const Equation<2> &equation,
         const Term         term,
         const Positions   &positions,
         const double      *u,
         const double       time,
         const Components  &components)
  {
    const Terms        terms     = equation.terms();
    const unsigned int n         = positions.size,
                       n_entries = n_components(terms, term);
    if (n == 0 || n_entries == 0)
      return;

    const Positions &p = positions;
    ask(equation,
        term,
        {n, u, {{p.x, p.y}}, time, p.cell, p.material},
        components);
    const bool turns = p.turn != nullptr && n_entries > 1;
    if (p.other_cell == nullptr ||
        !(turns || dependence_of(terms, term).on_cell))
      return;

    std::vector<double> storage(n_entries * n);
    const Components    other = split_components(storage, n);
    ask(equation,
        term,
        {n, u, {{p.other_x, p.other_y}}, time, p.other_cell, p.other_material},
        other);

    if (turns)
      {
        turn_components(p.turn, n, n_entries, components);
        turn_components(p.other_turn, n, n_entries, other);
      }
    if (term == Term::diffusion)
      return join_diffusions(positions, n_entries, components, other);
    for (unsigned int c = 0; c < n_entries; ++c)
      for (unsigned int i = 0; i < n; ++i)
        components[c][i] = 0.5 * (components[c][i] + other[c][i]);
  }

  std::vector<double>
  evaluate(const Equation<2> &equation,
           const Term         term,
           const Positions   &positions,
           const double      *u,
           const double       time)
  {
    std::vector<double> values(n_components(equation.terms(), term) *
                               positions.size);
    sample(equation,
           term,
           positions,
           u,
           time,
           split_components(values, positions.size));
    return values;
  }

  std::vector<Diffusivity>
  evaluate_diffusion(const Equation<2> &equation,
                     const Positions   &positions,
                     const double      *u,
                     const double       time)
  {
    const std::size_t n = positions.size;
    const auto a = evaluate(equation, Term::diffusion, positions, u, time);

    std::vector<Diffusivity> result(n, {0., 0., 0.});
    for (std::size_t i = 0; i < n && !a.empty(); ++i)
      result[i] = a.size() == n ? Diffusivity{a[i], 0., a[i]} :
                                  Diffusivity{a[i], a[2 * n + i], a[n + i]};
    return result;
  }

  std::vector<Velocity>
  evaluate_flux(const Equation<2> &equation,
                const Positions   &positions,
                const double      *u,
                const double       time)
  {
    const std::size_t n = positions.size;
    const auto        f = evaluate(equation, Term::flux, positions, u, time);

    std::vector<Velocity> result(n, {{0., 0.}});
    for (std::size_t i = 0; i < n && !f.empty(); ++i)
      result[i] = {{f[i], f[n + i]}};
    return result;
  }
} // namespace DDG::internal
