#include "operator.h"

#include "operator/limiters/reporting.h"
#include "stage_parts.h"

namespace DDG::internal
{
  namespace
  {
    template <int dim>
    std::deque<Component>
    components_of(const std::vector<StageParts<dim> *> &unknowns)
    {
      std::deque<Component> components;
      for (StageParts<dim> *own : unknowns)
        {
          components.emplace_back(*own);
          AssertThrow(
            unknowns.size() == 1 ||
              !own->grid->comm.any(own->state_layout()->firsts !=
                                   unknowns[0]->state_layout()->firsts),
            ExcInvalidInput("Several unknowns need the same cells, and one "
                            "kind of operator."));
        }
      return components;
    }

    // The Character of a whole system. A fixed unknown costs nothing and
    // changes nothing, and a steady one adds none of the traits that limit a
    // step.
    Character
    character_of(const std::deque<Component> &components)
    {
      Character all;
      all.is_linear = all.is_steady = true;
      all.evaluation_cost           = 0.;
      all.scheme                    = components[0].character.scheme;
      for (const Component &component : components)
        {
          const Character &own = component.character;
          all.is_steady &= own.is_steady;
          if (own.is_fixed)
            continue;

          all.is_linear &= own.is_linear;
          all.evaluation_cost += own.evaluation_cost;
          all.depends_on_time |= own.depends_on_time;
          if (own.is_steady)
            continue;

          for (const auto trait : {&Character::has_velocity,
                                   &Character::has_flux,
                                   &Character::has_reaction,
                                   &Character::has_content,
                                   &Character::has_exchange,
                                   &Character::drives_velocity,
                                   &Character::has_feedback,
                                   &Character::has_transport})
            all.*trait |= own.*trait;
          for (const unsigned int other : component.coupling ?
                                            component.coupling->all() :
                                            Coupling::Numbers())
            all.has_feedback |= components[other].character.is_steady &&
                                !components[other].character.is_fixed;
        }
      return all;
    }
  } // namespace

  template <int dim>
  Operator::Operator(const std::vector<StageParts<dim> *> &unknowns)
    : components(components_of(unknowns))
    , spaces(unknowns.begin(), unknowns.end())
    , comm(components[0].comm)
    , character(character_of(components))
    , companions(components[0].coupling ? components[0].coupling->companions :
                                          nullptr)
    , solutes(components)
    , derivatives(Derivatives::of(unknowns))
  {
    for (const Component &own : components)
      {
        const unsigned int c = all.emplace_back(all.size());
        if (own.character.is_steady)
          steady.push_back(c);
        if (!own.character.is_fixed)
          unfixed.push_back(c);
        dependencies.push_back(own.coupling ? own.coupling->all() :
                                              Coupling::Numbers());
        needs_ghosts |= derivatives ||
                        (own.coupling && !own.coupling->across_faces().empty());
      }
  }

  template Operator::Operator(const std::vector<StageParts<1> *> &);
  template Operator::Operator(const std::vector<StageParts<2> *> &);
  template Operator::Operator(const std::vector<StageParts<3> *> &);

  // Gathers what the equations read of each other: the steady unknowns, which
  // are settled first, u for each nonlinear content, and the ghosts' values.
  void
  Operator::look_at(const StageRequest &request, const Iterate *iterate)
  {
    if (settle && iterate == nullptr && !steady.empty())
      settle(request.source, request.time);
    is_iterate.assign(size(), !settle);
    for (const unsigned int c : iterate ? iterate->members : Numbers())
      is_iterate[c] = true;
    is_settled.assign(size(), false);
    for (const unsigned int c : steady)
      is_settled[c] = !is_iterate[c] && components[c].settled.solution;

    system.admissible.clear();
    system.continuations.clear();
    for (unsigned int c = 0; c < size() && companions; ++c)
      {
        const Component &own    = components[c];
        const Interval   bounds = companions->bounds[c] =
          own.analysis->admissible(request.time);
        system.admissible.push_back(request.is_free ? Interval() : bounds);
        system.continuations.emplace_back(bounds,
                                          own.covered,
                                          request.is_free ||
                                            own.character.is_steady,
                                          own.ramp_width);
      }

    State u = request.source;
    at_points.clear();
    if (std::vector<State> *const levels = iterate ? iterate->levels : nullptr;
        character.has_content && (companions || levels != nullptr))
      {
        for (const unsigned int c : steady)
          if (is_settled[c])
            u.put(c, components[c].settled.solution);
        u = find_solution(
          spaces, u, request.time, request.is_free, at_points, levels);

        // A rank may have no cells, and null would stand for no values.
        for (std::vector<double> &values : at_points)
          values.push_back(0.);
      }

    if (needs_ghosts)
      graph().update_ghosts(u);
    system.unknowns.clear();
    for (unsigned int c = 0; c < size() && companions; ++c)
      system.unknowns.push_back(is_settled[c] ? components[c].settled.solution :
                                                u.component(c));
    solutes.look_at(system.unknowns);
  }

