#include "envelope.h"

#include <deal.II/base/symmetric_tensor.h>

#include "base/array_operations.h"

namespace DDG::internal
{
  namespace
  {
    template <int dim>
    Velocity<dim>
    longest(const Velocity<dim> &a, const Velocity<dim> &b)
    {
      // Rounding must not decide between opposite velocities.
      constexpr double margin = 1e-6;
      return b * b > (1. + margin) * (a * a) ? b : a;
    }

    template <int rank, int dim>
    bool
    is_finite(const dealii::Tensor<rank, dim> &tensor)
    {
      bool finite = true;
      for (unsigned int d = 0; d < dim; ++d)
        if constexpr (rank == 1)
          finite = finite && std::isfinite(tensor[d]);
        else
          finite = finite && is_finite(tensor[d]);
      return finite;
    }

    /** The slope at the end of three equal gaps, where a convex flux is
     * fastest. It is that of the cubic with the given mean slopes in the gaps:
     * (11 first - 7 second + 2 third) / 6. */
    template <typename Slope>
    Slope
    slope_at_end(const Slope &first, const Slope &second, const Slope &third)
    {
      return first +
             (5. * (first - second) - 2. * (second - third)) * (1. / 6.);
    }

    // The iteration keeps its accuracy where two eigenvalues meet.
    template <int dim>
    auto
    eigenpairs(const Diffusivity<dim> &a)
    {
      return dealii::eigenvectors(
        dealii::symmetrize(a),
        dealii::SymmetricTensorEigenvectorMethod::ql_implicit_shifts);
    }

    // b plus the positive part of a - b, which is no smaller than either.
    template <int dim>
    Diffusivity<dim>
    cover(const Diffusivity<dim> &a, Diffusivity<dim> b)
    {
      const Interval lambda = eigenvalues(a - b);
      if (lambda.lower >= 0.)
        return a;
      if (lambda.upper > 0.)
        for (const auto &[value, vector] : eigenpairs(a - b))
          b += std::max(value, 0.) * outer_product(vector, vector);
      return b;
    }
  } // namespace

  template <int dim>
  Interval
  eigenvalues(const Diffusivity<dim> &a)
  {
    if constexpr (dim == 2)
      {
        const double centre = 0.5 * (a[0][0] + a[1][1]),
                     half   = 0.5 * (a[0][0] - a[1][1]);
        const double radius = std::sqrt(half * half + a[0][1] * a[0][1]);
        return {centre - radius, centre + radius};
      }
    else if (a == isotropic<dim>(a[0][0]) || !is_finite(a))
      return {a[0][0], a[0][0]};
    else
      {
        const auto pairs = eigenpairs(a);
        return {pairs.back().first, pairs.front().first};
      }
  }

  template <int dim>
  Envelope<dim>::Envelope(const Equation<dim> &equation,
                          const Interval      &range,
                          const double         time)
    : diffusion(equation, Term::diffusion)
    , flux(equation, Term::flux)
    , range(range)
    , time(time)
  {
    if (const Coupling *coupling = Coupling::of(equation))
      added_speed = coupling->companions->added_speeds[coupling->own];

    // Each sample of a tensor costs a pass over the mesh, so take few.
    constexpr unsigned int n_gaps_of_tensor = 8, n_gaps_of_scalar = 32;
    Datum<dim>             a(equation, Term::diffusion);
    a.dependence.on_position |= diffusion.n_entries > 1;
    const Enclosure<dim> of_diffusion(a), of_flux({equation, Term::flux});
    u_of_diffusion = of_diffusion.values_of_u(
      range, diffusion.n_entries > 1 ? n_gaps_of_tensor : n_gaps_of_scalar);
    for (const double z : of_diffusion.finer_values_of_u(
           range, width(range) / u_of_diffusion.size()))
      u_of_diffusion.push_back(z);
    if (!diffusion.dependence.on_position)
      for (const auto &sample : sample_diffusion(Positions<dim>::anywhere()))
        uniform_diffusions.push_back(sample[0]);

    if (flux.n_entries == 0)
      return;

    // Over a range below this share of u, the difference quotients would be
    // rounding noise.
    constexpr double least_share = 1e-8;
    const double     margin =
      std::max(least_share * magnitude(range) - width(range), 0.);
    u_of_flux =
      of_flux.values_of_u({range.lower - margin, range.upper + margin});
    of_flux.refine_inside(u_of_flux);
    if (flux.dependence.on_position)
      return;

    Velocities velocities;
    for_each_case(equation, Term::flux, [&]() {
      for (const auto &sample : sample_velocity(Positions<dim>::anywhere()))
        if (is_finite(sample[0]))
          velocities.push_back(sample[0]);
    });
    if (velocities.empty())
      return;
    add_steep_end(range.lower, range.upper, velocities);
    add_steep_end(range.upper, range.lower, velocities);
    fit_box(velocities);
  }

