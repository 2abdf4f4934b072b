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

    Character
    character_of(const std::deque<Component> &components)
    {
      Character all = components[0].character;
      for (auto other = components.begin() + 1; other != components.end();
           ++other)
        {
          const Character &own = other->character;
          all.is_linear &= own.is_linear;
          all.evaluation_cost += own.evaluation_cost;
          for (const auto trait : {&Character::depends_on_time,
                                   &Character::has_velocity,
                                   &Character::has_flux,
                                   &Character::has_reaction,
                                   &Character::has_content,
                                   &Character::has_exchange,
                                   &Character::drives_velocity,
                                   &Character::has_transport})
            all.*trait |= own.*trait;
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
  {
    for (const Component &own : components)
      {
        dependencies.push_back(own.coupling ? own.coupling->all() :
                                              Coupling::Numbers());
        needs_ghosts |= own.coupling && !own.coupling->across_faces().empty();
      }
  }

  template Operator::Operator(const std::vector<StageParts<1> *> &);
  template Operator::Operator(const std::vector<StageParts<2> *> &);
  template Operator::Operator(const std::vector<StageParts<3> *> &);

  template <typename Adapt>
  void
  Operator::run(const StageRequest               &request,
                Reports                          &reports,
                const Adapt                      &adapt,
                const std::optional<unsigned int> only,
                std::vector<State>               *levels)
  {
    // The columns of a Jacobian are found for one equation at a time, and the
    // first stands for all.
    work.evaluations += only.value_or(0) == 0 ? 1 : 0;

    if (companions)
      {
        system.admissible.clear();
        system.continuations.clear();
        for (unsigned int c = 0; c < size(); ++c)
          {
            const Component &own    = components[c];
            const Interval   bounds = companions->bounds[c] =
              own.analysis->admissible(request.time);
            system.admissible.push_back(request.is_free ? Interval() : bounds);
            system.continuations.emplace_back(
              bounds, own.covered, request.is_free, own.ramp_width);
          }
      }

    PointValues at_points;
    system.unknowns =
      character.has_content && (companions || levels != nullptr) ?
        find_solution(spaces,
                      request.source,
                      request.time,
                      request.is_free,
                      at_points,
                      levels) :
        request.source;
    if (needs_ghosts)
      graph().update_ghosts(system.unknowns);

    for (unsigned int c = only.value_or(0);
         c < (only ? *only + 1 : size()) &&
         (request.rate_only || reports.succeeded());
         ++c)
      {
        StageRequest own = request.for_component(c);
        own.range        = components[c].covered;
        own.ramp         = components[c].ramp_width;
        own.system       = companions ? &system : nullptr;
        if (!at_points.empty() && components[c].character.has_content)
          {
            // A rank may have no cells, and null would stand for no values.
            at_points[c].push_back(0.);
            own.point_values = at_points[c].data();
          }
        adapt(own, c);
        reports[c] = spaces[c]->run(own);
        rates[c]   = spaces[c]->mass_rates();
      }
    system.unknowns = {};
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
  Operator::residual_of_variable(const State                      &z,
                                 const double                      time,
                                 std::vector<State>               &levels,
                                 const std::optional<unsigned int> only)
  {
    State   rate = make_state();
    Reports unused;
    levels.resize(size());
    run(
      StageRequest::for_rate(z, rate, time, {}),
      unused,
      [](StageRequest &, unsigned int) {},
      only,
      &levels);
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
    });
    return result;
  }

  std::vector<Enforcement>
  Operator::bounds_at(const double time) const
  {
    std::vector<Enforcement> all;
    all.reserve(size());
    for (const Component &own : components)
      all.push_back(own.bounds_at(time));
    return all;
  }

  Reports
  Operator::limit(State &u, const std::vector<Enforcement> &bounds)
  {
    u.unshare();
    Reports reports;
    for (unsigned int c = 0; c < size(); ++c)
      reports[c] = spaces[c]->limit(u.component(c), bounds[c], {});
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
    Ranges all(size());
    std::transform(components.begin(),
                   components.end(),
                   all.begin(),
                   std::mem_fn(&Component::covered));
    return all;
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

    std::vector<Link> all;
    for (unsigned int row = 0; row < size(); ++row)
      {
        const Component        &own    = components[row];
        const Coupling::Numbers across = with_contents(Coupling::united(
          {own.coupling ? own.coupling->across_faces() : Coupling::Numbers(),
           own.character.has_transport || size() == 1 ? Coupling::Numbers{row} :
                                                        Coupling::Numbers()}));
        for (const unsigned int column :
             with_contents(Coupling::united({dependencies[row], {row}})))
          all.push_back(
            {row,
             column,
             !std::binary_search(across.begin(), across.end(), column)});
      }
    return all;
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