  StageRequest
  Operator::request_for(const StageRequest &request, const unsigned int c) const
  {
    StageRequest own = request.for_component(c);
    own.range        = components[c].covered;
    own.ramp         = components[c].ramp_width;
    own.system       = companions ? &system : nullptr;
    if (!at_points.empty() && components[c].character.has_content)
      own.point_values = at_points[c].data();
    return own;
  }

  void
  Operator::prepare_derivatives(const StageRequest &request,
                                const unsigned int  c)
  {
    if (!derivatives)
      return;

    // The flux of an unknown needs its rate, and has a place of its own for
    // that.
    StageRequest for_rate =
      StageRequest::for_rate(request.source, request.source, request.time, {});
    for_rate.is_free = request.is_free;
    derivatives->prepare(
      c, {system, request.time, is_iterate, [&](const unsigned int other) {
            return request_for(for_rate, other);
          }});
  }

  // A settled unknown has the rate zero, and a stage leaves it as it is.
  void
  Operator::pass_on(const StageRequest &request) const
  {
    if (request.rate_only && !request.recurrence)
      std::fill_n(request.destination.values_to_fill(),
                  request.destination.layout().n_owned_values,
                  0.);
    else
      request.destination.fill_with(request.source);
  }

  template <typename Adapt>
  void
  Operator::run(const StageRequest &request,
                Reports            &reports,
                const Adapt        &adapt,
                const Iterate      *iterate)
  {
    look_at(request, iterate);
    for (const unsigned int c : iterate ? iterate->rows : all)
      {
        // A stage that will be repaired needs all its unknowns.
        if (!request.rate_only && !reports.succeeded() &&
            (components[c].character.has_proof || !reports.are_finite()))
          break;

        // The columns of a Jacobian are found for one equation at a time, and
        // one stands for all.
        work.evaluations += c == (unfixed.empty() ? 0 : unfixed[0]) ? 1 : 0;
        StageRequest own = request_for(request, c);
        if (is_settled[c])
          {
            pass_on(own);
            std::tie(reports[c], rates[c]) = std::tie(
              components[c].settled.report, components[c].settled.rates);
            continue;
          }

        prepare_derivatives(request, c);
        adapt(own, c);
        reports[c] = spaces[c]->run(own);
        rates[c]   = spaces[c]->mass_rates();
      }
    system.unknowns.clear();
  }

  void
  Operator::follow(const State &state, const double time)
  {
    if (!derivatives && steady.empty())
      return;

    const StageRequest request = StageRequest::for_rate(state, state, time, {});
    look_at(request, nullptr);
    for (const unsigned int c : all)
      prepare_derivatives(request, c);
    system.unknowns.clear();
  }

  State
  Operator::with_settled(State state, const double time)
  {
    if (!settle || steady.empty())
      return state;

    settle(state, time);
    for (const unsigned int c : steady)
      state.put(c, components[c].settled.solution);
    return state;
  }

  State
  Operator::residual(const State                  &u,
                     const double                  time,
                     const std::optional<Variant> &variant)
  {
    State   rate = make_state();
    Reports unused;
    run(StageRequest::for_rate(u, rate, time, {}),
        unused,
        [&](StageRequest &own, unsigned int) { own.variant = variant; });
    return rate;
  }

  State
  Operator::residual_of_variable(const State   &z,
                                 const double   time,
                                 const Iterate &iterate)
  {
    State   rate = make_state();
    Reports unused;

    run(
      StageRequest::for_rate(z, rate, time, {}),
      unused,
      [](StageRequest &, unsigned int) {},
      &iterate);
    return rate;
  }

  State
  Operator::next_term(const Recurrence &weights,
                      const Terms      &terms,
                      const double      time,
                      const Variant     variant)
  {
    State        next    = make_state();
    StageRequest request = StageRequest::for_rate(terms.last, next, time, {});
    request.old          = terms.start;
    request.variant      = variant;
    request.recurrence   = {weights, terms.before_last, terms.first_rate};
    if (Reports unused; terms.last.shares_numbers_with(terms.start))
      request.continue_recurrence(terms.first_rate);
    else
      run(request, unused, [](StageRequest &, unsigned int) {});
    return next;
  }

