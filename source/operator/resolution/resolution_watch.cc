#include "resolution_watch.h"

#include <iomanip>

#include "jump_estimate.h"
#include "thin_features.h"

namespace DDG::internal
{
  template <int dim>
  double
  ResolutionWatch<dim>::remainder_at(const double time) const
  {
    return earlier.error /
           (1. + decay_rate * std::max(time - earlier_time, 0.));
  }

  template <int dim>
  Suspect<dim>
  ResolutionWatch<dim>::traced_back(Suspect<dim> now, const double time) const
  {
    if (now.cause == Suspect<dim>::steep_solution &&
        2. * remainder_at(time) > now.error)
      std::tie(now.cause, now.boundary) =
        std::tie(earlier.cause, earlier.boundary);
    return now;
  }

  template <int dim>
  void
  ResolutionWatch<dim>::follow(const State                 &solution,
                               const Interval              &range,
                               const double                 time,
                               const std::uint64_t          n_steps,
                               const std::function<bool()> &limiter_feeds_back)
  {
    // A look at the jumps costs a few steps, and is taken whenever their number
    // has grown fourfold. A front needs many steps to cross the mesh.
    constexpr std::uint64_t growth = 4, first_look = 16,
                            steps_between_fronts = 16;

    std::uint64_t next_look = first_look;
    while (next_look < n_steps)
      next_look *= growth;
    const bool looks            = n_steps == 0 || n_steps == next_look,
               looks_for_fronts = op.character.has_reaction &&
                                  n_steps % steps_between_fronts == 0;
    start = start.value_or(time);
    if (!looks && !looks_for_fronts)
      return;

    const State    u      = whole.u_of(solution, time).component(c);
    const Interval values = confine(hull(range, parts.boundary_range.at(time)),
                                    op.analysis->admissible(time));
    if (looks_for_fronts)
      if (const Suspect<dim> now =
            find_thin_fronts(parts, u, values, time, time - *start);
          now.error > front.error)
        front = now;
    if (!looks)
      return;

    const JumpEstimate<dim> now(parts, u, values, time);
    largest_variation = std::max(largest_variation, now.variation);
    if (now.lead > lead && limiter_feeds_back())
      std::tie(lead, lack) = std::tie(now.lead, now.lack);
    if (now.worst.error <= remainder_at(time))
      return;
    std::tie(earlier, earlier_time, decay_rate) =
      std::tuple(traced_back(now.worst, time), time, now.decay_rate);
    if (n_steps == 0 && earlier.cause != Suspect<dim>::dirichlet_value)
      earlier.cause = Suspect<dim>::initial_value;
  }

  template <int dim>
  double
  ResolutionWatch<dim>::speed_of(const State    &u,
                                 const Interval &range,
                                 const double    time)
  {
    // The run's count of work, and so its choices, must stay as they are.
    const Work work = whole.work;

    op.cover(hull(op.covered, range), op.ramp_width);
    const State rate = whole.residual(u, time).component(c);
    whole.work       = work;

    const Secants       secants = op.space.secants();
    std::vector<double> speeds  = op.graph().means(rate);
    for (std::size_t cell = 0; cell < speeds.size(); ++cell)
      speeds[cell] /= secants.slope(cell);
    return op.graph().norm(speeds) / std::sqrt(op.graph().total_volume);
  }

