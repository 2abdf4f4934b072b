#include "envelope.h"

namespace DDG::internal
{
  namespace
  {
    constexpr double    zero   = 0.;
    constexpr Positions origin = {1, &zero, &zero};

    double
    dot(const Velocity &a, const Velocity &b)
    {
      return a[0] * b[0] + a[1] * b[1];
    }

    Velocity
    longest(const Velocity &a, const Velocity &b)
    {
      // Rounding must not decide between opposite velocities.
      return dot(b, b) > (1. + 1e-6) * dot(a, a) ? b : a;
    }

    // b + the positive part of (a - b).
    Diffusivity
    cover(const Diffusivity &a, const Diffusivity &b)
    {
      const Diffusivity d{a.xx - b.xx, a.xy - b.xy, a.yy - b.yy};
      const Interval    lambda = eigenvalues(d);
      if (lambda.lower >= 0.)
        return a;
      if (lambda.upper <= 0.)
        return b;
      const double share = lambda.upper / width(lambda);
      return {b.xx + share * (d.xx - lambda.lower),
              b.xy + share * d.xy,
              b.yy + share * (d.yy - lambda.lower)};
    }

    template <typename Evaluate>
    auto
    at_value(const Evaluate    &evaluate,
             const Equation<2> &equation,
             const double       value,
             const Positions   &positions,
             const double       time)
    {
      const std::vector<double> u(positions.size, value);
      return evaluate(equation, positions, u.data(), time);
    }

    // Equal gaps miss a flux that steepens sharply at an end of the range, as
    // sqrt(u) does. The bounds depend on just those slopes, so close in on the
    // end.
    void
    add_steep_end(const Equation<2>     &equation,
                  const double           end,
                  const double           other,
                  const double           time,
                  std::vector<Velocity> &velocities)
    {
      Velocity fastest = {};
      for (const Velocity &b : velocities)
        fastest = longest(fastest, b);

      const Velocity f =
        at_value(evaluate_flux, equation, end, origin, time)[0];
      for (int k = 9; k <= 30; ++k)
        {
          const double   z = end + std::ldexp(other - end, -k);
          const Velocity g =
            at_value(evaluate_flux, equation, z, origin, time)[0];
          const Velocity change = {{g[0] - f[0], g[1] - f[1]}};
          if (!(dot(change, change) > 1e-20 * dot(f, f)) ||
              std::abs(z - end) <= 1e-10 * std::abs(end))
            return;

          const Velocity b = {{change[0] / (z - end), change[1] / (z - end)}};
          if (std::isfinite(dot(b, b)) &&
              dot(b, b) > 1.001 * dot(fastest, fastest))
            velocities.push_back(b);
        }
    }
  } // namespace

  Interval
  eigenvalues(const Diffusivity &a)
  {
    const double centre = 0.5 * (a.xx + a.yy), half = 0.5 * (a.xx - a.yy);
    const double radius = std::sqrt(half * half + a.xy * a.xy);
    return {centre - radius, centre + radius};
  }

  std::vector<double>
  sample_values(const Interval    &range,
                const Dependence  &dependence,
                const unsigned int few_gaps)
  {
    if (!dependence.on_solution)
      return {range.lower};

    const unsigned int  n_gaps = dependence.on_position ? few_gaps : 256;
    std::vector<double> values(n_gaps + 1, range.upper);
    for (unsigned int i = 0; i < n_gaps; ++i)
      values[i] = range.lower + width(range) * i / n_gaps;
    return values;
  }

  Envelope::Envelope(const Equation<2> &equation,
                     const Interval    &range,
                     const double       time)
    : equation(equation)
    , terms(equation.terms())
    , range(range)
    , time(time)
  {
    if (terms.diffusion_type == DiffusionType::none)
      uniform_diffusions = {{0., 0., 0.}};
    else if (!terms.diffusion.on_position)
      for (const auto &sample : sample_diffusion(origin))
        uniform_diffusions.push_back(sample[0]);

    if (!terms.has_flux || terms.flux.on_position)
      return;

    std::vector<Velocity> velocities;
    for (const auto &sample : sample_velocity(origin))
      if (std::isfinite(sample[0][0] + sample[0][1]))
        velocities.push_back(sample[0]);
    if (velocities.empty())
      return;
    for (const auto &[end, other] : {std::pair(range.lower, range.upper),
                                     std::pair(range.upper, range.lower)})
      add_steep_end(equation, end, other, time, velocities);

    Velocity axis = {};
    for (const Velocity &b : velocities)
      {
        uniform_fastest = longest(uniform_fastest, b);
        axis =
          longest(axis, {{b[0] - velocities[0][0], b[1] - velocities[0][1]}});
      }
    const double   angle  = std::atan2(axis[1], axis[0]);
    const Velocity along  = {{std::cos(angle), std::sin(angle)}};
    const Velocity across = {{-along[1], along[0]}};

    Interval length = empty_interval, breadth = empty_interval;
    for (const Velocity &b : velocities)
      {
        length  = hull(length, dot(b, along));
        breadth = hull(breadth, dot(b, across));
      }
    for (unsigned int d = 0; d < 2; ++d)
      {
        centre[d]          = 0.5 * ((length.lower + length.upper) * along[d] +
                           (breadth.lower + breadth.upper) * across[d]);
        long_half_side[d]  = 0.5 * width(length) * along[d];
        short_half_side[d] = 0.5 * width(breadth) * across[d];
      }
  }

