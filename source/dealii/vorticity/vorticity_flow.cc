#include <ddg/vorticity/vorticity_flow.h>

#include <deal.II/numerics/data_out.h>

#include "coupled_engine.h"
#include "grid/cell_values.h"
#include "operator/stage_parts.h"

namespace DDG
{
  using namespace dealii;
  using namespace DDG::internal;

  namespace
  {
    /**
     * The vorticity's equation without its velocity, which the CoupledEngine
     * supplies.
     */
    class Viscosity : public Equation<2>
    {
    public:
      explicit Viscosity(const double viscosity)
        : viscosity(viscosity)
      {
        AssertThrow(
          viscosity >= 0. && std::isfinite(viscosity),
          ExcInvalidInput(
            "The viscosity 1 / Re must not be negative or infinite, but is ",
            viscosity,
            "."));
      }

      Terms
      terms() const override
      {
        return {viscosity > 0. ? DiffusionType::scalar : DiffusionType::none,
                {false, false, false},
                false,
                {false, false, false}};
      }

      void
      diffusion(const PointArray<2>   &points,
                const DiffusionArrays &a) const override
      {
        std::fill_n(a[0], points.size, viscosity);
      }

    private:
      double viscosity;
    };

    /**
     * The condition w = 0 on every boundary. Throws unless the model can use
     * the mesh and the element.
     */
    BoundaryConditions<2>
    free_slip_walls(const Mapping<2> &mapping, const DoFHandler<2> &dof_handler)
    {
      check_element(dof_handler);
      bool is_curved = false;
      for (const auto &cell : owned_cells(dof_handler))
        is_curved |= bulges_of(mapping, cell).has_value();
      AssertThrow(!communicator_of(dof_handler).any(is_curved),
                  ExcInvalidInput("The vorticity model needs straight cells. "
                                  "Use a mapping of degree one."));
      check_quadratic_simplices(
        dof_handler,
        "The vorticity model",
        "its stream function must be a continuous quadratic, and has no "
        "constraints for hanging nodes");

      BoundaryConditions<2> conditions;
      for (const auto id : open_boundary_ids(dof_handler.get_triangulation()))
        conditions.add_dirichlet(id, 0.);
      return conditions;
    }

    /** Gives DataOut the velocity (-phi_y, phi_x) of the stream function. */
    class VelocityOutput : public DataPostprocessorVector<2>
    {
    public:
      VelocityOutput()
        : DataPostprocessorVector<2>("velocity", update_gradients)
      {
      }

      void
      evaluate_scalar_field(
        const DataPostprocessorInputs::Scalar<2> &phi,
        std::vector<Vector<double>>              &velocity) const override
      {
        for (std::size_t i = 0; i < velocity.size(); ++i)
          {
            velocity[i][0] = -phi.solution_gradients[i][1];
            velocity[i][1] = phi.solution_gradients[i][0];
          }
      }
    };
  } // namespace

  /**
   * An ordinary Stage, whose engine is wrapped in a CoupledEngine, and the
   * results of the last update().
   */
  template <int dim>
  struct VorticityFlow<dim>::Implementation
  {
    Implementation(const Mapping<dim>         &mapping,
                   const DoFHandler<dim>      &dof_handler,
                   const double                viscosity,
                   const Bounds               &bounds,
                   const Scheme               &scheme,
                   const OperatorType          type,
                   const std::optional<double> tolerance)
      : equation(viscosity)
      , stage({mapping,
               dof_handler,
               equation,
               free_slip_walls(mapping, dof_handler),
               bounds,
               scheme},
              type)
      , parts(*core_of(stage))
      , stream_function(dof_handler.get_triangulation(),
                        *parts.grid,
                        parts.grid->element.rule_on_faces(scheme),
                        tolerance)
      , phi(stream_function.unknowns.dof_vector)
    {
      parts.engine = std::make_unique<CoupledEngine>(std::move(parts.engine),
                                                     *parts.grid,
                                                     stream_function,
                                                     make_vector(dof_handler));
    }

    Viscosity      equation;
    Stage<dim>     stage;
    StageParts<2> &parts;
    StreamFunction stream_function;
    VelocityOutput velocity_output;

    SolutionVector phi;
    double         energy = 0., enstrophy = 0.;
  };

  template <int dim>
  VorticityFlow<dim>::VorticityFlow(
    std::reference_wrapper<const Mapping<dim>>    mapping,
    std::reference_wrapper<const DoFHandler<dim>> dof_handler,
    const double                                  viscosity,
    const Bounds                                 &bounds,
    const Scheme                                 &scheme,
    const OperatorType                            type,
    const std::optional<double>                   tolerance)
    : implementation(std::make_unique<Implementation>(mapping,
                                                      dof_handler,
                                                      viscosity,
                                                      bounds,
                                                      scheme,
                                                      type,
                                                      tolerance))
  {
  }

  template <int dim>
  VorticityFlow<dim>::~VorticityFlow() = default;

  template <int dim>
  Stage<dim> &
  VorticityFlow<dim>::stage()
  {
    return implementation->stage;
  }

  template <int dim>
  void
  VorticityFlow<dim>::update(const SolutionVector &vorticity)
  {
    Implementation &flow = *implementation;
    const Grid<2>  &grid = *flow.parts.grid;
    grid.comm.together([&]() {
      grid.check_unchanged();
      check_size(flow.parts.problem.dof_handler(), vorticity);
    });

    VelocityTable<2> velocity;
    flow.stream_function.solve(vorticity, velocity);
    flow.stream_function.get_stream_function(flow.phi);

    flow.energy = flow.enstrophy = 0.;
    for (std::size_t c = 0; c < grid.simplices.size(); ++c)
      {
        const Simplex<2>       &cell = grid.simplices[c];
        const Bernstein<double> w =
          to_bernstein(cell.dofs.read_nodal(vorticity));
        for (unsigned int q = 0; q < rule_size<dim>; ++q)
          {
            const double weight =
              0.5 * cell.cell_volume * simplex_point<dim>(q).weight;
            const auto &b = velocity.inside(c)[q];
            flow.energy += weight * (b * b);
            flow.enstrophy +=
              weight *
              std::pow(value_at(w, simplex_point<dim>(q).barycentric), 2);
          }
      }
    flow.energy    = grid.comm.sum(flow.energy);
    flow.enstrophy = grid.comm.sum(flow.enstrophy);
  }

  template <int dim>
  const DoFHandler<dim> &
  VorticityFlow<dim>::stream_dof_handler() const
  {
    return implementation->stream_function.unknowns.dof_handler;
  }

  template <int dim>
  const SolutionVector &
  VorticityFlow<dim>::stream_function() const
  {
    return implementation->phi;
  }

  template <int dim>
  double
  VorticityFlow<dim>::energy() const
  {
    return implementation->energy;
  }

  template <int dim>
  double
  VorticityFlow<dim>::enstrophy() const
  {
    return implementation->enstrophy;
  }

  template <int dim>
  void
  VorticityFlow<dim>::add_to(DataOut<dim, dim> &data_out) const
  {
    data_out.add_data_vector(
      stream_dof_handler(), stream_function(), "stream_function");
    data_out.add_data_vector(
      stream_dof_handler(), stream_function(), implementation->velocity_output);
  }

  template class VorticityFlow<2>;
} // namespace DDG
