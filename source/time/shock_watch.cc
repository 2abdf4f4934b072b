#include "shock_watch.h"

#include "base/dimension.h"

namespace DDG::internal
{
  double
  ShockWatch::look(const State &state, const double time)
  {
    // In units of the range times h / L: the jump that turns the limiter on,
    // the one that keeps it on so that it does not flicker, and what it leaves
    // alone.
    constexpr double to_start = 0.5, to_go_on = 0.25, spared = 0.1;

    const bool was_on = std::exchange(m, std::nullopt).has_value();
    if (!is_wanted() || !op.analysis->is_flux_bent(op.covered, time))
      return 0.;

    const CellGraph &graph = op.graph();
    const double     cells_across =
      std::pow(graph.n_global_cells / simplices_in_cube(graph.dimension),
               1. / graph.dimension);
    const State  u    = op.u_of(state);
    const double jump = op.jumps_of(u).largest;
    if (!(jump >
          (was_on ? to_go_on : to_start) * width(op.covered) / cells_across))
      return 0.;
    m = spared * width(op.covered) * cells_across /
        std::pow(graph.total_volume, 2. / graph.dimension);
    return jump;
  }
} // namespace DDG::internal
