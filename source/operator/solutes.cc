#include "solutes.h"

namespace DDG::internal
{
  Solutes::Solutes(std::deque<Component> &components)
    : rounds(1)
    , components(components)
  {
    for (unsigned int c = 0; c < components.size(); ++c)
      if (components[c].coupling != nullptr && components[c].coupling->fluid)
        {
          solutes.push_back(
            {c, std::vector<double>(components[c].graph().n_owned)});
          rounds.resize(2);
          rounds[1].push_back(c);
        }
      else if (!components[c].character.is_steady)
        rounds[0].push_back(c);
  }

  void
  Solutes::look_at(const std::vector<State> &unknowns)
  {
    for (auto &[c, concentrations] : solutes)
      concentrations = components[c].graph().means(unknowns[c]);
  }

  // A solute gains its concentration times the change of its fluid. That alone
  // would change its mass, so the excess is taken off again, in proportion to
  // the size of each cell's gain.
  void
  Solutes::carry_along(const State &before, State &state) const
  {
    for (const Solute &solute : solutes)
      {
        const Coupling::Carrier &fluid =
          *components[solute.unknown].coupling->fluid;
        const CellGraph           &graph = components[solute.unknown].graph();
        const std::vector<double> &capacities =
          components[fluid.unknown].graph().weights;

        State carried = state.component(fluid.unknown);
        carried.add(-1., before.component(fluid.unknown));
        carried.change_cells([&](const std::size_t cell, const auto &own) {
          for (std::size_t i = 0; i < own.size; ++i)
            own[i] *= fluid.factor * solute.concentrations[cell] *
                      capacities[cell] / graph.weights[cell];
        });

        std::vector<double> means  = graph.means(carried);
        const double        excess = graph.integral(means);
        for (double &mean : means)
          mean = std::abs(mean);
        const double share = quotient(excess, graph.integral(means));
        graph.shift(carried, [&](const std::size_t cell) {
          return -share * means[cell];
        });
        state.change_component(solute.unknown,
                               [&](State &own) { own.add(1., carried); });
      }
  }
} // namespace DDG::internal