  std::vector<std::vector<Diffusivity>>
  Envelope::sample_diffusion(const Positions &positions) const
  {
    // Each sample of a tensor costs a pass over the mesh, so take few.
    const bool is_scalar = terms.diffusion_type == DiffusionType::scalar;
    Dependence cost      = terms.diffusion;
    cost.on_position |= !is_scalar;

    std::vector<std::vector<Diffusivity>> samples;
    for (const double z : sample_values(range, cost, is_scalar ? 32 : 8))
      {
        auto a = at_value(evaluate_diffusion, equation, z, positions, time);
        if (!is_scalar || samples.empty())
          samples.emplace_back(positions.size, Diffusivity{0., 0., 0.});

        for (std::size_t i = 0; i < positions.size; ++i)
          if (std::isfinite(a[i].xx + a[i].xy + a[i].yy))
            {
              Diffusivity &kept = samples.back()[i];
              if (is_scalar)
                kept.xx = kept.yy = std::max(kept.xx, std::abs(a[i].xx));
              else
                kept = a[i];
            }
      }
    return samples;
  }

  std::vector<std::vector<Velocity>>
  Envelope::sample_velocity(const Positions &positions) const
  {
    // Over a narrower range the difference quotients would be rounding noise.
    const double margin = std::max(1e-8 * magnitude(range) - width(range), 0.);
    const std::vector<double> z =
      sample_values({range.lower - margin, range.upper + margin}, terms.flux);
    if (z.front() == z.back())
      return {std::vector<Velocity>(positions.size, {{0., 0.}})};

    std::vector<std::vector<Velocity>> slopes;
    auto below = at_value(evaluate_flux, equation, z[0], positions, time);
    for (std::size_t k = 1; k < z.size(); ++k)
      {
        auto above = at_value(evaluate_flux, equation, z[k], positions, time);
        for (std::size_t i = 0; i < positions.size; ++i)
          for (unsigned int d = 0; d < 2; ++d)
            below[i][d] = (above[i][d] - below[i][d]) / (z[k] - z[k - 1]);
        slopes.push_back(std::move(below));
        below = std::move(above);
      }

    // Extrapolate to F' at the two ends, where a convex flux is fastest.
    const std::size_t last = slopes.size() - 1;
    for (const auto &k :
         {std::array<std::size_t, 3>{{0, 1, 2}},
          std::array<std::size_t, 3>{{last, last - 1, last - 2}}})
      {
        std::vector<Velocity> end = slopes[k[0]];
        for (std::size_t i = 0; i < positions.size; ++i)
          for (unsigned int d = 0; d < 2; ++d)
            end[i][d] += (5. * (slopes[k[0]][i][d] - slopes[k[1]][i][d]) -
                          2. * (slopes[k[1]][i][d] - slopes[k[2]][i][d])) /
                         6.;
        slopes.push_back(std::move(end));
      }
    return slopes;
  }

  std::vector<std::vector<Diffusivity>>
  Envelope::diffusions(const Positions &positions) const
  {
    if (uniform_diffusions.empty())
      return sample_diffusion(positions);

    std::vector<std::vector<Diffusivity>> samples;
    samples.reserve(uniform_diffusions.size());
    for (const Diffusivity &a : uniform_diffusions)
      samples.emplace_back(positions.size, a);
    return samples;
  }

  std::vector<Diffusivity>
  Envelope::largest_diffusion(const Positions &positions) const
  {
    std::vector<Diffusivity> largest(positions.size, {0., 0., 0.});
    for (const auto &sample : diffusions(positions))
      for (std::size_t i = 0; i < positions.size; ++i)
        largest[i] = cover(sample[i], largest[i]);
    return largest;
  }

  void
  Envelope::normal_speeds(const Positions &positions,

                          Interval *speeds) const
  {
    if (!terms.has_flux || !terms.flux.on_position)
      {
        for (std::size_t i = 0; i < positions.size; ++i)
          {
            const Velocity n = {{positions.normal_x[i], positions.normal_y[i]}};
            const double   spread = std::abs(dot(long_half_side, n)) +
                                  std::abs(dot(short_half_side, n));
            speeds[i] = {dot(centre, n) - spread, dot(centre, n) + spread};
          }
        return;
      }

    const auto samples = sample_velocity(positions);
    for (std::size_t i = 0; i < positions.size; ++i)
      {
        Interval speed = empty_interval;
        for (const auto &sample : samples)
          {
            const double b =
              dot(sample[i], {{positions.normal_x[i], positions.normal_y[i]}});
            if (std::isfinite(b))
              speed = hull(speed, b);
          }
        speeds[i] = is_empty(speed) ? Interval{0., 0.} : speed;
      }
  }

  std::vector<Velocity>
  Envelope::fastest_velocity(const Positions &positions) const
  {
    std::vector<Velocity> fastest(positions.size, uniform_fastest);
    if (terms.has_flux && terms.flux.on_position)
      for (const auto &sample : sample_velocity(positions))
        for (std::size_t i = 0; i < positions.size; ++i)
          if (std::isfinite(sample[i][0] + sample[i][1]))
            fastest[i] = longest(fastest[i], sample[i]);
    return fastest;
  }
} // namespace DDG::internal