  // Equal gaps miss a flux that steepens sharply at an end of the range, as
  // sqrt(u) does. The bounds depend on just those slopes, so close in on the
  // end.
  template <int dim>
  void
  Envelope<dim>::add_steep_end(const double end,
                               const double other,
                               Velocities  &velocities) const
  {
    // The gaps start at half of an even one, and are halved down to a billionth
    // of the range.
    constexpr int first_halving = 9, last_halving = 30;

    // The search ends when u or F changes by too small a share of itself for a
    // quotient.
    constexpr double least_change = 1e-10, least_squared_change = 1e-20;

    // A slope counts if its square is larger by this factor than that of the
    // fastest velocity given.
    constexpr double least_gain = 1.001;
    Velocity<dim>    fastest;
    for (const Velocity<dim> &b : velocities)
      fastest = longest(fastest, b);

    const auto flux_at = [&](const double z) {
      return flux.vectors_at(Positions<dim>::anywhere(), z, time)[0];
    };
    const Velocity<dim> f = flux_at(end);
    for (int k = first_halving; k <= last_halving; ++k)
      {
        const double        z      = end + std::ldexp(other - end, -k);
        const Velocity<dim> change = flux_at(z) - f;
        if (!(change * change > least_squared_change * (f * f)) ||
            std::abs(z - end) <= least_change * std::abs(end))
          return;

        const Velocity<dim> b = change / (z - end);
        if (std::isfinite(b * b) && b * b > least_gain * (fastest * fastest))
          velocities.push_back(b);
      }
  }

  // The box has one axis along the velocities' greatest spread. It is thus a
  // segment for the usual flux f(u) b, and bounds F'.n for any normal at the
  // cost of a few products.
  template <int dim>
  void
  Envelope<dim>::fit_box(const Velocities &velocities)
  {
    Velocity<dim> axis;
    for (const Velocity<dim> &b : velocities)
      {
        uniform_fastest = longest(uniform_fastest, b);
        axis            = longest(axis, b - velocities[0]);
      }

    // Householder's reflection takes the first unit vector along the axis.
    Velocity<dim> mirror = axis.norm() > 0. ? axis / axis.norm() : axis;
    mirror[0] += std::copysign(1., mirror[0]);
    const dealii::Tensor<2, dim> frame =
      isotropic<dim>(1.) -
      2. / (mirror * mirror) * outer_product(mirror, mirror);

    for (unsigned int d = 0; d < dim; ++d)
      {
        Interval extent = empty_interval;
        for (const Velocity<dim> &b : velocities)
          extent = hull(extent, b * frame[d]);
        centre += 0.5 * (extent.lower + extent.upper) * frame[d];
        half_sides[d] = 0.5 * width(extent) * frame[d];
      }
  }

  template <int dim>
  auto
  Envelope<dim>::sample_diffusion(const Positions<dim> &positions) const
    -> std::vector<Diffusivities>
  {
    std::vector<Diffusivities> samples;
    if (diffusion.n_entries > 1)
      {
        for_each_case(diffusion.equation, Term::diffusion, [&]() {
          for (const double z : u_of_diffusion)
            for (Diffusivity<dim> &a :
                 samples.emplace_back(diffusion.tensors_at(positions, z, time)))
              if (!is_finite(a))
                a.clear();
        });
        return samples;
      }

    std::vector<double> largest(positions.size, 0.);
    for_each_case(diffusion.equation, Term::diffusion, [&]() {
      for (const double z : u_of_diffusion)
        {
          const std::vector<double> a = diffusion.values_at(positions, z, time);
          for (std::size_t i = 0; i < a.size(); ++i)
            if (std::isfinite(a[i]))
              largest[i] = std::max(largest[i], std::abs(a[i]));
        }
    });
    samples.emplace_back(positions.size);
    std::transform(
      largest.begin(), largest.end(), samples[0].begin(), isotropic<dim>);
    return samples;
  }

  template <int dim>
  auto
  Envelope<dim>::sample_velocity(const Positions<dim> &positions) const
    -> std::vector<Velocities>
  {
    const std::vector<double> &z = u_of_flux;
    if (z.front() == z.back())
      return {Velocities(positions.size)};

    std::vector<Velocities> slopes;
    Velocities              below = flux.vectors_at(positions, z[0], time);
    for (std::size_t k = 1; k < z.size(); ++k)
      {
        Velocities above = flux.vectors_at(positions, z[k], time);
        for (std::size_t i = 0; i < positions.size; ++i)
          for (unsigned int d = 0; d < dim; ++d)
            below[i][d] = (above[i][d] - below[i][d]) / (z[k] - z[k - 1]);
        slopes.push_back(std::exchange(below, std::move(above)));
      }

    const std::size_t last = slopes.size() - 1;
    for (const auto &[at_end, second, third] :
         {std::array<std::size_t, 3>{{0, 1, 2}},
          std::array<std::size_t, 3>{{last, last - 1, last - 2}}})
      {
        Velocities end = slopes[at_end];
        for (std::size_t i = 0; i < positions.size; ++i)
          end[i] = slope_at_end(end[i], slopes[second][i], slopes[third][i]);
        slopes.push_back(std::move(end));
      }
    return slopes;
  }

