#include "step_planner.h"

#include "coupled_rates.h"

namespace DDG::internal
{
  StepPlanner::StepPlanner(Operator    &op,
                           const Reach &reach,
                           const double maximum_step)
    : op(op)
    , box(op.size(), empty_interval)
  {
    for (unsigned int c = 0; c < op.size(); ++c)
      {
        unknowns.emplace_back(op[c], reach, maximum_step);
        for (const unsigned int other : op.dependencies[c])
          is_read[other] = !op[other].character.is_fixed;
      }
  }

  // No rate tells how fast a source changes with an unknown that it merely
  // reads, as B' = exp(A) does while A rises steadily.
  void
  StepPlanner::follow_motion(const Ranges &ranges,
                             const double  time,
                             const double  end)
  {
    // In an explicit step, such an unknown may move by this share of the values
    // that it has had.
    constexpr double most_motion = 0.03;

    // The first step is this share of the time to come. No later one need be
    // shorter, since a product starts from nothing.
    constexpr double first_share = 1e-3;

    const double length = time - last_time;
    if (length == 0.)
      return;
    if (!(length > 0.))
      first_time = time;
    double step = time - first_time;
    for (unsigned int c = 0; c < op.size(); ++c)
      {
        const Interval &now   = ranges[c],
                       before = std::exchange(last_ranges[c], now);
        motion[c] = length > 0. ? std::max(std::abs(now.lower - before.lower),
                                           std::abs(now.upper - before.upper)) :
                                  0.;
        if (is_read[c] && motion[c] > 0.)
          step = std::min(
            step,
            most_motion * length *
              std::max(width(hull(all_values(c), now)), magnitude(now)) /
              motion[c]);
      }
    last_time       = time;
    step_for_motion = std::count(is_read.begin(), is_read.end(), true) == 0 ?
                        infinity :
                        std::max(step, first_share * (end - first_time));
  }

  void
  StepPlanner::follow_companions(const State  &u,
                                 const Ranges &ranges,
                                 const double  time)
  {
    // A side of the box gets this share of its size as a margin, which costs an
    // explicit step about as much. It is renewed when the values leave it, or
    // need less than least_fill of it.
    constexpr double margin_of_box = 0.1, least_fill = 0.4;

    // A side that moves fast gets room for so many steps.
    constexpr double steps_ahead = 16.;

    std::vector<bool> has_moved(op.size(), false);
    for (unsigned int c = 0; c < op.size(); ++c)
      {
        const Interval bounds = op[c].analysis->admissible(time),
                       values = confine(
                         hull(ranges[c], op[c].analysis->boundary_values(time)),
                         bounds);

        // A well-mixed unknown has no width, and moves all the same.
        const double size =
                       std::max(width(values),
                                std::min(width(hull(all_values(c), values)),
                                         magnitude(values))),
                     margin = std::max(margin_of_box * size,
                                       std::min(steps_ahead * motion[c], size));
        const Interval wanted =
          confine({values.lower - margin, values.upper + margin}, bounds);
        has_moved[c] = !contains(box[c], values) ||
                       width(wanted) < least_fill * width(box[c]);
        if (has_moved[c])
          box[c] = wanted;
      }

    const bool is_late = op.character.depends_on_time && time >= joint_plan.end;
    if (!is_late && !gross_sources.empty() &&
        op.companions->revision == revision_of_box &&
        std::count(has_moved.begin(), has_moved.end(), true) == 0)
      return;

    show_box();
    CoupledRates rates(op, u, time);
    op.companions->added_speeds = std::move(rates.added_speeds);
    gross_sources               = std::move(rates.gross_sources);
    for (unsigned int c = 0; c < op.size(); ++c)
      if (const auto &read = op.dependencies[c];
          std::exchange(unknowns[c].group_rates, rates.of_sources[c]) !=
            rates.of_sources[c] ||
          std::any_of(read.begin(), read.end(), [&](const unsigned int other) {
            return has_moved[other];
          }))
        unknowns[c].outdate();
  }

  void
  StepPlanner::show_box()
  {
    op.companions->set_ranges(box);
    revision_of_box = op.companions->revision;
  }

  // The joint plan has the least limits and the largest rates of all unknowns,
  // and holds for the times that their windows and periods share.
  void
  StepPlanner::join_plans()
  {
    if (!op.companions)
      return;

    StepPlan &all = joint_plan = unknowns[0].plan();
    joint_period               = unknowns[0].period();
    for (const UnknownPlanner &planner : unknowns)
      {
        const StepPlan &own = planner.plan();
        for (const auto least : {&StepPlan::limit,
                                 &StepPlan::end,
                                 &StepPlan::window,
                                 &StepPlan::reaction_step})
          all.*least = std::min(all.*least, own.*least);
        if (own.rate > all.rate)
          std::tie(all.rate, all.convective_share) =
            std::tie(own.rate, own.convective_share);
        if (std::isfinite(own.window))
          all.is_for_long_steps = own.is_for_long_steps;
        all.begin = std::max(all.begin, own.begin);
        all.reaction.include(own.reaction);

        const Period &period = planner.period();
        joint_period         = {
                  std::min(joint_period.end, period.end),
                  {std::max(joint_period.inside.lower, period.inside.lower),
                   std::min(joint_period.inside.upper, period.inside.upper)}};
      }
    all.reaction_step =
      std::min({all.reaction_step, step_for_motion, step_for_error});
    joint_period.inside.upper =
      std::max(joint_period.inside.upper, joint_period.inside.lower);
    for (UnknownPlanner &planner : unknowns)
      planner.others_step = all.explicit_step();
  }

