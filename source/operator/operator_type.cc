#include <ddg/stage/operator_type.h>

namespace DDG
{
  std::vector<InstructionSet>
  available_instruction_sets()
  {
    std::vector<InstructionSet> sets = {InstructionSet::plain};
#ifdef DDG_WITH_X86_KERNELS
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
      {
        sets.push_back(InstructionSet::avx2);
        if (__builtin_cpu_supports("avx512f") &&
            __builtin_cpu_supports("avx512dq") &&
            __builtin_cpu_supports("avx512vl"))
          sets.push_back(InstructionSet::avx512);
      }
#endif
    return sets;
  }
} // namespace DDG
