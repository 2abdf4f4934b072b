#include <ddg/exceptions.h>
#include <ddg/limiters/bounds_that_hold.h>

#include "analysis/carried_supplies.h"
#include "model/analysis/boundary_range.h"
#include "model/analysis/gravity.h"
#include "model/velocity/velocity_sampler.h"
#include "problem_grid.h"

namespace DDG
{
  using namespace DDG::internal;

  namespace
  {
    /** A clause that says why the velocity may pile u up, or nothing. */
    template <int dim>
    std::optional<std::string>
    why_compressible(const Problem<dim>                     &problem,
                     const std::shared_ptr<const Grid<dim>> &grid,
                     const Interval                         &span)
    {
      const VelocityType type = problem.equation().terms().velocity_type;
      if (Statement<dim>::of_carrier(Coupling::of(problem.equation())))
        return CarriedSupplies<dim>(problem).find_leak(*grid);
      if (type == VelocityType::compressible)
        return "the velocity is compressible";
      if (type != VelocityType::stream_function)
        return std::nullopt;

      // Each time that is tried costs a sampling of the whole velocity.
      constexpr unsigned int n_times = 9;
      VelocitySampler<dim>   sampler(problem, grid);
      for (const double time :
           Enclosure<dim>({problem.equation(), Term::velocity})
             .times(span, n_times))
        if (!sampler.at(time)->is_solenoidal)
          return "the stream function varies along a wall, or its "
                 "velocity is not periodic";
      return std::nullopt;
    }

    /**
     * The first c beyond @p from, in the direction of @p sign, at which a
     * reaction stops pushing outwards. The distances `scale 2^k` are tried in
     * turn, and the first that holds is bisected to the last bit.
     */
    template <int dim>
    std::optional<double>
    find_root(const Drift<dim> &drift,
              const double      from,
              const double      sign,
              const double      scale)
    {
      // The distance doubles from 2^first to 2^last scales. Data that are all
      // zero say nothing of the unit of u, so then it goes on in longer
      // strides.
      constexpr int first = -3, last = 20, last_without_unit = 100, stride = 4;
      // These halvings are more than a double has bits.
      constexpr unsigned int n_halvings = 60;

      double pushed = from;
      for (int k = first;
           k <= (from == 0. && scale == 1. ? last_without_unit : last);
           k += k < last ? 1 : stride)
        {
          double held = from + sign * std::ldexp(scale, k);
          if (drift.find(held, sign, true))
            {
              pushed = held;
              continue;
            }

          for (unsigned int halving = 0; halving < n_halvings; ++halving)
            {
              const double middle = 0.5 * (pushed + held);
              (drift.find(middle, sign, true) ? pushed : held) = middle;
            }
          // A closer look may find a peak in time that the quick ones have
          // missed. Then add a margin that doubles, up to 2^widest scales.
          constexpr int no_margin = -20, widest = 2;
          for (int doubling = no_margin; doubling <= widest; ++doubling)
            if (const double c = held + (doubling == no_margin ?
                                           0. :
                                           sign * std::ldexp(scale, doubling));
                !drift.find(c, sign))
              return c;
          break;
        }
      return std::nullopt;
    }

    /** The verdict on the lower or the upper bound. */
    struct End
    {
      /** If the given bound does not hold: what does, and why. */
      double      substitute;
      std::string objection;
    };

