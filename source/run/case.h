#ifndef ddg_run_case_h
#define ddg_run_case_h

#include <ddg/time/time_integrator.h>
#include <ddg/vorticity/vorticity_flow.h>

#include <deque>

#include "operator/system_parts.h"
#include "run/case_unknown.h"

namespace DDG::internal
{
  /** The deal.II objects and the Stages that a parameter file describes. All
   * unknowns share one scalar DoFHandler, and a run's vector holds them one
   * after the other. */
  template <int dim>
  class Case
  {
  public:
    /** The @p parameters must outlive it. */
    explicit Case(const Parameters &parameters)
      : Case(parameters, std::make_shared<const CaseMesh<dim>>(parameters))
    {
    }

    /** A case on a mesh that it may share with another. */
    Case(const Parameters                    &parameters,
         std::shared_ptr<const CaseMesh<dim>> given_mesh);

    /** The stage of unknown @p c. On an adaptive mesh, only its problem
     * outlasts the first change. */
    Stage<dim> &
    stage(const unsigned int c = 0)
    {
      if constexpr (dim == 2)
        if (flow)
          return flow->stage();
      return *unknowns[c].stage;
    }

    /** The stages of all unknowns, as one system. */
    SystemParts<dim>
    system();

    std::unique_ptr<TimeIntegrator<dim>>
    make_integrator(const TimeSettings &settings);

    SolutionVector
    initial_state();

    const std::shared_ptr<const CaseMesh<dim>> shared_mesh;
    const CaseMesh<dim>                       &mesh;
    const dealii::Mapping<dim>                &mapping;
    dealii::DoFHandler<dim>                    dof_handler;

    /** The operator of the parameters, unless MatrixFree lacks the element. */
    OperatorType operator_type = OperatorType::fused;

    std::deque<CaseUnknown<dim>> unknowns;

    /** Only for the vorticity model. */
    std::optional<VorticityFlow<2>> flow;
  };
} // namespace DDG::internal

#endif
