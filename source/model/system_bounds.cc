#include "system_bounds.h"

#include "base/scramble.h"
#include "coupling.h"
#include "model/analysis/boundary_range.h"

namespace DDG::internal
{
  namespace
  {
    // An infinite end is tried at `stand_in_for_infinity` times the size of its
    // unknown's data. If an end of another unknown comes out beyond
    // `farthest_end` times the largest size, it rests on that stand-in and is
    // dropped.
    constexpr double stand_in_for_infinity = 1e30, farthest_end = 1e12;

    /** The box of a system's bounds, as its Companions get to see it. */
    struct BoxOfBounds
    {
      /** Data that are all zero say nothing of an unknown's size, so those of
       * the others stand in. */
      double
      size_of(const unsigned int c) const
      {
        return magnitude(data[c]) > 0. ? magnitude(data[c]) : largest_size();
      }

      double
      largest_size() const
      {
        double largest = 0.;
        for (const Interval &own : data)
          largest = std::max(largest, magnitude(own));
        return largest > 0. ? largest : 1.;
      }

      /** A point of side @p c, for the random @p bits. A third lie at an end,
       * where a reactant is missing. */
      double
      point_on(const unsigned int c, const std::uint64_t bits) const
      {
        // On an infinite side, the distance is spread logarithmically over so
        // many decades above and below the size of the data.
        constexpr double n_decades = 3.;

        const double share = std::ldexp(double(bits >> 11U), -53),
                     far   = size_of(c) *
                           std::pow(10., n_decades * (2. * share - 1.));
        const auto [lower, upper] = sides[c];
        if (bits % 3 == 0)
          return std::isfinite(lower) ? lower :
                 std::isfinite(upper) ? upper :
                                        0.;
        if (std::isfinite(upper - lower))
          return lower + share * (upper - lower);
        return std::isfinite(lower) ? lower + far :
               std::isfinite(upper) ? upper - far :
               bits % 3 == 1        ? far :
                                      -far;
      }

      /**
       * Give the @p companions the box with finite ends, and points inside it.
       */
      void
      show_to(Companions &companions) const
      {
        // A law need not be monotone, so the corners are not enough.
        constexpr unsigned int n_inner_points = 16;

        std::vector<Interval> finite = sides;
        for (unsigned int c = 0; c < sides.size(); ++c)
          finite[c] = confine(sides[c],
                              {-stand_in_for_infinity * size_of(c),
                               stand_in_for_infinity * size_of(c)});
        // Nothing is known of the gradients and fluxes.
        finite.resize(companions.values.size(),
                      {-stand_in_for_infinity, stand_in_for_infinity});
        companions.set_ranges(finite);
        std::fill(companions.values.begin() + sides.size(),
                  companions.values.end(),
                  1.);
        companions.further_cases.assign(n_inner_points, companions.values);
        for (unsigned int c = 0; c < sides.size(); ++c)
          {
            companions.values[c] = 0.5 * (data[c].lower + data[c].upper);
            for (unsigned int k = 0; k < n_inner_points; ++k)
              companions.further_cases[k][c] = point_on(
                c, scramble(std::uint64_t(k) * Companions::most + c + 1));
          }
        for (unsigned int c = sides.size(); c < finite.size(); ++c)
          for (unsigned int k = 0; k < n_inner_points; ++k)
            companions.further_cases[k][c] =
              BoxOfBounds{{{1., 1.}}, {Interval()}}.point_on(
                0, scramble(scramble(k + 1) + c));
      }

      /** Make side @p c hold the @p values. Returns whether it has changed. */
      bool
      widen(const unsigned int c, const Interval &values)
      {
        // Unknowns that feed each other would take turns for ever.
        constexpr unsigned int most_widenings = 2;

        const Interval before = sides[c];
        if (contains(before, values))
          return false;
        sides[c] = hull(before, values);
        if (++n_widenings[c] > most_widenings)
          {
            if (values.lower < before.lower)
              sides[c].lower = values.lower >= 0. ? 0. : -infinity;
            if (values.upper > before.upper)
              sides[c].upper = values.upper <= 0. ? 0. : infinity;
          }
        return true;
      }

      std::vector<Interval>     data, sides;
      std::vector<unsigned int> n_widenings =
        std::vector<unsigned int>(data.size(), 0);
    };

    /** Drop the ends that lie beyond @p most. */
    void
    drop_far_ends(CheckedBounds &checked, const double most)
    {
      const auto rest_state = core_of(checked.bounds).rest_state;
      checked.bounds =
        Bounds([given = checked.bounds, most](const double time) {
          const Interval own = given.at(time);
          return Interval{own.lower < -most ? -infinity : own.lower,
                          own.upper > most ? infinity : own.upper};
        });
      core_of(checked.bounds).rest_state = rest_state;
    }
  } // namespace

  template <int dim>
  std::vector<CheckedBounds>
  bounds_of_system(const std::vector<UnknownData<dim>> &unknowns,
                   const Interval                      &span)
  {
    const auto check = [&](const UnknownData<dim> &own) {
      return bounds_that_hold(
        own.problem, *own.initial_value, span.lower, span.upper);
    };
    const Coupling *const first = Coupling::of(unknowns[0].problem.equation());
    if (first == nullptr)
      return {check(unknowns[0])};

    const auto with_given_ends = [&](const unsigned int c,
                                     const Interval    &own) {
      return Interval{unknowns[c].lower.value_or(own.lower),
                      unknowns[c].upper.value_or(own.upper)};
    };
    std::vector<Interval> data, sides;
    Dependencies          dependencies;
    for (const UnknownData<dim> &own : unknowns)
      {
        const Problem<dim> &problem = own.problem;
        data.push_back(
          hull(problem.bounds().at(span.lower),
               BoundaryRange<dim>(problem.mapping(),
                                  problem.dof_handler().get_triangulation(),
                                  problem.boundary_conditions())
                 .during(span)));
        sides.push_back(with_given_ends(sides.size(), data.back()));
        dependencies.push_back(Coupling::of(problem.equation())->all());
      }

    BoxOfBounds box = {data, sides};

    std::vector<CheckedBounds> found(unknowns.size());
    // Within each group of unknowns that depend on each other, an unknown is
    // checked again whenever one that it reads has been widened.
    for (const std::vector<unsigned int> &group : groups_of(dependencies))
      for (std::set<unsigned int> open(group.begin(), group.end());
           !open.empty();)
        {
          const unsigned int c = open.extract(open.begin()).value();
          box.show_to(*first->companions);
          found[c] = check(unknowns[c]);
          drop_far_ends(found[c], farthest_end * box.largest_size());
          if (box.widen(c,
                        with_given_ends(
                          c, hull(data[c], found[c].bounds.at(span.lower)))))
            for (const unsigned int other : group)
              if (std::count(dependencies[other].begin(),
                             dependencies[other].end(),
                             c) > 0)
                open.insert(other);
        }

    first->companions->further_cases.clear();
    first->companions->set_ranges(data);
    first->companions->bounds = box.sides;
    return found;
  }

  template std::vector<CheckedBounds>
  bounds_of_system(const std::vector<UnknownData<1>> &, const Interval &);
  template std::vector<CheckedBounds>
  bounds_of_system(const std::vector<UnknownData<2>> &, const Interval &);
  template std::vector<CheckedBounds>
  bounds_of_system(const std::vector<UnknownData<3>> &, const Interval &);
} // namespace DDG::internal
