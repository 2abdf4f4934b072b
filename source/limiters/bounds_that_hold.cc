#include <ddg/exceptions.h>
#include <ddg/limiters/bounds_that_hold.h>

#include "mesh/boundary_range.h"
#include "mesh/scattered_points.h"
#include "pushes.h"

namespace DDG
{
  using namespace DDG::internal;

  namespace
  {
    // What the boundary data will widen the bounds to.
    Interval
    eventual_range(const Problem<2> &problem,
                   Interval          range,
                   const double      start,
                   const double      end)
    {
      const BoundaryRange boundary(problem.mapping(),
                                   problem.dof_handler().get_triangulation(),
                                   problem.boundary_conditions());
      for (const double time :
           scattered_times(boundary.depends_on_time(), start, end, 65))
        try
          {
            range = hull(range, boundary.at(time));
          }
        catch (const ExcInvalidInput &)
          {
            // The run will stop there, and say so.
            continue;
          }
      return range;
    }

    /**
     * The first c beyond @p from at which a reaction stops pushing outwards, to
     * the last bit.
     */
    std::optional<double>
    find_root(const Pushes &pushes,
              const double  from,
              const double  sign,
              const double  scale)
    {
      double pushed = from;
      for (int k = -3; k <= 20; ++k)
        {
          double held = from + sign * std::ldexp(scale, k);
          if (pushes.find(held, sign, true))
            {
              pushed = held;
              continue;
            }

          for (unsigned int halving = 0; halving < 60; ++halving)
            {
              const double middle = 0.5 * (pushed + held);
              (pushes.find(middle, sign, true) ? pushed : held) = middle;
            }
          return held;
        }
      return std::nullopt;
    }

    struct End
    {
      /** If the given bound does not hold: what does, and why. */
      double      substitute;
      std::string objection;
    };

    End
    check_end(const Pushes &pushes,
              const bool    has_reaction,
              const double  now,
              const double  eventually,
              const double  sign,
              const double  scale)
    {
      End result{-sign * infinity, ""};
      if (!std::isfinite(now))
        return result;

      for (unsigned int k = 0;
           k <= (now == eventually ? 0 : 4) && result.objection.empty();
           ++k)
        result.objection =
          pushes.find(now + 0.25 * k * (eventually - now), sign).value_or("");
      if (result.objection.empty())
        return result;

      result.substitute = sign * infinity;
      if (!pushes.depend_on_value())
        return result;

      // A flux such as u (1 - u) vanishes at a value without changing its sign.
      std::vector<double> candidates = {eventually, -1., 0., 1.};
      if (has_reaction)
        if (const auto root = find_root(pushes, eventually, sign, scale))
          candidates.push_back(*root);
      for (const double c : candidates)
        if (sign * c >= sign * eventually &&
            sign * c < sign * result.substitute - 1e-15 * scale &&
            !pushes.find(c, sign))
          result.substitute = c;
      return result;
    }

    CheckedBounds
    check_bounds(const Problem<2> &problem,
                 const double      start,
                 const double      end)
    {
      const Pushes   pushes(problem, start, end);
      const Interval now        = problem.bounds().at(start);
      const Interval eventually = pushes.depend_on_value() ?
                                    eventual_range(problem, now, start, end) :
                                    now;

      const double size  = magnitude(eventually),
                   scale = size > 0. && std::isfinite(size) ? size : 1.;
      const bool has_reaction =
        dependence_of(problem.equation().terms(), Term::source).on_solution;
      const End lower = check_end(
        pushes, has_reaction, now.lower, eventually.lower, -1., scale);
      const End upper =
        check_end(pushes, has_reaction, now.upper, eventually.upper, 1., scale);

      const Interval substitutes = {lower.substitute, upper.substitute};
      return {
        Bounds([given = problem.bounds(), substitutes](const double time) {
          return hull(given.at(time), substitutes);
        }),
        lower.objection,
        upper.objection};
    }
  } // namespace

  template <int dim>
  CheckedBounds
  bounds_that_hold(const Problem<dim> &problem,
                   const double        start,
                   const double        end)
  {
    return Team(problem.dof_handler().get_triangulation()).together([&]() {
      return check_bounds(problem, start, end);
    });
  }

  template CheckedBounds
  bounds_that_hold(const Problem<2> &, const double, const double);
} // namespace DDG
