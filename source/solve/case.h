#ifndef ddg_solve_case_h
#define ddg_solve_case_h

#include <ddg/vorticity/vorticity_flow.h>

#include <deal.II/fe/mapping.h>

#include "case_mesh.h"
#include "equation/parsed_function.h"
#include "equation_entries.h"

namespace DDG::internal
{
  /**
   * The deal.II objects and the Stage that a parameter file describes.
   */
  class Case
  {
  public:
    explicit Case(const Parameters &parameters);

    /** On an adaptive mesh, only its problem outlasts the first change. */
    Stage<2> &
    stage()
    {
      return flow ? flow->stage() : *scalar_stage;
    }

    const CaseMesh                   mesh;
    FormulaEquation<2>               equation;
    const RegionalFunction<2>        initial_value;
    std::optional<ParsedFunction<2>> exact_solution;

    const dealii::Mapping<2> &mapping;
    dealii::DoFHandler<2>     dof_handler;

    Bounds bounds;

    /** Sentences on the velocity and the bounds that were chosen. */
    std::vector<std::string> choices;

    /** Only for the vorticity model. */
    std::optional<VorticityFlow<2>> flow;

  private:
    void
    choose_origin(const Problem<2> &problem);

    void
    choose_velocity_type(const Parameters &parameters,
                         const Problem<2> &problem);

    void
    choose_bounds(const Parameters &parameters,
                  const Problem<2> &with_data_bounds);

    std::optional<Stage<2>> scalar_stage;
  };
} // namespace DDG::internal

#endif
