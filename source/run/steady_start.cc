#include "steady_start.h"

#include <ddg/exceptions.h>

#include "base/text.h"
#include "boundary_entries.h"
#include "case.h"
#include "data/mesh_field.h"
#include "element/quadratic_pieces.h"
#include "equation_entries.h"
#include "exact_text.h"
#include "formula/vector_text.h"
#include "model/analysis/boundary_range.h"
#include "operator/stage_parts.h"
#include "quantities/solution_view.h"
#include "run/parameters/named_values.h"

namespace DDG::internal
{
  namespace
  {
    /** The solution @p u as a field of quadratic pieces. Every rank gets all of
     * it, as it does of a field from a file. */
    template <int dim>
    FieldState
    as_field(const Grid<dim> &grid, const SolutionVector &u)
    {
      const auto          pieces = quadratic_pieces(grid.element);
      std::vector<double> coordinates, values;
      for (const unsigned int place : grid.places)
        if (place < grid.simplices.size())
          {
            const Simplex<dim> &cell = grid.simplices[place];
            const Unknowns      own  = cell.dofs.read(u);
            for (const auto &part : pieces)
              for (unsigned int node = 0; node < n_nodes<dim>; ++node)
                {
                  const Position x =
                    position_of(grid.map(cell)(part.node(node)));
                  coordinates.insert(coordinates.end(), x.begin(), x.end());
                  values.push_back(std::inner_product(
                    own.begin(),
                    own.end(),
                    grid.element.values_at(part.node(node)).begin(),
                    0.));
                }
          }

      coordinates = grid.comm.join(coordinates);
      std::vector<Position> nodes(coordinates.size() / Position().size());
      for (std::size_t k = 0; k < coordinates.size(); ++k)
        nodes[k / Position().size()][k % Position().size()] = coordinates[k];
      return {{std::make_shared<const MeshField>(
        mesh_of_quadratics(dim, std::move(nodes)),
        grid.comm.join(values),
        false)}};
    }

    /** Whether anything but the mass sets the level of u. */
    template <int dim>
    bool
    has_level(const Problem<dim> &problem, const PartNames &boundaries)
    {
      const Equation<dim> &equation = problem.equation();
      return dependence_of(equation.terms(), Term::source).on_solution ||
             DescribedEquation<dim>::local_laws_of(equation) ||
             std::any_of(boundaries.present.begin(),
                         boundaries.present.end(),
                         [&](const unsigned int id) {
                           const auto &condition =
                             core_of(problem.boundary_conditions())[id];
                           return condition.law ||
                                  (condition.kind != BoundaryKind::wall &&
                                   condition.kind != BoundaryKind::neumann);
                         });
    }

  } // namespace

  bool
  starts_from_steady_state(const UnknownEntries &unknown)
  {
    for (const char *word : {"steady", "Steady", "STEADY"})
      if (unknown.context.defines(word))
        return false;
    const std::vector<NamedValue> values =
      split_named_values(unknown.initial_value.text, {});
    return std::any_of(values.begin(), values.end(), [](const NamedValue &own) {
      return uses_name(lower_case(own.value), "steady");
    });
  }

  template <int dim>
  std::vector<StartContext>
  with_steady_state(const Parameters                           &parameters,
                    const std::shared_ptr<const CaseMesh<dim>> &mesh)
  {
    std::vector<StartContext>      starts;
    std::map<unsigned int, double> guesses;
    for (const UnknownEntries &unknown : parameters.unknowns)
      {
        if (starts_from_steady_state(unknown))
          guesses[starts.size()] = 0.;
        starts.push_back({unknown.context});
      }
    if (guesses.empty())
      return starts;

    const std::string name =
      parameters.unknowns[guesses.begin()->first].initial_value.name +
      " = steady";
    AssertThrow(
      parameters.adaptive_levels == 0 && !parameters.is_vorticity_model,
      ExcInvalidInput("",
                      name,
                      " cannot be combined with ",
                      parameters.is_vorticity_model ? "the vorticity model." :
                                                      "Adaptivity/Levels."));

    // Solve a copy of the case in which t is held at the start time. Its
    // formulas give no warnings, since the case itself will give the same.
    Parameters frozen          = parameters;
    frozen.context.frozen_time = frozen.end_time = parameters.start_time;
    frozen.context.warn                          = nullptr;
    frozen.is_steady                             = true;
    for (UnknownEntries &unknown : frozen.unknowns)
      {
        unknown.context.frozen_time = parameters.start_time;
        unknown.context.warn        = nullptr;
        unknown.exact_solution.text.clear();
      }
    std::vector<std::string> guessed;
    for (auto &[c, guess] : guesses)
      {
        guess                                 = first_guess(frozen, c, *mesh);
        frozen.unknowns[c].initial_value.text = exact_text(guess);
        guessed.push_back(
          Exception("", frozen.unknowns[c].name, " = ", guess).message());
      }

    Case<dim>              setup(frozen, mesh);
    const SystemParts<dim> system = setup.system();
    for (const auto &[c, guess] : guesses)
      AssertThrow(
        has_level(system[c].problem, mesh->boundaries),
        ExcInvalidInput(
          "",
          parameters.unknowns[c].initial_value.name,
          " = steady: no boundary value or reaction sets the level of u, so "
          "each mass has "
          "a steady state of its own. Run to the one that you mean, and start "
          "from its output through Equation/Fields."));

    TimeSettings settings;
    settings.on_warning = [&](const std::string &warning) {
      if (parameters.context.warn)
        parameters.context.warn(name + ": " + warning);
    };
    const auto     integrator = setup.make_integrator(settings);
    SolutionVector state      = setup.initial_state();
    try
      {
        integrator->find_steady_state(state, parameters.start_time);
      }
    catch (const ExcRunFailed &error)
      {
        throw ExcRunFailed(
          "", name, ", from ", join(guessed, ", "), ": ", error.message());
      }
    if (const Resolution resolution = integrator->resolution(state);
        !resolution.is_resolved)
      settings.on_warning(resolution.warning);

    const SolutionView<dim> view(system, state, parameters.start_time);
    for (const auto &[c, guess] : guesses)
      {
        starts[c].choices.push_back("Initial value: the steady state that " +
                                    join(guessed, ", ") + " tends to.");
        LoadedField(
          "The steady state", dim, as_field(*view.grid, view.unknowns[c].u))
          .define_in(starts[c].context, "steady");
      }
    return starts;
  }

  template std::vector<StartContext>
  with_steady_state(const Parameters &,
                    const std::shared_ptr<const CaseMesh<1>> &);
  template std::vector<StartContext>
  with_steady_state(const Parameters &,
                    const std::shared_ptr<const CaseMesh<2>> &);
  template std::vector<StartContext>
  with_steady_state(const Parameters &,
                    const std::shared_ptr<const CaseMesh<3>> &);
} // namespace DDG::internal
