#include "error_control.h"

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

    // A well-mixed problem has no error in space, and a gentle one less than a
    // sine wave, so they get five digits. Fewer do where the jumps show that
    // the mesh is no better.
    constexpr double largest_rtol = 1e-5, largest_rough_rtol = 2e-4;

    // A ramp shifts u by about its width, so values near it have no digits.
    constexpr double atol_of_ramp = 10.;

    // Shares of the range of u: what is too small to keep its digits, and what
    // no cell may have however rough it is.
    constexpr double atol_share = 1e-9, most_share = 1e-2;

    // Of u itself. Below it, estimates show only round-off.
    constexpr double noise_share = 1e-12;

    // A step has the share of the run's error that it has of the time so far,
    // but at least this, or a front would stall the run.
    constexpr double least_error_share = 0.01;

    // The same for an embedded estimate, which far exceeds the true error.
    constexpr double least_embedded_share = 0.5;

    // The share for errors that do not add up, and the most for a front that
    // defeats the estimate.
    constexpr double passing_share = 0.1, most_lenient_share = 0.25;

    // Steps aim at this part of their share, so that few are redone.
    constexpr double aim = 0.5;

    double
    rtol_for(Operator &op)
    {
      const double phase =
        2. * dealii::numbers::PI / op.analysis->cells_across();
      const double degree =
        op.graph().n_unknowns > op.graph().dimension + 1 ? 2. : 1.;
      return std::min(share_of_space_error * wave_error *
                        std::pow(phase, degree + 1.),
                      largest_rtol);
    }

    /** With a floor that keeps a quotient by it finite. */
    double
    positive(const double value)
    {
      return std::max(value, std::sqrt(std::numeric_limits<double>::min()));
    }
  } // namespace

  ErrorControl::ErrorControl(Operator                   &op,
                             const std::optional<double> tolerance)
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
  ErrorControl::size_with(std::vector<double> means) const
  {
    for (double &mean : means)
      mean -= initial_average;
    return std::max(size, graph.norm(means));
  }

  auto
  ErrorControl::allowance_for(const State &u, const double time) const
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
    const auto distance = [&](const double mean) {
      return std::min(
        {std::abs(mean),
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
  ErrorControl::spread(Allowance allowed) const -> Allowance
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

  auto
  ErrorControl::allowance_with(const State &changes) const -> Allowance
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
  ErrorControl::measure(const std::vector<double> &errors,
                        const Allowance           &allowed) const
  {
    double sum = 0.;
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      sum += weights[cell] * (errors[cell] * errors[cell]) /
             (allowed[cell] * allowed[cell]);
    return std::sqrt(graph.comm.sum(sum));
  }

  double
  ErrorControl::measure(const State &errors, const Allowance &allowed) const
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
  ErrorControl::least_in_l2(const Allowance &allowed) const
  {
    return std::sqrt(graph.total_volume) /
           measure(std::vector<double>(graph.n_owned, 1.), allowed);
  }

  void
  ErrorControl::look_at(const State    &state,
                        const double    data_time,
                        const double    time,
                        const Interval &values)
  {
    const State u = op.u_of(state);
    latest        = {time, graph.means(state)};
    latest_means  = op.character.has_content ? graph.means(u) : latest.means;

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

  void
  ErrorControl::find_derivatives()
  {
    derivatives.reset();
    if (states.size() < 3)
      return;

    // Relative to the latest state and in units of the span, since neither may
    // overflow.
    const Secants       secants = op.secants();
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
  ErrorControl::keep()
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
  ErrorControl::largest_change() const
  {
    const Secants secants = op.secants();
    double        largest = 0.;
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      largest =
        std::max(largest,
                 std::abs(latest.means[cell] - states.back().means[cell]) /
                   secants.slope(cell));
    return graph.comm.max(largest);
  }

  // Each further derivative is taken to bring the factor that the second and
  // the third have brought.
  std::optional<double>
  ErrorControl::foreseen_error(const ErrorModel &model,
                               const double      length) const
  {
    if (!derivatives)
      return std::nullopt;
    const double rate =
      std::sqrt(quotient(derivatives->third, derivatives->first));
    return model.constant * derivatives->third *
           std::pow(length / derivatives->span, model.power) *
           std::pow(rate, double(model.power) - 3.);
  }

  std::optional<double>
  ErrorControl::last_error(const ErrorModel &model) const
  {
    if (!derivatives)
      return std::nullopt;
    const double begin = states.back().time, length = latest.time - begin;
    return *foreseen_error(model, length) *
           std::clamp(
             share_of(model, begin, length) / passing_share,
             std::min(quotient(derivatives->lasting_third, derivatives->third),
                      1.),
             1.);
  }

  double
  ErrorControl::least_error(const ErrorModel &model,
                            const double      length,
                            const double      rate) const
  {
    return model.constant * std::pow(rate * length, model.power) /
           std::max(precision, least_rtol);
  }

  // A smooth solution takes so many steps of a low order that those must make
  // do with less, unless many are rejected: the estimate then sees only the
  // limiter.
  double
  ErrorControl::share_of(const ErrorModel &model,
                         const double      time,
                         const double      length) const
  {
    const double least =
      model.is_embedded() ?
        (tolerance ? least_error_share : least_embedded_share) :
        std::min(most_lenient_share,
                 leniency * std::min(least_error_share,
                                     std::pow(precision, 1. / model.order)));
    return std::max(length / (time + length - start_time.value_or(time)),
                    least);
  }

  void
  ErrorControl::note_verdict(const bool is_accepted)
  {
    // So the leniency grows if more than one step in nine is rejected.
    constexpr double fall = 0.95, rise = 1.5, most = 100.;
    leniency = std::clamp(leniency * (is_accepted ? fall : rise), 1., most);
  }

  double
  ErrorControl::step_for(const ErrorModel &model,
                         const double      time,
                         const double      length,
                         const double      error) const
  {
    if (!(error > 0.))
      return error == 0. ? infinity : 0.;

    // The share depends on the step, but so weakly that a few rounds settle it.
    constexpr unsigned int n_rounds = 4;
    double                 share = 1., step = 0.;
    for (unsigned int k = 0; k <= n_rounds && share > 0.; ++k)
      {
        step  = length * std::pow(aim * share / error, 1. / model.power);
        share = share_of(model, time, step);
      }
    return step;
  }

  void
  ErrorControl::transfer(SavedState &state)
  {
    state("error control start", start_time);
    state("initial average", initial_average);
    state("largest deviation", size);
    state("error leniency", leniency);
    state("may regrow", may_regrow);
    if (state.direction != SavedState::saving)
      forget_states();
  }
} // namespace DDG::internal
