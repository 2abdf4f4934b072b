#include "error_scale.h"

#include "base/array_operations.h"

namespace DDG::internal
{
  namespace
  {
    // The error in time should not show beside that in space.
    constexpr double share_of_space_error = 0.25;

    // The relative error of a sine wave, over the power of its phase across a
    // cell that the degree gives. Measured on triangles.
    constexpr double wave_error = 0.003;

    // That error falls by this factor with each degree beyond two.
    constexpr double gain_per_degree = 8.;

    // A well-mixed problem has no error in space, and a gentle one less than a
    // sine wave, so they get five digits. Fewer do where the jumps show that
    // the mesh is no better.
    constexpr double largest_rtol = 1e-5, largest_rough_rtol = 2e-4;

    // A ramp shifts u by about its width, so values near it have no digits.
    constexpr double atol_of_ramp = 10.;

    // Shares of the range of u: what is too small to keep its digits, and what
    // no cell may have however rough it is.
    constexpr double atol_share = 1e-9, most_share = 1e-2;

    // Below this share of u itself, estimates show only round-off.
    constexpr double noise_share = 1e-12;

    /** The relative error in time that does not show beside the mesh's error
     * for one sine wave across the domain. */
    double
    rtol_for(Component &op)
    {
      const double phase =
        2. * dealii::numbers::PI / op.analysis->cells_across();
      const double degree = op.graph().degree;
      return std::min(share_of_space_error * wave_error *
                        std::pow(gain_per_degree, std::min(2. - degree, 0.)) *
                        std::pow(phase, degree + 1.),
                      largest_rtol);
    }

    /** The @p value, with a floor that keeps a quotient by its square
     * finite. */
    double
    positive(const double value)
    {
      return std::max(value, std::sqrt(std::numeric_limits<double>::min()));
    }
  } // namespace

  ErrorScale::ErrorScale(Component &op, const std::optional<double> tolerance)
    : op(op)
    , graph(op.graph())
    , tolerance(tolerance)
    , least_rtol(tolerance ? *tolerance : rtol_for(op))
  {
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      weights.push_back(tolerance ? graph.volumes[cell] / graph.total_volume :
                                    1. / graph.n_global_cells);
  }

  double
  ErrorScale::size_with(std::vector<double> means) const
  {
    for (double &mean : means)
      mean -= initial_average;
    return std::max(size, graph.norm(means));
  }

  // This is the formula in the comment of the class. `distance` gives
  // |mean - reference|, where the reference is the nearest of zero and the
  // bounds, or of zero and the initial average if there are no bounds.
  auto
  ErrorScale::allowance_for(const State &u, const double time) const
    -> Allowance
  {
    const std::vector<double> means = graph.means(u);
    if (tolerance)
      {
        const double in_l2 = std::max(*tolerance * size_with(means),
                                      noise_share * graph.norm(means));
        Allowance    allowed(graph.n_owned,
                          positive(in_l2 / std::sqrt(graph.total_volume)));
        return allowed;
      }

    Interval values = all_values;
    for (const double mean : means)
      values = hull(values, mean);
    const double range = width(graph.comm.hull(values));

    const Enforcement bounds = op.bounds_at(time);
    const bool        is_bounded =
      std::isfinite(bounds.lower) || std::isfinite(bounds.upper);
    Allowance    own  = op.jumps_of(u).by_cell;
    const double rtol = std::clamp(
      share_of_space_error * quotient(graph.norm(own), size_with(means)),
      least_rtol,
      largest_rough_rtol);

    // A feedback may act on a ripple, however high the level beneath it is. But
    // a ripple below this share of the level gets no further digits.
    constexpr double least_ripple = 1e-4;

    // A solute has no more digits than the fluid that holds it.
    const bool is_solute = op.coupling != nullptr && op.coupling->fluid;
    const auto distance  = [&](const double mean) {
      return is_solute ?
                std::abs(mean) :
                std::min(
                 {std::abs(mean),
                  op.character.has_feedback ?
                     std::max(range, least_ripple * std::abs(mean)) :
                     infinity,
                  std::abs(mean - bounds.lower),
                  std::abs(mean - bounds.upper),
                  is_bounded ? infinity : std::abs(mean - initial_average)});
    };

    double remnant = 0.;
    for (const double mean : means)
      remnant = std::max(remnant, distance(mean));
    const double atol =
      std::max(atol_share * (may_regrow ? graph.comm.max(remnant) : range),
               atol_of_ramp * op.ramp_width);
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      own[cell] = positive(std::max(
        {std::min(share_of_space_error * own[cell], most_share * range),
         rtol * distance(means[cell]),
         atol,
         noise_share * std::abs(means[cell])}));
    return spread(std::move(own));
  }

  auto
  ErrorScale::spread(Allowance allowed) const -> Allowance
  {
    // The foot of a front reaches about so many faces past its last jump.
    // It falls at least so much at each, and a smooth solution's jumps do not.
    constexpr unsigned int n_layers = 3;
    constexpr double       fall     = 0.6;
    for (unsigned int layer = 0; layer < n_layers; ++layer)
      {
        Allowance before = allowed;
        graph.update_ghosts(before);
        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          for (const unsigned int other : graph.neighbors(cell))
            allowed[cell] = std::max(allowed[cell], fall * before[other]);
      }
    return allowed;
  }

  // A cell that a step changes much may have an error in proportion to that
  // change, even if its state at the start allowed next to nothing.
  auto
  ErrorScale::allowance_with(const State &changes) const -> Allowance
  {
    Allowance allowed = kept;
    double    largest = 0.;
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      for (std::size_t i = 0; i < graph.n_unknowns; ++i)
        {
          const double change = std::abs(changes.on(cell)[i]);
          allowed[cell]       = std::max(allowed[cell], least_rtol * change);
          largest             = std::max(largest, change);
        }

    // Under a content, each further digit at a front costs a Jacobian.
    const double atol = std::max(
      atol_share * std::max(graph.comm.max(largest), width(op.covered)),
      op.character.has_content ?
        graph.norm(kept) / std::sqrt(graph.total_volume) :
        0.);
    for (double &own : allowed)
      own = std::max(own, atol);
    return allowed;
  }