  // The estimate has four parts, each relative to the solution's variation: the
  // jumps, now or as they remain from earlier; the limiter's lead; thin fronts;
  // and thin layers. The mesh is too coarse if any one part is too large, and
  // the warning names the worst.
  template <int dim>
  Resolution
  ResolutionWatch<dim>::assess(const State    &last,
                               const Interval &range,
                               const double    time,
                               const bool      is_steady_state)
  {
    const bool is_steady = is_steady_state || op.character.is_steady;
    // Beyond this root mean square or this mean of the error, a result is
    // visibly wrong. A front that is well resolved has a large root mean
    // square, but in so few cells that the mean is small.
    constexpr double largest_error = 0.25, largest_mean_error = 0.05;

    // A solution that has become level has no variation to speak of. These
    // shares of its largest one, and of its size, then stand in.
    constexpr double share_of_largest = 1e-3, share_of_size = 1e-8;

    // In a system the scale is at least this share of the largest value. A
    // network of reactions may amplify round-off up to the error of its steps,
    // and a solute has the larger error of its fluid's steps.
    const double share_in_system =
      op.coupling && op.coupling->fluid ? 1e-3 : 1e-6;

    const State u = whole.u_of(last, time).component(c);

    const JumpEstimate<dim> now(parts, u, range, time);
    const double largest = std::max(largest_variation, now.variation),
                 least   = std::max(
                   {share_of_largest * largest,
                      share_of_size * magnitude(range),
                    op.coupling ? share_in_system * op.largest_value : 0.}),
                 scale    = std::max(now.variation, least),
                 duration = is_steady ? infinity : time - start.value_or(time);

    Suspect<dim> jumps = is_steady ? now.worst : traced_back(now.worst, time),
                 ahead = earlier,
                 thin  = op.character.has_reaction ?
                           find_thin_fronts(parts, u, range, time, duration) :
                           Suspect<dim>();
    jumps.error        = quotient(jumps.error, scale);
    ahead.error        = 0.;
    ahead.spread       = 1.;
    if (!is_steady)
      {
        if (const double left =
              quotient(remainder_at(time), std::max(largest, least));
            left > jumps.error)
          (jumps = earlier).error = left;
        if (lead > 0.)
          ahead.error = quotient(
            std::min(std::min(lead, duration) * speed_of(last, range, time),
                     lack),
            scale);
        thin = front.error > thin.error ? front : thin;
      }

    Resolution   result;
    Suspect<dim> worst;
    double       excess = 1.;
    for (const Suspect<dim> &own :
         {jumps, ahead, thin, find_thin_layers(parts, range, time, duration)})
      {
        result.error_estimate = std::hypot(result.error_estimate, own.error);
        if (const double size =
              own.error *
              std::max(1. / largest_error, own.spread / largest_mean_error);
            !(size <= excess))
          std::tie(excess, worst) = std::tie(size, own);
      }
    result.is_resolved = excess == 1.;
    if (!result.is_resolved)
      result.warning = describe(worst, result.error_estimate, parts.problem);
    return result;
  }

  template <int dim>
  void
  ResolutionWatch<dim>::transfer(SavedState &state)
  {
    earlier.transfer("earlier", state);
    front.transfer("front", state);
    state("earlier time", earlier_time);
    state("earlier decay rate", decay_rate);
    state("largest variation of u", largest_variation);
    state("limiter's lead", lead);
    state("lack of layers", lack);
    state("start of run", start);
  }

  template <int dim>
  std::string
  describe(const Suspect<dim> &suspect,
           const double        estimate,
           const Problem<dim> &problem)
  {
    std::string cause  = "u changes too much within a cell",
                remedy = "Set Adaptivity/Accuracy, make the cells there "
                         "smaller, or raise Mesh/Refinements.";
    switch (suspect.cause)
      {
        case Suspect<dim>::initial_value:
          cause =
            "Equation/Initial value has a feature that is thinner than a cell";
          break;
        case Suspect<dim>::dirichlet_value:
          {
            const auto &condition = condition_on(problem, suspect.boundary);
            cause = std::string(condition.kind == BoundaryKind::inflow ?
                                  "Boundary/Inflow" :
                                  "Boundary/Dirichlet") +
                    " on " +
                    (condition.name.empty() ? std::to_string(suspect.boundary) :
                                              condition.name) +
                    " makes a layer that is thinner than a cell";
            break;
          }
        case Suspect<dim>::source:
          cause = "Equation/Source has a feature that is thinner than a cell";
          remedy += " Or state it as a boundary flux, a surface source or a "
                    "point source.";
          break;
        case Suspect<dim>::point_source:
          cause =
            "what Equation/Point sources adds has spread over too few cells";
          break;
        case Suspect<dim>::diffusion:
          cause = "Equation/Diffusion changes abruptly inside a cell";
          remedy =
            "Let the mesh follow that border, or make the cells there smaller.";
          break;
        case Suspect<dim>::flow:
          cause = std::string(problem.equation().terms().has_flux ?
                                "Equation/Flux" :
                                "Equation/Velocity") +
                  " carries a feature that is thinner than a cell";
          break;
        case Suspect<dim>::thin_layer:
          cause  = "Equation/Diffusion has a layer that is thinner than a cell";
          remedy = "Let the mesh follow that layer. If it is a barrier between "
                   "two regions, "
                   "Equation/Contact can take its place.";
          break;
        case Suspect<dim>::thin_front:
          cause = "Equation/Source drives a front that is thinner than a cell, "
                  "and so has the wrong speed";
          if (suspect.width > 0.)
            remedy =
              Exception(
                "The front is ",
                std::setprecision(2),
                suspect.width,
                " wide. Make the cells on its way at most four times that.")
                .message();
          break;
        case Suspect<dim>::steep_solution:
          break;
      }
    return Exception("The mesh is too coarse to trust this result, whose error "
                     "is estimated at ",
                     std::round(100. * estimate),
                     "% of its variation. At ",
                     to_string(suspect.x),
                     ", ",
                     cause,
                     ". ",
                     remedy)
      .message();
  }

  template class ResolutionWatch<1>;
  template class ResolutionWatch<2>;
  template class ResolutionWatch<3>;
} // namespace DDG::internal
