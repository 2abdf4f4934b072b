#ifndef ddg_stage_operator_type_h
#define ddg_stage_operator_type_h

#include <vector>

namespace DDG
{
  /**
   * How a Stage walks the mesh. All give the same result up to round-off.
   */
  enum class OperatorType
  {
    /**
     * One SIMD pass for the operator, the update and the limiter.
     */
    fused,
    /** MeshWorkerOperator followed by BoundsLimiter: readable, and slow. */
    mesh_worker,
    /** MatrixFreeOperator followed by BoundsLimiter. */
    matrix_free
  };

  /**
   * The SIMD instructions of the fused stage.
   */
  enum class InstructionSet
  {
    /** The widest that the processor has. */
    automatic,
    /** None that the compiler does not assume. */
    plain,
    /** Four lanes. */
    avx2,
    /** Eight lanes. */
    avx512
  };

  /**
   * What this processor can run, from the narrowest to the widest.
   */
  std::vector<InstructionSet>
  available_instruction_sets();
} // namespace DDG

#endif
