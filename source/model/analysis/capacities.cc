#include "capacities.h"
#include "formula/resolving_rule.h"
#include "mesh_surveys.h"
#include "model/coupling.h"

namespace DDG::internal
{
  namespace
  {
    // A content that varies in space is sampled in so many gaps of u.
    constexpr unsigned int n_gaps_of_content = 64;

    /** Call `visit(positions)` for the points at which the content is used. */
    template <int dim, typename Visitor>
    void
    for_content_points(const TermSampler<dim> &content,
                       const Grid<dim>        &grid,
                       const Visitor          &visit)
    {
      if (!content.dependence.on_position)
        return visit(Positions<dim>::anywhere());
      for_each_cell_block(grid,
                          [&](const Positions<dim> &positions, unsigned int) {
                            visit(positions);
                          });
    }
  } // namespace

  template <int dim>
  CapacitySampler<dim>::CapacitySampler(const Equation<dim> &equation,
                                        const Interval      &range,
                                        const Interval      &admissible,
                                        const double         time)
    : sampler(equation, Term::content)
    , is_capacity(equation.terms().content_type != ContentType::content)
    , time(time)
  {
    // Slopes are taken over at least about this share of u's size.
    constexpr double     least_share = 1e-3;
    const Interval       values      = widened(range, least_share, admissible);
    const Enclosure<dim> enclosure({equation, Term::content});
    u = enclosure.values_of_u(values, n_gaps_of_content);
    if (sampler.dependence.on_solution)
      {
        for (const double z :
             enclosure.finer_values_of_u(values, width(values) / u.size()))
          u.push_back(z);

        // A capacity may be least in a thin layer at an end of the range, so
        // close in on both ends.
        for (int k = 8; k <= 20; k += 4)
          u.insert(u.end(),
                   {values.lower + std::ldexp(width(values), -k),
                    values.upper - std::ldexp(width(values), -k)});
        std::sort(u.begin(), u.end());
        u.erase(std::unique(u.begin(), u.end()), u.end());
      }
    if (!sampler.dependence.on_position)
      uniform = sample(Positions<dim>::anywhere());
  }

  template <int dim>
  Capacities
  CapacitySampler<dim>::at(const Positions<dim> &positions) const
  {
    if (!uniform)
      return sample(positions);
    return {std::vector<double>(positions.size, uniform->least[0]),
            std::vector<double>(positions.size, uniform->mean[0])};
  }

  template <int dim>
  Capacities
  CapacitySampler<dim>::sample(const Positions<dim> &positions) const
  {
    Capacities result = sample_one_case(positions);
    if (content_moves(sampler.equation))
      for_each_case(sampler.equation, Term::content, [&]() {
        const std::vector<double> least = sample_one_case(positions).least;
        for (std::size_t i = 0; i < least.size(); ++i)
          result.least[i] = std::min(result.least[i], least[i]);
      });
    return result;
  }

  // The slopes are the capacity's values, or the content's difference
  // quotients. The mean weighs each by its gap. A point without any positive
  // slope gets the capacity 1.
  template <int dim>
  Capacities
  CapacitySampler<dim>::sample_one_case(const Positions<dim> &positions) const
  {
    // A rise below this share of the content says nothing of its slope.
    constexpr double    rounding = 1e-14;
    Capacities          result = {std::vector<double>(positions.size, infinity),
                                  std::vector<double>(positions.size, 0.)};
    std::vector<double> before;
    for (std::size_t k = 0; k < u.size() && sampler.n_entries > 0; ++k)
      {
        std::vector<double> m   = sampler.values_at(positions, u[k], time);
        const double        run = k == 0 ? 0. : u[k] - u[k - 1];
        for (std::size_t i = 0; i < m.size() && (is_capacity || k > 0); ++i)
          if (const double slope =
                is_capacity ? m[i] : (m[i] - before[i]) / run;
              std::isfinite(slope) &&
              slope > (is_capacity ? 0. : rounding * std::abs(m[i]) / run))
            {
              result.least[i] = std::min(result.least[i], slope);
              result.mean[i] += slope * quotient(run, u.back() - u.front());
            }
        before = std::move(m);
      }

    for (std::size_t i = 0; i < positions.size; ++i)
      {
        result.least[i] = result.least[i] < infinity ? result.least[i] : 1.;
        result.mean[i]  = std::max(result.mean[i], result.least[i]);
      }
    return result;
  }