  // The data may jump at this time, and the step meets those after the jump.
  void
  StepPlanner::follow_derivatives(const State &u,
                                  Ranges      &ranges,
                                  const double time,
                                  const double end)
  {
    double data_time = time;
    for (UnknownPlanner &own : unknowns)
      {
        own.look_ahead(time, end);
        data_time = std::max(data_time, own.period().clamp(time));
      }
    op.follow(u, data_time);
    for (const unsigned int c : op.steady)
      ranges[c] = hull(ranges[c], op[c].settled.range);
    if (!op.derivatives || !op.derivatives->have_moved())
      return;

    for (unsigned int c = 0; c < op.size(); ++c)
      if (op[c].coupling->needs_derivatives())
        unknowns[c].outdate_rates();
    ++op.companions->revision;
  }

  bool
  StepPlanner::update(const State &u,
                      Ranges       ranges,
                      const double time,
                      const double end,
                      const double stride)
  {
    if (op.companions)
      {
        follow_derivatives(u, ranges, time, end);
        follow_motion(ranges, time, end);
        follow_companions(u, ranges, time);
      }

    bool   is_new = false;
    Change change = Change::none;
    for (unsigned int c = 0; c < op.size(); ++c)
      if (unknowns[c].update(
            u.component(c),
            op.companions && !op[c].analysis->follows_solution ? box[c] :
                                                                 ranges[c],
            time,
            end,
            stride,
            takes_steps))
        {
          is_new = true;
          change = std::max(change, plan(c).change);
        }
    join_plans();
    joint_plan.change = change;
    return is_new;
  }

  double
  StepPlanner::spectral_radius(const Variant variant, const bool is_needed)
  {
    double most = 0.;
    for (UnknownPlanner &own : unknowns)
      most = std::max(most, own.spectral_radius(variant, is_needed));
    return most;
  }

  double
  StepPlanner::long_window(const double time, const bool low_order) const
  {
    double least = infinity;
    for (const UnknownPlanner &own : unknowns)
      least = std::min(least, own.long_window(time, low_order));
    return least;
  }

  double
  StepPlanner::limit_in_hindsight(const Ranges &given, const double time)
  {
    const Ranges reached = hull(Ranges(op.size(), empty_interval), given),
                 wider   = hull(box, reached);
    const auto has_moved = [&](const unsigned int c) {
      return width(wider[c]) > StepPlan::most_widening * width(box[c]);
    };

    double limit = infinity;
    for (unsigned int c = 0; c < op.size(); ++c)
      {
        const bool have_others_moved = std::any_of(
          op.dependencies[c].begin(), op.dependencies[c].end(), has_moved);
        if (have_others_moved)
          op.companions->set_ranges(wider);
        limit = std::min(
          limit,
          unknowns[c].limit_in_hindsight(reached[c], time, have_others_moved));
        if (have_others_moved)
          show_box();
      }
    return limit;
  }

  bool
  StepPlanner::have_data_jumped()
  {
    // Every planner must be asked, since that makes it forget its last switch.
    return std::count_if(unknowns.begin(),
                         unknowns.end(),
                         std::mem_fn(&UnknownPlanner::have_data_jumped)) > 0;
  }

  void
  StepPlanner::forget()
  {
    for (UnknownPlanner &own : unknowns)
      own.forget();
  }

  std::optional<std::string>
  StepPlanner::missed_by(const double time, const double next) const
  {
    for (const UnknownPlanner &own : unknowns)
      if (std::optional<std::string> name = own.missed_by(time, next))
        return name;
    return std::nullopt;
  }

  void
  StepPlanner::transfer(SavedState &state)
  {
    for (unsigned int c = 0; c < op.size(); ++c)
      {
        SavedState own = state.of_unknown(c);
        unknowns[c].transfer(own);
        if (op.companions)
          {
            own("box", box[c]);
            own("last range", last_ranges[c]);
            own("last motion", motion[c]);
            own("largest value", op[c].largest_value);
          }
      }
    if (op.companions)
      {
        state("first time of motion", first_time);
        state("last time of motion", last_time);
        state("step for motion", step_for_motion);
        state("step for error", step_for_error);
      }
    if (state.direction == SavedState::saving)
      return;
    gross_sources.clear();
    join_plans();
  }
} // namespace DDG::internal
