#include "case.h"

#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_dgq.h>

#include "grid/cell_values.h"
#include "grid/simplex_element.h"
#include "model/analysis/boundary_range.h"
#include "model/sampling.h"
#include "steady_start.h"
#include "time/initial_state.h"
#include "time/integration.h"

namespace DDG::internal
{
  namespace
  {
    template <int dim>
    std::unique_ptr<dealii::FiniteElement<dim>>
    make_element(const Parameters &parameters, const CaseMesh<dim> &mesh)
    {
      if (dim == 1 || !parameters.has_cubes)
        return make_simplex_element<dim>(parameters.degree);

      // FE_DGP has fewer unknowns and the proof, but loses its order on other
      // cells than parallelograms.
      bool is_general =
        !Element<dim>::get(Family::complete, parameters.degree).has_proof();
      for (const auto &cell : owned_cells(mesh.triangulation))
        is_general =
          is_general || !MappedCell<dim>(mesh.mapping(), cell).is_affine();
      if (Communicator(mesh.triangulation).any(is_general))
        return std::make_unique<dealii::FE_DGQ<dim>>(parameters.degree);
      return std::make_unique<dealii::FE_DGP<dim>>(parameters.degree);
    }

    /** The viscosity 1/Re of the vorticity model. Throws if the @p equation has
     * any term but a constant scalar diffusion. */
    template <int dim>
    double
    viscosity_of(const Equation<dim> &equation)
    {
      const Terms terms = equation.terms();
      AssertThrow(
        !has_term(terms, Term::content) && !terms.is_axisymmetric &&
          !DescribedEquation<dim>::local_laws_of(equation),
        ExcInvalidInput(
          "The vorticity model cannot take Equation/Capacity, Content, Point "
          "sources, Surface sources or Contact, or Mesh/Axisymmetric."));
      AssertThrow(
        !terms.has_flux && terms.velocity_type == VelocityType::none &&
          !terms.has_source,
        ExcInvalidInput(
          "The vorticity model finds its own flux, and has no source. Leave "
          "Equation/Flux, Velocity, Stream function and Source empty."));
      AssertThrow(
        terms.diffusion_type != DiffusionType::tensor &&
          is_constant(dependence_of(terms, Term::diffusion)),
        ExcInvalidInput(
          "In the vorticity model, Equation/Diffusion is the number 1/Re."));
      return TermSampler<dim>(equation, Term::diffusion)
        .tensors_at(Positions<dim>::anywhere(), 0., 0.)[0][0][0];
    }

    /** Throws unless the vorticity is held at zero on all boundaries. */
    template <int dim>
    void
    check_free_slip(const Problem<dim> &problem, const PartNames &boundaries)
    {
      const BoundaryConditions<dim> &conditions = problem.boundary_conditions();
      const BoundaryRange<dim>       walls(problem.mapping(),
                                     problem.dof_handler().get_triangulation(),
                                     conditions);
      const auto                     is_dirichlet = [&](const unsigned int id) {
        return core_of(conditions)[id].kind == BoundaryKind::dirichlet;
      };

      AssertThrow(
        std::all_of(
          boundaries.present.begin(), boundaries.present.end(), is_dirichlet) &&
          !walls.depends_on_time() && contains({0., 0.}, walls.at(0.)),
        ExcInvalidInput(
          "The vorticity model has only free-slip walls, on which the "
          "vorticity is zero.\nSet Boundary/Dirichlet to \"default: 0\"."));
    }
  } // namespace

  template <int dim>
  Case<dim>::Case(const Parameters                    &parameters,
                  std::shared_ptr<const CaseMesh<dim>> given_mesh)
    : shared_mesh(std::move(given_mesh))
    , mesh(*shared_mesh)
    , mapping(mesh.mapping())
    , dof_handler(mesh.triangulation)
  {
    // The unknowns go through each phase together, since their terms and their
    // bounds may depend on each other.
    for (const StartContext &start : with_steady_state(parameters, shared_mesh))
      unknowns.emplace_back(parameters, unknowns.size(), mesh, start.context)
        .choices = start.choices;
    [[maybe_unused]] const double viscosity =
      parameters.is_vorticity_model ? viscosity_of(unknowns[0].equation) : 0.;

    std::vector<Statement<dim>> statements;
    for (CaseUnknown<dim> &own : unknowns)
      statements.push_back(own.state(mesh));
    if (unknowns[0].equation.coupling)
      connect_unknowns(statements, mesh.regions.present);

    const Communicator comm(mesh.triangulation);
    comm.check();
    dof_handler.distribute_dofs(*make_element(parameters, mesh));
    operator_type = parameters.operator_type;
    // MatrixFree cannot take FE_DGP.
    if (operator_type == OperatorType::matrix_free &&
        element_for(dof_handler.get_fe()).family == Family::complete)
      operator_type = OperatorType::mesh_worker;

    std::shared_ptr<const Grid<dim>> plain_grid;
    std::vector<UnknownData<dim>>    data;
    for (CaseUnknown<dim> &own : unknowns)
      data.push_back(own.survey(parameters, mesh, dof_handler, plain_grid));
    const std::vector<CheckedBounds> found =
      bounds_of_system(data, {parameters.start_time, parameters.end_time});

    for (unsigned int c = 0; c < unknowns.size(); ++c)
      {
        CaseUnknown<dim> &own = unknowns[c];
        own.choose_bounds(parameters, found[c]);
        if constexpr (dim == 2)
          if (parameters.is_vorticity_model)
            {
              flow.emplace(mapping,
                           dof_handler,
                           viscosity,
                           own.bounds,
                           parameters.scheme,
                           parameters.operator_type,
                           parameters.poisson_tolerance);
              check_free_slip(own.problem(), mesh.boundaries);
            }
        if (!flow)
          own.stage.emplace(own.problem(), operator_type);
        own.check_data(parameters, *core_of(stage(c)));
      }
  }

  template <int dim>
  SystemParts<dim>
  Case<dim>::system()
  {
    std::vector<StageParts<dim> *> parts;
    for (unsigned int c = 0; c < unknowns.size(); ++c)
      parts.push_back(core_of(stage(c)).get());
    return SystemParts<dim>(parts);
  }

  template <int dim>
  std::unique_ptr<TimeIntegrator<dim>>
  Case<dim>::make_integrator(const TimeSettings &settings)
  {
    return Adapter::around<TimeIntegrator<dim>>(
      std::make_unique<Integration<dim>>(system(), settings));
  }

  template <int dim>
  SolutionVector
  Case<dim>::initial_state()
  {
    std::vector<const dealii::Function<dim> *> functions;
    for (const CaseUnknown<dim> &own : unknowns)
      functions.push_back(&own.initial_value);
    return Communicator(mesh.triangulation).together([&]() {
      return initial_state_of(system(), functions, functions[0]->get_time());
    });
  }

  template class Case<1>;
  template class Case<2>;
  template class Case<3>;
} // namespace DDG::internal