    /**
     * Check the bound on the side of @p sign, which is @p now at first and
     * which the boundary data @p eventually widen. If anything pushes u through
     * it, the substitute is the nearest of a few candidates that holds, or else
     * infinite.
     */
    template <int dim>
    End
    check_end(const Drift<dim> &drift,
              const double      now,
              const double      eventually,
              const double      sign,
              const double      scale)
    {
      // A bound that widens is checked at the ends of so many equal steps.
      constexpr unsigned int n_steps = 4;
      // These shares of the scale are rounding: what a candidate must gain on
      // an earlier one, and how far from the bound it still counts as that.
      constexpr double least_gain = 1e-15, same_bound = 1e-14;

      End result{-sign * infinity, ""};
      if (!std::isfinite(now))
        return result;

      for (unsigned int k = 0;
           k <= (now == eventually ? 0 : n_steps) && result.objection.empty();
           ++k)
        result.objection =
          drift.find(now + double(k) / n_steps * (eventually - now), sign)
            .value_or("");
      if (result.objection.empty())
        return result;

      result.substitute = sign * infinity;
      if (!drift.depends_on_value())
        return result;

      // A flux such as u (1 - u) vanishes at a value without changing its sign.
      std::vector<double> candidates = {eventually, -1., 0., 1.};
      if (drift.has_reaction())
        if (const auto root = find_root(drift, eventually, sign, scale))
          candidates.push_back(*root);
      for (const double c : candidates)
        if (sign * c >= sign * eventually &&
            sign * c < sign * result.substitute - least_gain * scale &&
            !drift.find(c, sign))
          result.substitute = c;

      // A law that vanishes at the bound may do so only to round-off.
      if (std::abs(result.substitute - eventually) <= same_bound * scale &&
          now == eventually)
        result.objection.clear();
      return result;
    }

    template <int dim>
    CheckedBounds
    check_bounds(const Problem<dim>          &problem,
                 const dealii::Function<dim> *initial_value,
                 const double                 start,
                 const double                 end)
    {
      const Interval   span = {start, end};
      const auto       grid = grid_of(problem);
      const Drift<dim> drift(
        problem, *grid, span, why_compressible(problem, grid, span));

      // The boundary data will widen the bounds.
      const Interval now = problem.bounds().at(start);
      const Interval eventually =
        drift.depends_on_value() ?
          hull(now,
               BoundaryRange<dim>(problem.mapping(),
                                  problem.dof_handler().get_triangulation(),
                                  problem.boundary_conditions())
                 .during(span)) :
          now;

      const double size  = magnitude(eventually),
                   scale = size > 0. && std::isfinite(size) ? size : 1.;

      const End lower =
        check_end(drift, now.lower, eventually.lower, -1., scale);
      const End upper =
        check_end(drift, now.upper, eventually.upper, 1., scale);

      // Where no constant holds, a state at rest under gravity may still bound
      // u.
      const HydrostaticBounds at_rest =
        initial_value == nullptr ||
            (lower.objection + upper.objection).empty() ?
          HydrostaticBounds() :
          hydrostatic_bounds(problem, *grid, *initial_value, span, drift);
      const Interval substitutes = {
        std::max(lower.substitute, at_rest.bounds.lower),
        std::min(upper.substitute, at_rest.bounds.upper)};
      Bounds bounds([given = problem.bounds(), substitutes](const double time) {
        return hull(given.at(time), substitutes);
      });
      core_of(bounds).rest_state = at_rest.rest_state;
      return {bounds, lower.objection, upper.objection};
    }
  } // namespace

  template <int dim>
  CheckedBounds
  bounds_that_hold(const Problem<dim> &problem,
                   const double        start,
                   const double        end)
  {
    return Communicator(problem.dof_handler().get_triangulation())
      .together(
        [&]() { return check_bounds<dim>(problem, nullptr, start, end); });
  }

  template <int dim>
  CheckedBounds
  bounds_that_hold(const Problem<dim>          &problem,
                   const dealii::Function<dim> &initial_value,
                   const double                 start,
                   const double                 end)
  {
    return Communicator(problem.dof_handler().get_triangulation())
      .together(
        [&]() { return check_bounds(problem, &initial_value, start, end); });
  }

  template CheckedBounds
  bounds_that_hold(const Problem<1> &, const double, const double);
  template CheckedBounds
  bounds_that_hold(const Problem<2> &, const double, const double);
  template CheckedBounds
  bounds_that_hold(const Problem<3> &, const double, const double);
  template CheckedBounds
  bounds_that_hold(const Problem<1> &,
                   const dealii::Function<1> &,
                   const double,
                   const double);
  template CheckedBounds
  bounds_that_hold(const Problem<2> &,
                   const dealii::Function<2> &,
                   const double,
                   const double);
  template CheckedBounds
  bounds_that_hold(const Problem<3> &,
                   const dealii::Function<3> &,
                   const double,
                   const double);
} // namespace DDG