  State
  Operator::euler_stage(const State      &old,
                        const State      &u,
                        const EulerStage &stage,
                        Reports          &reports)
  {
    AssertDimension(stage.bounds.size(), size());

    // A plain Euler step need not read the old solution.
    State        result  = make_state();
    StageRequest request = {stage.weight == 1. ? u : old,
                            u,
                            result,
                            stage.weight,
                            stage.time,
                            stage.step,
                            {},
                            {}};
    request.is_free = stage.is_free;
    for (unsigned int c = 0; c < size(); ++c)
      reports[c] = {};
    run(request, reports, [&](StageRequest &own, const unsigned int c) {
      std::tie(own.bounds, own.slopes) =
        std::tie(stage.bounds[c], stage.slopes[c]);
      // Solutes follow what the limiter does to their fluid, so all limiting
      // waits until every unknown has its stage.
      if (solutes.exist())
        std::tie(own.bounds.limit, own.slopes) = std::pair(false, std::nullopt);
    });
    if (solutes.exist() && reports.succeeded())
      reports = limit(result, stage.bounds, stage.slopes);
    return result;
  }

  std::vector<Enforcement>
  Operator::bounds_at(const double time) const
  {
    std::vector<Enforcement> list;
    list.reserve(size());
    for (const Component &own : components)
      list.push_back(own.bounds_at(time));
    return list;
  }

  // The fluids are limited in the first round. Their solutes follow them, and
  // are then limited against the contents that the new fluids give.
  Reports
  Operator::limit(State                          &u,
                  const std::vector<Enforcement> &bounds,
                  const SlopeSettings            &slopes)
  {
    const State before = solutes.exist() ? u : State();
    Reports     reports;
    for (const unsigned int c : steady)
      reports[c] = components[c].settled.report;
    for (const Numbers &round : solutes.rounds)
      {
        if (&round != solutes.rounds.data())
          solutes.carry_along(before, u);
        if (solutes.exist())
          u_of(u, bounds[0].time);
        u.unshare();
        for (const unsigned int c : round)
          reports[c] = spaces[c]->limit(u.component(c), bounds[c], slopes[c]);
      }
    return reports;
  }

  Reports
  Operator::measure(const State &u, const double time)
  {
    Reports reports;
    for (unsigned int c = 0; c < size(); ++c)
      reports[c] = components[c].measure(u.component(c), time);
    return reports;
  }

  Ranges
  Operator::covered() const
  {
    Ranges ranges(size());
    std::transform(components.begin(),
                   components.end(),
                   ranges.begin(),
                   std::mem_fn(&Component::covered));
    return ranges;
  }

  void
  Operator::cover(const Ranges &values)
  {
    for (unsigned int c = 0; c < size(); ++c)
      components[c].covered = values[c];
  }

  std::vector<Operator::Link>
  Operator::links() const
  {
    // What a content reads, the unknown's u does, and so its neighbours feel
    // it.
    const auto with_contents = [&](Coupling::Numbers numbers) {
      for (std::size_t n = 0; n < numbers.size();)
        {
          n = numbers.size();
          for (const unsigned int c : Coupling::Numbers(numbers))
            if (components[c].coupling != nullptr)
              numbers = Coupling::united(
                {numbers, components[c].coupling->in(Term::content)});
        }
      return numbers;
    };

    std::vector<Link> list;
    for (unsigned int row = 0; row < size(); ++row)
      {
        const Component        &own    = components[row];
        const Coupling::Numbers across = with_contents(Coupling::united(
          {own.coupling ? own.coupling->across_faces() : Coupling::Numbers(),
           own.character.has_transport || size() == 1 ? Coupling::Numbers{row} :
                                                        Coupling::Numbers()}));
        for (const unsigned int column :
             with_contents(Coupling::united({dependencies[row], {row}})))
          list.push_back(
            {row,
             column,
             !std::binary_search(across.begin(), across.end(), column)});
      }
    return list;
  }

  bool
  Operator::has_ramp() const
  {
    return std::any_of(
      components.begin(), components.end(), [](const Component &own) {
        return own.ramp_width > 0.;
      });
  }

  std::string
  Operator::describe_failure(const Reports &reports, const double time) const
  {
    unsigned int c = 0;
    while (c + 1 < size() && reports[c].succeeded())
      ++c;
    return internal::describe_failure(reports[c], time) +
           components[c].concern();
  }
} // namespace DDG::internal
