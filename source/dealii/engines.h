#ifndef ddg_dealii_engines_h
#define ddg_dealii_engines_h

#include "operator/stage_engine.h"

namespace DDG::internal
{
  /** For engines of the given @p type, or of mesh-worker where the fused kernel
   * cannot serve. */
  template <int dim>
  EngineFactory<dim>
  engine_factory(
    const OperatorType   type            = OperatorType::fused,
    const InstructionSet instruction_set = InstructionSet::automatic);
} // namespace DDG::internal

#endif