  template <int dim>
  std::optional<std::string>
  CapacitySampler<dim>::find_fault(const Positions<dim> &positions) const
  {
    // The content may fall by this share of itself through rounding alone.
    constexpr double rounding = 1e-13;

    // Rounding may also hide the rise over a short gap. The even gaps count as
    // long, unless they are tiny beside u itself.
    constexpr double most_long_gaps = 300., least_share_of_u = 1e-6;
    const double     long_gap =
      std::max((u.back() - u.front()) / most_long_gaps,
               least_share_of_u * std::max(-u.front(), u.back()));

    std::vector<double> before;
    for (std::size_t k = 0; k < u.size(); ++k)
      {
        std::vector<double> m = sampler.values_at(positions, u[k], time);
        for (std::size_t i = 0; i < m.size(); ++i)
          {
            const auto place = [&]() {
              return sampler.dependence.on_position ?
                       " at " + to_string(positions.point(i)) :
                       std::string();
            };
            if (is_capacity && !(m[i] > 0. && std::isfinite(m[i])))
              return Exception("The capacity is ",
                               m[i],
                               " for u = ",
                               u[k],
                               place(),
                               ". It must be positive and finite.")
                .message();
            if (!std::isfinite(m[i]))
              return Exception(
                       "The content is not finite for u = ", u[k], place(), ".")
                .message();
            if (is_capacity || k == 0)
              continue;
            if (m[i] < before[i] - rounding * std::abs(m[i]))
              return Exception("The content decreases from u = ",
                               u[k - 1],
                               " to ",
                               u[k],
                               place(),
                               ". It must increase with u.")
                .message();
            if (m[i] == before[i] && u[k] - u[k - 1] >= long_gap)
              return Exception("The content is constant from u = ",
                               u[k - 1],
                               " to ",
                               u[k],
                               place(),
                               ", so it does not determine u. Add a small "
                               "storage, such as 1e-6*u.")
                .message();
          }
        before = std::move(m);
      }
    return std::nullopt;
  }

  template <int dim>
  std::optional<std::string>
  find_content_fault(const Equation<dim> &equation,
                     const Grid<dim>     &grid,
                     const Interval      &range,
                     const double         time)
  {
    if (!has_nonlinear_content(equation.terms()))
      return std::nullopt;

    const CapacitySampler<dim> capacities(equation, range, range, time);
    std::optional<std::string> fault;
    for_content_points(
      capacities.sampler, grid, [&](const Positions<dim> &positions) {
        if (!fault)
          fault = capacities.find_fault(positions);
      });
    return grid.comm.choose(fault);
  }

  // Compares each cell's mean by the scheme's rule with that by a
  // ResolvingRule.
  template <int dim>
  double
  missed_share_of_content(const Equation<dim> &equation,
                          const Grid<dim>     &grid,
                          const double         u)
  {
    const SharedOutlines outlines =
      DescribedEquation<dim>::outlines_of(equation, Term::content);
    double missed = 0., total = 0.;
    for (const Simplex<dim> &cell : grid.simplices)
      if (const IntervalProgram *formula =
            outlines ? outlines->on(cell.material) : nullptr;
          formula != nullptr && formula->program.has_fields())
        {
          const auto value_at = [&](Place place) {
            place[u_index] = u;
            return formula->program.value_at(
              place, 0, formula->program.instructions.size() - 1);
          };
          double mean = 0., sampled = 0.;
          for (const auto &point :
               ResolvingRule(*formula,
                             region_of(cell.patch(), 0.).with(u_index, u))
                 .points)
            mean += point.weight * value_at(point.place);
          for (unsigned int q = 0; q < rule_size<dim>; ++q)
            sampled += simplex_point<dim>(q).weight *
                       value_at(place_of(
                         cell.at(simplex_point<dim>(q).barycentric), 0.));
          if (std::isfinite(mean - sampled))
            {
              missed += volume(cell.corners) * std::abs(mean - sampled);
              total += volume(cell.corners) * std::abs(mean);
            }
        }
    return quotient(grid.comm.sum(missed), grid.comm.sum(total));
  }

  template <int dim>
  bool
  can_integrate_from_zero(const Equation<dim> &equation,
                          const Grid<dim>     &grid,
                          const double         end)
  {
    const TermSampler<dim>    capacity(equation, Term::content);
    const std::vector<double> values =
      Enclosure<dim>({equation, Term::content})
        .values_of_u(hull({0., 0.}, end), n_gaps_of_content);
    bool fails = false;
    for_content_points(capacity, grid, [&](const Positions<dim> &positions) {
      for (const double z : values)
        for (const double c : capacity.values_at(positions, z, 0.))
          fails |= !(c >= 0. && std::isfinite(c));
    });
    return !grid.comm.any(fails);
  }

  template class CapacitySampler<1>;
  template class CapacitySampler<2>;
  template class CapacitySampler<3>;

  template double
  missed_share_of_content(const Equation<1> &, const Grid<1> &, const double);
  template double
  missed_share_of_content(const Equation<2> &, const Grid<2> &, const double);
  template double
  missed_share_of_content(const Equation<3> &, const Grid<3> &, const double);

  template std::optional<std::string>
  find_content_fault(const Equation<1> &,
                     const Grid<1> &,
                     const Interval &,
                     const double);
  template std::optional<std::string>
  find_content_fault(const Equation<2> &,
                     const Grid<2> &,
                     const Interval &,
                     const double);
  template std::optional<std::string>
  find_content_fault(const Equation<3> &,
                     const Grid<3> &,
                     const Interval &,
                     const double);
  template bool
  can_integrate_from_zero(const Equation<1> &, const Grid<1> &, const double);
  template bool
  can_integrate_from_zero(const Equation<2> &, const Grid<2> &, const double);
  template bool
  can_integrate_from_zero(const Equation<3> &, const Grid<3> &, const double);
} // namespace DDG::internal
