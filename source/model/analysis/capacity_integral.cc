#include "capacity_integral.h"

#include <boost/container_hash/hash.hpp>

namespace DDG::internal
{
  template <int dim>
  CapacityIntegral<dim>::CapacityIntegral(const Equation<dim>  &equation,
                                          const Positions<dim> &positions)
    : capacity(equation, Term::content)
    , points(capacity.dependence.on_position ? positions :
                                               Positions<dim>::anywhere())
    , origin(equation.content_origin())
  {
    for (const double c : capacity.values_at(points, origin, 0.))
      AssertThrow(std::isfinite(c),
                  ExcInvalidInput(
                    "The capacity is not finite for u = ",
                    origin,
                    ", where its integral starts. Give it another origin."));
  }

  template <int dim>
  std::vector<double>
  CapacityIntegral<dim>::sample(const std::size_t   point,
                                const double        sign,
                                std::vector<double> distances) const
  {
    struct
    {
      unsigned int index, material;
    } const owner = {points.cell ? points.cell[point] : 0,
                     points.material ? points.material[point] : 0};

    PointList<dim> copies;
    copies.reserve(distances.size());
    for (double &distance : distances)
      {
        distance = origin + sign * distance;
        copies.add(points.point(point), owner);
      }
    return capacity.values(copies.positions(), distances.data(), 0.);
  }

  template <int dim>
  void
  CapacityIntegral<dim>::add_segment(const double          sign,
                                     const double          end,
                                     std::vector<Segment> &side) const
  {
    constexpr unsigned int n_gaps = 1024, probes_per_mark = 8;
    constexpr double       offset = 0.382;
    const Interval         domain = {side.empty() ? 0. : side.back().end, end};

    // An Antiderivative is given all the probes. Each point is sampled only at
    // the marks among them, which tell the laws apart. The offset keeps them
    // away from round values of u.
    std::vector<double> probes, marks;
    for (unsigned int k = 0; k < n_gaps; ++k)
      (k % probes_per_mark == 0 ? marks : probes)
        .push_back(domain.lower + (k + offset) / n_gaps * width(domain));
    for (const double z :
         Enclosure<dim>({capacity.equation, Term::content})
           .finer_values_of_u(
             hull({origin + sign * domain.lower, origin + sign * domain.lower},
                  origin + sign * end),
             width(domain) * probes_per_mark / n_gaps))
      marks.push_back(std::abs(z - origin));
    probes.insert(probes.end(), marks.begin(), marks.end());
    std::sort(probes.begin(), probes.end());

    // Two points share a law if their samples, scaled to a sum of one, agree to
    // twelve decimals. The map leads from the hash of those to the law's
    // number, and the sum that it was made for.
    constexpr double                                       resolution = 1e12;
    Segment                                                segment    = {end};
    std::map<std::size_t, std::pair<unsigned int, double>> known;
    for (std::size_t i = 0; i < points.size; ++i)
      {
        const std::vector<double> values = sample(i, sign, marks);
        double                    size   = 0.;
        for (const double c : values)
          size += std::isfinite(c) ? std::abs(c) : 0.;
        std::size_t hash = 0;
        for (const double c : values)
          boost::hash_combine(hash,
                              std::isfinite(c) ?
                                std::llround(resolution * quotient(c, size)) :
                                0);

        const auto [entry, is_new] =
          known.try_emplace(hash, segment.laws.size(), size);
        if (is_new)
          segment.laws.emplace_back(
            [&](const std::vector<double> &distances) {
              return sample(i, sign, distances);
            },
            domain,
            probes);

        double before = 0.;
        if (!side.empty())
          {
            const auto &last = side.back().points[i];
            before           = last.before +
                     last.factor * side.back().laws[last.law](domain.lower);
          }
        segment.points.push_back(
          {entry->second.first, quotient(size, entry->second.second), before});
      }
    side.push_back(std::move(segment));
  }

  template <int dim>
  std::vector<double>
  CapacityIntegral<dim>::operator()(const std::vector<unsigned int> &numbers,
                                    const std::vector<double>       &u)
  {
    // A failed trial step may ask for anything.
    constexpr std::size_t most_segments = 64;

    // A segment reaches a little further than is needed, and the first covers
    // at least a share of the present values. Each later one multiplies the
    // reach: enough that few are needed, but not so much that its probes miss
    // what happens at its start.
    constexpr double room = 1.25, least_share = 1e-3, least_growth = 4.,
                     most_growth = 16.;
    std::vector<double> m(u.size());
    Interval            offsets = {0., 0.};
    for (std::size_t k = 0; k < u.size(); ++k)
      if (m[k] = u[k] - origin; std::isfinite(m[k]))
        offsets = hull(offsets, m[k]);

    for (const double sign : {-1., 1.})
      {
        std::vector<Segment> &side = sides[sign > 0. ? 1 : 0];
        const double          needed =
          std::max(sign * offsets.lower, sign * offsets.upper);
        if (side.empty() && needed > 0.)
          add_segment(
            sign, room * std::max(needed, least_share * width(offsets)), side);
        while (!side.empty() && side.back().end < needed &&
               side.size() < most_segments)
          add_segment(sign,
                      std::clamp(room * needed,
                                 least_growth * side.back().end,
                                 most_growth * side.back().end),
                      side);
      }

    // Neighbouring points mostly share a law, and are then done at once.
    struct Place
    {
      const Antiderivative *law;
      double                factor, before;
    };
    std::vector<Place> places;
    for (std::size_t k = 0; k < u.size(); ++k)
      {
        const double                sign = m[k] < 0. ? -1. : 1.;
        const std::vector<Segment> &side = sides[sign > 0. ? 1 : 0];
        m[k] *= sign;
        const auto segment = std::partition_point(
          side.begin(), side.end(), [&](const Segment &own) {
            return !(m[k] <= own.end);
          });
        if (segment == side.end())
          places.push_back({nullptr, m[k] == 0. ? 0. : NAN, 0.});
        else
          {
            const auto &[law, factor, before] =
              segment->points[points.size == 1 ? 0 : numbers[k]];
            places.push_back(
              {&segment->laws[law], sign * factor, sign * before});
          }
      }
    for (std::size_t first = 0, last = 0; first < u.size(); first = last)
      {
        while (last < u.size() && places[last].law == places[first].law)
          ++last;
        if (places[first].law != nullptr)
          places[first].law->evaluate(last - first, &m[first], &m[first]);
      }
    for (std::size_t k = 0; k < u.size(); ++k)
      m[k] = places[k].before + places[k].factor * m[k];
    return m;
  }

  template class CapacityIntegral<1>;
  template class CapacityIntegral<2>;
  template class CapacityIntegral<3>;
} // namespace DDG::internal
