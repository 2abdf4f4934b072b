#ifndef ddg_dealii_engines_h
#define ddg_dealii_engines_h

#include "operator/stage_engine.h"

namespace DDG::internal
{
  /**
   * Makes engines of the given @p type. OperatorType::fused stands for the
   * fused kernels on quadratic simplices, and for the tabled engine on all
   * other elements.
   */
  template <int dim>
  EngineFactory<dim>
  engine_factory(
    const OperatorType   type            = OperatorType::fused,
    const InstructionSet instruction_set = InstructionSet::automatic);
} // namespace DDG::internal

#endif
