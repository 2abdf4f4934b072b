#include "error_control.h"

namespace DDG::internal
{

  std::optional<double>
  ErrorControl::look_at(const unsigned int slot, const double time)
  {
    space.read(slot, u);
    latest                = {time, space.graph().means(u)};
    const Secants secants = space.secants();
    if (!secants.slopes.empty())
      space.read_u(slot, u);
    latest_means =
      secants.slopes.empty() ? latest.means : space.graph().means(u);
    if (states.size() < 3)
      return std::nullopt;

    // Relative to the latest state and in units of the latest step, since
    // neither may overflow.
    const double        unit = time - states.back().time;
    std::vector<double> difference(latest.means.size(), 0.);
    for (const State &own : states)
      {
        double weight = unit / (own.time - time);
        for (const State &other : states)
          weight *= &other == &own ? 1. : unit / (own.time - other.time);
        for (std::size_t cell = 0; cell < difference.size(); ++cell)
          difference[cell] += weight * (own.means[cell] - latest.means[cell]) /
                              secants.slope(cell);
      }
    return 0.4 * space.graph().norm(difference) / (unit * unit * unit);
  }

  double
  ErrorControl::size_with(std::vector<double> means) const
  {
    for (double &mean : means)
      mean -= initial_average;
    return std::max(size, space.graph().norm(means));
  }

  double
  ErrorControl::total_with(CellVector                &solution,
                           const std::vector<double> &means,
                           const double               new_size) const
  {
    return std::max(
      tolerance ? *tolerance * new_size :
                  std::clamp(0.25 * space.jump_meter().measure(solution).norm,
                             1e-8 * new_size,
                             1e-2 * new_size),
      1e-12 * space.graph().norm(means));
  }

  double
  ErrorControl::total_for(CellVector &solution) const
  {
    const std::vector<double> means = space.graph().means(solution);
    return total_with(solution, means, size_with(means));
  }

  double
  ErrorControl::share_of(const double       time,
                         const double       step,
                         const unsigned int power) const
  {
    const double least_share =
      size > 0. && power <= 3 ?
        std::min(0.01, leniency * std::sqrt(total / size)) :
        0.01;
    return std::max(step / (time + step - start_time.value_or(time)),
                    least_share);
  }

  void
  ErrorControl::keep()
  {
    const CellGraph &graph = space.graph();
    if (!start_time)
      std::tie(start_time, initial_average) = std::pair(
        latest.time, graph.integral(latest_means) / graph.total_weight);
    start_time = std::min(*start_time, latest.time);

    size  = size_with(latest_means);
    total = total_with(u, latest_means, size);

    if (states.size() == 3)
      states.pop_front();
    states.push_back(std::move(latest));
  }

  double
  ErrorControl::longest_step(const double       time,
                             const double       factor,
                             const unsigned int power) const
  {
    if (!(factor > 0.))
      return infinity;
    double step = std::pow(0.5 * total / factor, 1. / power);
    for (unsigned int k = 0; k < 4 && step > 0.; ++k)
      step = std::pow(0.5 * total * share_of(time, step, power) / factor,
                      1. / power);
    return step;
  }

  void
  ErrorControl::transfer(SavedState &state)
  {
    state("error control start", start_time);
    state("initial average", initial_average);
    state("largest deviation", size);
    state("total error", total);
    state("error leniency", leniency);
    if (state.direction != SavedState::saving)
      states.clear();
  }
} // namespace DDG::internal