  template <int dim>
  auto
  Envelope<dim>::diffusions(const Positions<dim> &positions) const
    -> std::vector<Diffusivities>
  {
    if (uniform_diffusions.empty())
      return sample_diffusion(positions);

    std::vector<Diffusivities> samples;
    samples.reserve(uniform_diffusions.size());
    for (const Diffusivity<dim> &a : uniform_diffusions)
      samples.emplace_back(positions.size, a);
    return samples;
  }

  template <int dim>
  auto
  Envelope<dim>::largest_diffusion(const Positions<dim> &positions) const
    -> Diffusivities
  {
    Diffusivities largest(positions.size);
    for (const auto &sample : diffusions(positions))
      for (std::size_t i = 0; i < positions.size; ++i)
        largest[i] = cover(sample[i], largest[i]);
    return largest;
  }

  template <int dim>
  void
  Envelope<dim>::normal_speeds(const Positions<dim> &positions,
                               Interval             *speeds) const
  {
    own_normal_speeds(positions, speeds);
    if (revision_of_cases(flux.equation, Term::flux) == 0.)
      return;

    std::vector<Interval> own(positions.size);
    for_each_case(flux.equation, Term::flux, [&]() {
      own_normal_speeds(positions, own.data());
      for (std::size_t i = 0; i < own.size(); ++i)
        speeds[i] = hull(
          speeds[i], {own[i].lower - added_speed, own[i].upper + added_speed});
    });
  }

  template <int dim>
  void
  Envelope<dim>::own_normal_speeds(const Positions<dim> &positions,
                                   Interval             *speeds) const
  {
    if (!flux.dependence.on_position)
      {
        for (std::size_t i = 0; i < positions.size; ++i)
          {
            const Velocity<dim> n      = positions.normal_at(i);
            double              spread = 0.;
            for (const Velocity<dim> &half_side : half_sides)
              spread += std::abs(half_side * n);
            speeds[i] = {centre * n - spread, centre * n + spread};
          }
        return;
      }

    // A flux that also depends on t comes here in every step, so this works on
    // whole arrays. Row k of the falls ends up as the fall of F.n over gap k.
    const std::vector<double> &z = u_of_flux;
    const std::size_t          n = positions.size, n_gaps = z.size() - 1;
    std::fill_n(speeds, n, Interval{0., 0.});
    if (z.front() == z.back())
      return;

    std::vector<double>  u(n), f(dim * n), falls(z.size() * n), over_gaps;
    ComponentArrays<dim> components = {};
    for (unsigned int d = 0; d < dim; ++d)
      components[d] = &f[d * n];
    for (std::size_t k = 0; k < z.size(); ++k)
      {
        std::fill(u.begin(), u.end(), z[k]);
        flux.sample(positions, u.data(), time, components);
        for (unsigned int d = 0; d < dim; ++d)
          add_products(n, components[d], positions.normal[d], &falls[k * n]);
        if (k == 0)
          continue;
        add_multiple(n, -1., &falls[k * n], &falls[(k - 1) * n]);
        over_gaps.push_back(1. / (z[k - 1] - z[k]));
      }

    for (std::size_t i = 0; i < n; ++i)
      {
        Interval   speed   = empty_interval;
        const auto include = [&](const double b) {
          if (std::isfinite(b))
            speed = hull(speed, b);
        };
        const auto slope = [&](const std::size_t k) {
          return falls[k * n + i] * over_gaps[k];
        };
        for (std::size_t k = 0; k < n_gaps; ++k)
          include(slope(k));
        include(slope_at_end(slope(0), slope(1), slope(2)));
        include(slope_at_end(
          slope(n_gaps - 1), slope(n_gaps - 2), slope(n_gaps - 3)));
        if (!is_empty(speed))
          speeds[i] = speed;
      }
  }

  template <int dim>
  auto
  Envelope<dim>::fastest_velocity(const Positions<dim> &positions) const
    -> Velocities
  {
    Velocities fastest(positions.size, uniform_fastest);
    if (flux.dependence.on_position)
      for_each_case(flux.equation, Term::flux, [&]() {
        for (const auto &sample : sample_velocity(positions))
          for (std::size_t i = 0; i < positions.size; ++i)
            if (is_finite(sample[i]))
              fastest[i] = longest(fastest[i], sample[i]);
      });

    for (std::size_t i = 0; i < fastest.size() && added_speed > 0.; ++i)
      fastest[i] += added_speed * (fastest[i].norm() > 0. ?
                                     fastest[i] / fastest[i].norm() :
                                     dealii::Point<dim>::unit_vector(0));
    return fastest;
  }

  template Interval
  eigenvalues(const Diffusivity<1> &);
  template Interval
  eigenvalues(const Diffusivity<2> &);
  template Interval
  eigenvalues(const Diffusivity<3> &);
  template class Envelope<1>;
  template class Envelope<2>;
  template class Envelope<3>;
} // namespace DDG::internal
