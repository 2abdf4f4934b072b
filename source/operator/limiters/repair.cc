#include "repair.h"

namespace DDG::internal
{
  namespace
  {
    /** One repair's means, with the ghosts'. */
    struct Means
    {
      /** Positive above the upper bound, and negative below the lower. */
      double
      excess(const std::size_t cell) const
      {
        return values[cell] - clamp(values[cell], bounds.lower, bounds.upper);
      }

      /** How far a mean may move in the direction of @p sign. */
      double
      room(const std::size_t cell, const double sign) const
      {
        return std::max(sign > 0. ? bounds.upper - values[cell] :
                                    values[cell] - bounds.lower,
                        0.);
      }

      /** Infinite if a mean is not finite. */
      double
      largest_excess() const
      {
        double largest = 0.;
        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          largest = std::isfinite(values[cell]) ?
                      std::max(largest, std::abs(excess(cell))) :
                      infinity;
        return graph.comm.max(largest);
      }

      // One sweep: each cell hands its excess mass to its neighbours, in
      // proportion to their room and as far as that goes. Every cell acts on
      // the state before the sweep, so neither their order nor the partition
      // matters.
      void
      hand_to_neighbors()
      {
        graph.update_ghosts(values);

        // The share of its neighbours' room that each cell fills, with the sign
        // of its excess.
        std::vector<double> shares(graph.n_owned, 0.), next = values;
        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          if (const double mass = weights[cell] * excess(cell); mass != 0.)
            {
              double all_room = 0.;
              for (const unsigned int other : graph.neighbors(cell))
                all_room += weights[other] * room(other, mass);
              shares[cell] = mass / std::max(all_room, std::abs(mass));
              next[cell] -= shares[cell] * all_room / weights[cell];
            }
        graph.update_ghosts(shares);

        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          for (const unsigned int other : graph.neighbors(cell))
            if (shares[other] != 0.)
              next[cell] += shares[other] * room(cell, shares[other]);
        values = std::move(next);
      }

      template <typename MeanOn>
      std::vector<double>
      masses_by_part(const MeanOn &mean_on) const
      {
        return graph.integrals_by_part([&](const std::size_t cell) {
          return secants.slope(cell) * mean_on(cell);
        });
      }

      /** Add as much of each part's mass as fits, in proportion to
       * `capacity(cell, sign)`. */
      template <typename Capacity>
      void
      spread(std::vector<double> &masses, const Capacity &capacity)
      {
        const auto own = [&](const std::size_t cell) {
          return capacity(cell, masses[graph.parts[cell]]);
        };
        const std::vector<double> total = masses_by_part(own);
        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          if (const unsigned int part = graph.parts[cell]; masses[part] != 0.)
            values[cell] += masses[part] /
                            std::max(total[part], std::abs(masses[part])) *
                            own(cell);
        for (std::size_t part = 0; part < masses.size(); ++part)
          masses[part] -= std::clamp(masses[part], -total[part], total[part]);
      }

      /**
       * Clips all means, and spreads the mass that this takes over each
       * connected part of the mesh. Returns what finds no room in each part.
       */
      std::vector<double>
      spread_over_parts()
      {
        std::vector<double> masses =
          masses_by_part([&](const std::size_t cell) { return excess(cell); });
        for (double &value : values)
          value = clamp(value, bounds.lower, bounds.upper);

        // First where u is at neither bound, so that plateaus stay level. With
        // one bound, all that is left over is on its side.
        if (const double span = width(bounds); span > 0. && span < infinity)
          spread(masses, [&](const std::size_t cell, double) {
            return room(cell, 1.) / span * room(cell, -1.);
          });
        spread(masses, [&](const std::size_t cell, const double mass) {
          return mass == 0. ? 0. : room(cell, mass);
        });
        return masses;
      }

      const CellGraph    &graph;
      const Secants      &secants;
      const Interval      bounds;
      std::vector<double> values, weights;
    };
  } // namespace

  // A few sweeps move the excess to nearby cells, which keeps the repair local.
  // What is then left is spread over the whole connected part.
  Repair
  repair_means(const CellGraph &graph,
               const Interval  &bounds,
               const double     round_off,
               State           &u,
               const Secants   &secants)
  {
    Means means = {
      graph, secants, bounds, secants.levels(graph.means(u)), graph.weights};
    // The limiter accepts a mean that strays by up to the round-off. The repair
    // starts at this share of that, which leaves a margin between the two.
    constexpr double tolerated_share = 0.5;

    const double largest = means.largest_excess();
    if (largest <= tolerated_share * round_off || largest == infinity)
      return {};

    for (std::size_t cell = 0; cell < graph.size(); ++cell)
      means.weights[cell] *= secants.slope(cell);

    // Each sweep carries mass one cell further, and costs two exchanges of
    // ghosts and a reduction.
    constexpr unsigned int most_sweeps = 8;
    std::vector<double>    changes     = means.values;
    for (unsigned int sweep = 0;
         sweep < most_sweeps &&
         (sweep == 0 || means.largest_excess() > round_off);
         ++sweep)
      means.hand_to_neighbors();

    Repair                    repair;
    const std::vector<double> left_over = means.spread_over_parts(),
                              volumes   = means.masses_by_part(
                                [](std::size_t) { return 1.; });
    for (std::size_t part = 0; part < left_over.size(); ++part)
      {
        repair.left_over += left_over[part];
        repair.has_left_over |=
          std::abs(left_over[part]) > round_off * volumes[part];
      }

    std::vector<double> moved(graph.n_owned);
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      {
        changes[cell] = means.values[cell] - changes[cell];

        moved[cell] = secants.slope(cell) * std::abs(changes[cell]);
      }
    graph.shift(u, [&](const std::size_t cell) {
      return secants.slope(cell) * changes[cell];
    });
    // Mass that has moved shows twice, where it left and where it arrived. The
    // left-over mass arrived nowhere.
    repair.moved = 0.5 * (graph.integral(moved) + std::abs(repair.left_over));
    repair.norm  = graph.norm(changes);
    return repair;
  }
} // namespace DDG::internal