  double
  ErrorScale::measure(const std::vector<double> &errors,
                      const Allowance           &allowed) const
  {
    double sum = 0.;
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      sum += weights[cell] * (errors[cell] * errors[cell]) /
             (allowed[cell] * allowed[cell]);
    return std::sqrt(graph.comm.sum(sum));
  }

  double
  ErrorScale::measure(const State &errors, const Allowance &allowed) const
  {
    double sum = 0.;
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      {
        const auto own     = errors.on(cell);
        double     squares = 0.;
        for (std::size_t i = 0; i < own.size; ++i)
          squares += own[i] * own[i];
        sum += weights[cell] * squares / (allowed[cell] * allowed[cell]);
      }
    return std::sqrt(graph.comm.sum(sum) / graph.n_unknowns);
  }

  double
  ErrorScale::least_in_l2(const Allowance &allowed) const
  {
    return std::sqrt(graph.total_volume) /
           measure(std::vector<double>(graph.n_owned, 1.), allowed);
  }

  void
  ErrorScale::look_at(const State    &state,
                      const State    &u,
                      const double    data_time,
                      const double    time,
                      const Interval &values)
  {
    latest       = {time, graph.means(state)};
    latest_means = op.character.has_content ? graph.means(u) : latest.means;

    if (!start_time)
      std::tie(start_time, initial_average) =
        std::pair(time, graph.integral(latest_means) / graph.total_weight);
    all_values = values;
    in_step = of_latest = allowance_for(u, data_time);

    // A step must not excuse its error by the jumps that this has made.
    constexpr double most_roughening = 2.;
    if (has_states())
      {
        const double most =
          tolerance ? infinity :
                      std::max(most_roughening *
                                 graph.comm.max(
                                   extent_of(kept.size(), kept.data()).upper),
                               least_rtol * width(values));
        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          in_step[cell] = std::max(std::min(in_step[cell], most), kept[cell]);
      }
    find_derivatives();
  }

  // The third derivative of each mean m is 3! times its divided difference over
  // the four times,
  //
  //     6 sum_i (m_i - m_latest) / prod_{j != i} (t_i - t_j).
  //
  // The largest of the |m_i - m_latest| stands for the first derivative. A
  // content is divided by its secant's slope, which gives it the units of u.
  void
  ErrorScale::find_derivatives()
  {
    derivatives.reset();
    if (states.size() < 3)
      return;

    // The means are taken relative to the latest state and the times in units
    // of the span, so that no product overflows.
    const Secants       secants = op.space.secants();
    const double        span    = latest.time - states.front().time;
    std::vector<double> first(graph.n_owned), third(graph.n_owned, 0.);
    for (const Snapshot &own : states)
      {
        constexpr double factorial = 6.;
        double           weight = factorial * span / (own.time - latest.time);
        for (const Snapshot &other : states)
          weight *= &other == &own ? 1. : span / (own.time - other.time);
        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          {
            const double change =
              (own.means[cell] - latest.means[cell]) / secants.slope(cell);
            third[cell] += weight * change;
            first[cell] = std::max(first[cell], std::abs(change));
          }
      }

    // A smooth derivative keeps its sign from step to step, and at most
    // doubles.
    constexpr double    most_rise = 2.;
    const Snapshot     &last      = states.back();
    std::vector<double> lasting   = third;
    const double        scale =
      last.third.empty() ? 0. : most_rise * std::pow(span / last.span, 3);
    for (std::size_t cell = 0; cell < last.third.size(); ++cell)
      lasting[cell] = std::clamp(third[cell],
                                 std::min(scale * last.third[cell], 0.),
                                 std::max(scale * last.third[cell], 0.));

    derivatives  = {span, measure(first), measure(third), measure(lasting)};
    latest.third = std::move(third);
    latest.span  = span;
  }

  void
  ErrorScale::keep()
  {
    start_time = std::min(*start_time, latest.time);
    size       = size_with(latest_means);
    kept       = of_latest;
    precision  = std::min(graph.norm(kept) / positive(size), 1.);

    if (states.size() == 3)
      states.pop_front();
    states.push_back(std::move(latest));
  }

  double
  ErrorScale::largest_change() const
  {
    const Secants secants = op.space.secants();
    double        largest = 0.;
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      largest =
        std::max(largest,
                 std::abs(latest.means[cell] - states.back().means[cell]) /
                   secants.slope(cell));
    return graph.comm.max(largest);
  }

  // With D1 and D3 the measures of the first and the third derivative, each
  // further derivative is taken to bring the factor r = sqrt(D3 / D1). So a
  // step h has the error
  //
  //     constant D3 r^(power - 3) (h / span)^power.
  std::optional<double>
  ErrorScale::foreseen_error(const ErrorModel &model, const double length) const
  {
    if (!derivatives)
      return std::nullopt;
    const double rate =
      std::sqrt(quotient(derivatives->third, derivatives->first));
    return model.constant * derivatives->third *
           std::pow(length / derivatives->span, model.power) *
           std::pow(rate, double(model.power) - 3.);
  }

  void
  ErrorScale::transfer(SavedState &state)
  {
    state("error control start", start_time);
    state("initial average", initial_average);
    state("largest deviation", size);

    state("may regrow", may_regrow);
    if (state.direction != SavedState::saving)
      forget_states();
  }
} // namespace DDG::internal
