#include "shock_watch.h"

#include "base/dimension.h"

namespace DDG::internal
{
  ByUnknown<double>
  ShockWatch::look(const State &state, const double time)
  {
    // In units of the range times h / L: the jump that turns the limiter on,
    // the one that keeps it on so that it does not flicker, and what it leaves
    // alone.
    constexpr double to_start = 0.5, to_go_on = 0.25, spared = 0.1;

    ByUnknown<double> jumps;
    State             u;
    for (unsigned int c = 0; c < op.size(); ++c)
      {
        Component &own    = op[c];
        const bool was_on = std::exchange(m[c], std::nullopt).has_value();
        if (!is_wanted(c) || !own.analysis->is_flux_bent(own.covered, time))
          continue;

        const CellGraph &graph = own.graph();
        const double     cells_across =
          std::pow(graph.n_global_cells / simplices_in_cube(graph.dimension),
                   1. / graph.dimension);
        if (!u)
          u = op.u_of(state, time);
        const double jump = own.jumps_of(u.component(c)).largest;
        if (!(jump > (was_on ? to_go_on : to_start) * width(own.covered) /
                       cells_across))
          continue;

        // With h = L / cells_across, the limiter leaves increments up to M h^2
        // alone.
        m[c] = spared * width(own.covered) * cells_across /
               std::pow(graph.total_volume, 2. / graph.dimension);
        jumps[c] = jump;
      }
    return jumps;
  }

  SlopeSettings
  ShockWatch::settings() const
  {
    SlopeSettings all;
    for (unsigned int c = 0; c < op.size(); ++c)
      if (m[c] && is_wanted(c))
        all[c] = TVBSettings{op.character.scheme.tvb.gamma, *m[c]};
    return all;
  }

  void
  ShockWatch::transfer(SavedState &state)
  {
    for (unsigned int c = 0; c < op.size(); ++c)
      state.of_unknown(c)("slope limiter M", m[c]);
  }
} // namespace DDG::internal
