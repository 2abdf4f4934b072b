#include "system_core.h"

#include <ddg/limiters/automatic_bounds.h>

#include "model/connection.h"
#include "model/problem_grid.h"
#include "model/system_bounds.h"
#include "time/coupled_rates.h"
#include "time/initial_state.h"

namespace DDG::internal
{
  template <int dim>
  auto
  SystemCore<dim>::operator[](const UnknownId unknown) -> Unknown &
  {
    AssertThrow(unknown.number < unknowns.size(),
                ExcInvalidInput(
                  "The System has no unknown number ", unknown.number, "."));
    return unknowns[unknown.number];
  }

  template <int dim>
  void
  SystemCore<dim>::check_is_open() const
  {
    AssertThrow(
      !companions,
      ExcInvalidInput("This System has been used, so it takes no further "
                      "unknown or reaction. Create a new one."));
  }

  template <int dim>
  void
  SystemCore<dim>::close()
  {
    if (scalar)
      return;
    AssertThrow(
      !unknowns.empty(),
      ExcInvalidInput("The System has no unknown. Call unknown() first."));
    const auto            &triangulation = dof_handler.get_triangulation();
    std::set<unsigned int> materials;
    for (const auto &cell : triangulation.active_cell_iterators())
      materials.insert(cell->material_id());

    std::vector<std::string> names;
    for (const Unknown &own : unknowns)
      names.push_back(own.name);
    const auto                  all = std::make_shared<Companions>(names);
    std::vector<Statement<dim>> statements;
    for (Unknown &own : unknowns)
      {
        std::vector<std::pair<double, Coefficient<dim>>> rates;
        for (const ReactionRate<dim> &reaction : reactions)
          for (const auto &[unknown, gain] : reaction.gains)
            if (unknown.number == own.coupling->own && gain != 0.)
              rates.emplace_back(gain, reaction.law);
        System<dim>::set_reactions(own.equation, rates);
        own.coupling->join(all);

        const Terms terms = own.equation.terms(),
                    first = unknowns[0].equation.terms();

        AssertThrow(
          terms.is_axisymmetric == first.is_axisymmetric &&
            terms.is_spherical == first.is_spherical,
          ExcInvalidInput(
            "Either all unknowns are on a body of revolution, or none is."));

        // Nothing crosses a boundary if the unknown does not move, so a wall
        // stands in for a condition that is missing.
        BoundaryConditions<dim> &conditions = own.equation;
        for (const auto id : open_boundary_ids(triangulation))
          if (core_of(conditions).conditions.count(id) == 0)
            {
              AssertThrow(
                !moves(terms),
                ExcInvalidInput(
                  "Boundary ",
                  id,
                  " has no condition for ",
                  own.name,
                  ", which moves. Give it one, or make it periodic."));
              conditions.add_wall(id);
            }
        statements.push_back({own.coupling.get(), &own.equation, conditions});
      }
    connect_unknowns(statements, materials);
    companions = all;
    scalar     = std::make_unique<SystemComponent<dim>>(dof_handler,
                                                    unknowns[0].component);
  }

  template <int dim>
  Problem<dim>
  SystemCore<dim>::problem_of(const unsigned int c, const Bounds &bounds)
  {
    const UnknownEquation<dim> &own = unknowns[c].equation;
    Problem<dim>                problem(mapping,
                         scalar->dof_handler(),
                         std::cref<Equation<dim>>(own),
                         own,
                         bounds,
                         scheme);

    core_of(problem).grid = unknowns[c].grid;
    if (!unknowns[c].grid)
      share_grid(problem, plain_grid);
    unknowns[c].grid = core_of(problem).grid;
    return problem;
  }

  template <int dim>
  const SystemParts<dim> &
  SystemCore<dim>::parts()
  {
    if (own_parts)
      return *own_parts;
    close();

    // Each entry of this vector is its own local index. So extracting a
    // component from it tells where that lies in the caller's vector.
    SolutionVector numbers = make_vector(dof_handler);
    for (unsigned int i = 0; i < numbers.locally_owned_size(); ++i)
      numbers.local_element(i) = i;

    stages.clear();
    std::vector<StageParts<dim> *>    all;
    typename SystemParts<dim>::Places places;
    for (unsigned int c = 0; c < unknowns.size(); ++c)
      {
        const SystemComponent<dim> component(dof_handler,
                                             unknowns[c].component);
        AssertThrow(component.dof_handler().get_fe() ==
                      scalar->dof_handler().get_fe(),
                    ExcInvalidInput("The unknowns ",
                                    unknowns[0].name,
                                    " and ",
                                    unknowns[c].name,
                                    " have different elements."));
        const SolutionVector own = component.extract(numbers);
        places.emplace_back(own.begin(), own.end());
        all.push_back(
          core_of(stages.emplace_back(problem_of(c, unknowns[c].checked.bounds),
                                      type))
            .get());
      }
    own_parts = std::make_unique<SystemParts<dim>>(all, places, numbers);
    return *own_parts;
  }

