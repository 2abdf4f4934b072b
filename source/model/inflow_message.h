#ifndef ddg_model_inflow_message_h
#define ddg_model_inflow_message_h

#include <ddg/equation/boundary_conditions.h>
#include <ddg/exceptions.h>

#include "base/points.h"

namespace DDG::internal
{
  /** For a flow that enters through a Neumann or Robin boundary. */
  template <int dim>
  std::string
  describe_inflow(const BoundaryConditions<dim>   &conditions,
                  const dealii::types::boundary_id id,
                  const dealii::Point<dim>        &x,
                  const double                     time)
  {
    const std::string &name = core_of(conditions)[id].name;
    return Exception(
             "At ",
             to_string(x),
             " and t = ",
             time,
             " the flow enters through boundary ",
             name.empty() ? std::to_string(id) : name,
             ", which has no inflow value.\nGive it an Inflow or a "
             "Dirichlet condition, or make it a closed wall or impermeable.")
      .message();
  }
} // namespace DDG::internal

#endif
