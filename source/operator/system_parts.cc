#include "system_parts.h"

#include <ddg/operators/solution_tools.h>

#include "grid/cell_values.h"
#include "grid/state_vectors.h"
#include "initial_state.h"

namespace DDG::internal
{
  template <int dim>
  SystemParts<dim>::SystemParts(std::vector<StageParts<dim> *> given)
    : unknowns(std::move(given))
  {
    if (size() == 1)
      return;

    const Communicator  &comm = unknowns[0]->grid->comm;
    const SolutionVector part =
      internal::make_vector(unknowns[0]->problem.dof_handler());
    const std::size_t n     = part.locally_owned_size(),
                      first = comm.offset(n * size());
    dealii::IndexSet owned(part.size() * size());
    owned.add_range(first, first + n * size());
    of_part   = part.get_partitioner();
    of_system = SolutionVector(owned, comm.mpi_comm).get_partitioner();

    places.assign(size(), std::vector<unsigned int>(n));
    for (unsigned int c = 0; c < size(); ++c)
      std::iota(places[c].begin(), places[c].end(), c * n);
  }

  template <int dim>
  SystemParts<dim>::SystemParts(std::vector<StageParts<dim> *> given,
                                Places                         places,
                                const SolutionVector          &example)
    : unknowns(std::move(given))
    , places(std::move(places))
    , of_system(example.get_partitioner())
    , of_part(internal::make_vector(unknowns[0]->problem.dof_handler())
                .get_partitioner())
  {
  }

  template <int dim>
  SolutionVector
  SystemParts<dim>::make_vector() const
  {
    return is_plain() ?
             internal::make_vector(unknowns[0]->problem.dof_handler()) :
             SolutionVector(of_system);
  }

  template <int dim>
  void
  SystemParts<dim>::check_fits(const SolutionVector &u) const
  {
    if (is_plain())
      return check_size(unknowns[0]->problem.dof_handler(), u);
    AssertThrow(
      u.size() == of_system->size() &&
        u.locally_owned_size() == of_system->locally_owned_size(),
      ExcInvalidInput("The vector has ",
                      u.size(),
                      " entries, and the system needs ",
                      of_system->size(),
                      ", shared among the ranks as its DoFHandler's are."));
  }

  template <int dim>
  SolutionVector
  SystemParts<dim>::part_of(const SolutionVector &u, const unsigned int c) const
  {
    check_fits(u);
    if (is_plain())
      return u;
    SolutionVector part(of_part);
    for (std::size_t i = 0; i < places[c].size(); ++i)
      part.local_element(i) = u.local_element(places[c][i]);
    return part;
  }

  template <int dim>
  void
  SystemParts<dim>::put(const SolutionVector &part,
                        const unsigned int    c,
                        SolutionVector       &u) const
  {
    check_fits(u);
    if (is_plain())
      u.copy_locally_owned_data_from(part);
    else
      for (std::size_t i = 0; i < places[c].size(); ++i)
        u.local_element(places[c][i]) = part.local_element(i);
  }

  template <int dim>
  State
  SystemParts<dim>::load(const SolutionVector &u) const
  {
    for (StageParts<dim> *own : unknowns)
      own->engine->forget_limiter_changes();
    return state_in(u);
  }

  template <int dim>
  State
  SystemParts<dim>::state_in(const SolutionVector &u) const
  {
    const StageParts<dim> &first = *unknowns[0];
    if (is_plain())
      {
        check_size(first.problem.dof_handler(), u);
        return state_of(*first.grid, first.state_layout(), u);
      }
    State state(first.state_layout(), size());
    for (unsigned int c = 0; c < size(); ++c)
      state.put(c, state_of(*first.grid, first.state_layout(), part_of(u, c)));
    return state;
  }

  template <int dim>
  void
  SystemParts<dim>::store(const State &state, SolutionVector &u) const
  {
    if (u.size() == 0)
      u.reinit(make_vector());
    if (is_plain())
      unknowns[0]->store(state, u);
    else
      for (unsigned int c = 0; c < size(); ++c)
        {
          SolutionVector part = part_of(u, c);
          unknowns[c]->store(state.component(c), part);
          put(part, c, u);
        }
    refresh_ghosts(unknowns[0]->grid->comm, u);
  }

  template <int dim>
  void
  SystemParts<dim>::settle_contents(const SolutionVector &u,
                                    const double          time) const
  {
    if (std::any_of(
          unknowns.begin(), unknowns.end(), [](const StageParts<dim> *own) {
            return own->content && !own->content->companions().empty();
          }))
      solution_in({unknowns.begin(), unknowns.end()}, state_in(u), time);
  }

  // A content that reads other unknowns is "shared". It can be found only once
  // they are known, so a first pass projects its u, and a second its content.
  template <int dim>
  SolutionVector
  SystemParts<dim>::project(
    const std::vector<const dealii::Function<dim> *> &functions,
    const double                                      time,
    const SolutionVector                             *settled) const
  {
    const auto is_shared = [&](const unsigned int c) {
      return unknowns[c]->content &&
             !unknowns[c]->content->companions().empty();
    };

    SolutionVector u = make_vector(), plain = u, part;
    bool           has_shared = false;
    for (unsigned int c = 0; c < size(); ++c)
      {
        StageParts<dim> &own = *unknowns[c];
        has_shared |= is_shared(c);
        if (settled != nullptr && own.problem.equation().terms().is_steady)
          part = part_of(*settled, c);
        else if (is_shared(c))
          DDG::project(own.problem.mapping(),
                       own.problem.dof_handler(),
                       *functions[c],
                       part);
        else
          project_initial_state(own, *functions[c], part);
        put(part, c, u);
        if (size() > 1)
          put(is_shared(c) ? part : own.solution_of(part, time), c, plain);
      }

    // Such a content is taken at the points of the rule, beside the others'
    // polynomials.
    const State all = has_shared ? state_in(plain) : State();
    for (unsigned int c = 0; c < size(); ++c)
      if (is_shared(c))
        {
          ContentEngine<dim> &engine = *unknowns[c]->content;
          const Interval      bounds = admissible_values(engine.problem, time);
          std::vector<double> values(engine.law.n_points());
          for (std::size_t cell = 0; cell < engine.graph.n_owned; ++cell)
            engine.rule.evaluate(engine.rule.polynomial(all.component(c), cell),
                                 &values[cell * engine.rule.n_points]);
          engine.set_bounds(bounds);
          engine.last_solution = engine.polynomials_of(values, false);
          for (std::size_t cell = 0; cell < engine.graph.n_owned; ++cell)
            engine.rule.evaluate(
              engine.rule.polynomial(engine.last_solution, cell),
              &values[cell * engine.rule.n_points]);
          for (double &value : values)
            value = std::clamp(value, bounds.lower, bounds.upper);

          std::vector<unsigned int> points(values.size());
          std::iota(points.begin(), points.end(), 0U);
          engine.follow(all, time);
          unknowns[c]->store(engine.rule.project(engine.law(points, values),
                                                 engine.state_layout()),
                             part);
          put(part, c, u);
        }
    set_time(time);
    return u;
  }

  template <int dim>
  void
  SystemParts<dim>::set_time(const double time) const
  {
    for (StageParts<dim> *own : unknowns)
      own->present_time = time;
  }

  template class SystemParts<1>;
  template class SystemParts<2>;
  template class SystemParts<3>;
} // namespace DDG::internal