  template <int dim>
  double
  SystemCore<dim>::first_guess(const Unknown &own, const double time) const
  {
    const Interval values = BoundaryRange<dim>(mapping,
                                               dof_handler.get_triangulation(),
                                               own.equation)
                              .at(time),
                   bounds = own.checked.bounds.at(time);
    return clamp(is_empty(values) ? 0. : 0.5 * (values.lower + values.upper),
                 bounds.lower,
                 bounds.upper);
  }

  template <int dim>
  void
  SystemCore<dim>::start(SolutionVector &state, const Interval &span)
  {
    close();
    const auto &triangulation = dof_handler.get_triangulation();
    std::vector<std::shared_ptr<const dealii::Function<dim>>> kept;
    std::vector<const dealii::Function<dim> *>                functions;
    for (const Unknown &own : unknowns)
      {
        const UnknownEquation<dim> &equation = own.equation;
        const Coefficient<dim>      law =
          equation.initial_law.fill ?
                 equation.initial_law :
                 make_coefficient<dim>(
              equation.terms().is_steady ? first_guess(own, span.lower) : 0.);
        functions.push_back(
          kept
            .emplace_back(equation.initial_function ?
                            equation.initial_function :
                            law.as_function(span.lower, triangulation))
            .get());
      }

    // The bounds of one unknown depend on those of the others, so all are found
    // together, from the ranges of their data. Given ones take part, and stay
    // as they are.
    if (!std::all_of(
          unknowns.begin(), unknowns.end(), std::mem_fn(&Unknown::has_bounds)))
      {
        AssertThrow(!own_parts,
                    ExcInvalidInput("Call System::start() before any other "
                                    "use, or give all unknowns their bounds."));
        std::vector<UnknownData<dim>> data;
        for (const Unknown &own : unknowns)
          {
            data.push_back({problem_of(data.size(),
                                       automatic_bounds(mapping,
                                                        triangulation,
                                                        *functions[data.size()],
                                                        own.equation)),
                            functions[data.size()]});
            if (own.has_bounds)
              {
                const Interval given = hull(own.checked.bounds.at(span.lower),
                                            own.checked.bounds.at(span.upper));
                std::tie(data.back().lower, data.back().upper) =
                  std::pair(given.lower, given.upper);
              }
          }
        const std::vector<CheckedBounds> found = bounds_of_system(data, span);
        for (unsigned int c = 0; c < unknowns.size(); ++c)
          if (!std::exchange(unknowns[c].has_bounds, true))
            unknowns[c].checked = found[c];
      }

    const SolutionVector projected =
      initial_state_of(parts(), functions, span.lower);
    if (state.size() == 0)
      state.reinit(projected);
    for (unsigned int c = 0; c < unknowns.size(); ++c)
      parts().put(parts().part_of(projected, c), c, state);
    refresh_ghosts(comm, state);
  }

  template <int dim>
  Operator &
  SystemCore<dim>::op()
  {
    if (!own_operator)
      own_operator = std::make_unique<Operator>(parts().unknowns);
    return *own_operator;
  }

  template <int dim>
  Operator &
  SystemCore<dim>::operator_for(const SolutionVector &state, const double time)
  {
    // Tables and wave speeds must serve for the values of this state, and for
    // the waves that the unknowns' fluxes make together.
    parts().settle_contents(state, time);
    for (unsigned int c = 0; c < unknowns.size(); ++c)
      op()[c].cover(parts()[c].range_of(parts().part_of(state, c), time));
    companions->set_ranges(op().covered());
    if (unknowns.size() > 1 && op().character.has_flux)
      companions->added_speeds =
        CoupledRates(op(), parts().state_in(state), time).added_speeds;
    return op();
  }

  template class SystemCore<1>;
  template class SystemCore<2>;
  template class SystemCore<3>;
} // namespace DDG::internal
