#ifndef ddg_run_case_h
#define ddg_run_case_h

#include <ddg/vorticity/vorticity_flow.h>

#include <deal.II/fe/mapping.h>

#include "case_mesh.h"
#include "equation_entries.h"
#include "grid/parsed_function.h"

namespace DDG::internal
{
  /**
   * The deal.II objects and the Stage that a parameter file describes.
   */
  template <int dim>
  class Case
  {
  public:
    explicit Case(const Parameters &parameters)
      : Case(parameters, std::make_shared<const CaseMesh<dim>>(parameters))
    {
    }

    /** On a mesh that another case has too. */
    Case(const Parameters                    &parameters,
         std::shared_ptr<const CaseMesh<dim>> given_mesh);

    /** On an adaptive mesh, only its problem outlasts the first change. */
    Stage<dim> &
    stage()
    {
      if constexpr (dim == 2)
        if (flow)
          return flow->stage();
      return *scalar_stage;
    }

    /** Sentences on the velocity and the bounds that were chosen. */
    std::vector<std::string> choices;

    const std::shared_ptr<const CaseMesh<dim>> shared_mesh;
    const CaseMesh<dim>                       &mesh;
    FormulaEquation<dim>                       equation;
    const RegionalFunction<dim>                initial_value;
    std::optional<ParsedFunction<dim>>         exact_solution;

    const dealii::Mapping<dim> &mapping;
    dealii::DoFHandler<dim>     dof_handler;

    Bounds bounds;

    /** If it is set, the automatic ones are infinite. */
    const std::shared_ptr<bool> are_bounds_dropped =
      std::make_shared<bool>(false);

    /** Only for the vorticity model. */
    std::optional<VorticityFlow<2>> flow;

  private:
    void
    choose_origin(const Problem<dim> &problem);

    void
    choose_velocity_type(const Parameters   &parameters,
                         const Problem<dim> &problem);

    void
    choose_bounds(const Parameters   &parameters,
                  const Problem<dim> &with_data_bounds);

    std::optional<Stage<dim>> scalar_stage;
  };
} // namespace DDG::internal

#endif
