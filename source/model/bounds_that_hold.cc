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

      VelocitySampler<dim> sampler(problem, grid);
      for (const double time :
           Enclosure<dim>({problem.equation(), Term::velocity}).times(span, 9))
        if (!sampler.at(time)->is_solenoidal)
          return "the stream function varies along a wall, or its "
                 "velocity is not periodic";
      return std::nullopt;
    }

    /**
     * The first c beyond @p from at which a reaction stops pushing outwards, to
     * the last bit.
     */
    template <int dim>
    std::optional<double>
    find_root(const Drift<dim> &drift,
              const double      from,
              const double      sign,
              const double      scale)
    {
      // Data that are all zero say nothing of the unit of u.
      double pushed = from;
      for (int k = -3; k <= (from == 0. && scale == 1. ? 100 : 20);
           k += k < 20 ? 1 : 4)
        {
          double held = from + sign * std::ldexp(scale, k);
          if (drift.find(held, sign, true))
            {
              pushed = held;
              continue;
            }

          for (unsigned int halving = 0; halving < 60; ++halving)
            {
              const double middle = 0.5 * (pushed + held);
              (drift.find(middle, sign, true) ? pushed : held) = middle;
            }
          // A closer look may find a peak in time that the quick ones have
          // missed.
          for (int doubling = -20; doubling <= 2; ++doubling)
            if (const double c =
                  held +
                  (doubling == -20 ? 0. : sign * std::ldexp(scale, doubling));
                !drift.find(c, sign))
              return c;
          break;
        }
      return std::nullopt;
    }

    struct End
    {
      /** If the given bound does not hold: what does, and why. */
      double      substitute;
      std::string objection;
    };

    template <int dim>
    End
    check_end(const Drift<dim> &drift,
              const double      now,
              const double      eventually,
              const double      sign,
              const double      scale)
    {
      End result{-sign * infinity, ""};
      if (!std::isfinite(now))
        return result;

      for (unsigned int k = 0;
           k <= (now == eventually ? 0 : 4) && result.objection.empty();
           ++k)
        result.objection =
          drift.find(now + 0.25 * k * (eventually - now), sign).value_or("");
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
            sign * c < sign * result.substitute - 1e-15 * scale &&
            !drift.find(c, sign))
          result.substitute = c;

      // A law that vanishes at the bound may do so only to round-off.
      if (std::abs(result.substitute - eventually) <= 1e-14 * scale &&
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
