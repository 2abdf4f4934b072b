#include "operation_count.h"

#if defined(__x86_64__) && defined(__linux__)
#  include <ucontext.h>

#  include <atomic>
#  include <csignal>
#  include <cstdint>

namespace DDG::performance
{
  namespace
  {
    std::atomic<std::uint64_t> n_operations;
    std::atomic<bool>          is_counting;

    struct Instruction
    {
      /** The mandatory prefixes, as VEX and EVEX number them. */
      static constexpr unsigned int packed_double = 1, scalar_double = 3;

      unsigned int map, prefix, n_lanes, opcode;
    };

    Instruction
    decode(const unsigned char *code)
    {
      if (code[0] == 0x62)
        return {
          code[1] & 7U, code[2] & 3U, 2U << (code[3] >> 5U & 3U), code[4]};
      if (code[0] == 0xc4)
        return {
          code[1] & 31U, code[2] & 3U, 2U << (code[2] >> 2U & 1U), code[3]};
      if (code[0] == 0xc5)
        return {1, code[1] & 3U, 2U << (code[1] >> 2U & 1U), code[2]};
      if (code[0] != 0x66 && code[0] != 0xf2)
        return {};

      const unsigned char *escape = code + ((code[1] & 0xf0U) == 0x40 ? 2 : 1);
      if (escape[0] != 0x0f)
        return {};
      return {1,
              code[0] == 0x66 ? Instruction::packed_double :
                                Instruction::scalar_double,
              2,
              escape[1]};
    }

    unsigned int
    operations_of(const Instruction &instruction)
    {
      const auto [map, prefix, n_lanes, opcode] = instruction;

      const bool is_multiply_add =
        map == 2 && opcode >= 0x98 && opcode <= 0xbf && (opcode & 8U) != 0;
      if (is_multiply_add)
        return opcode % 2 == 1 ? 2 : 2 * n_lanes;

      // sqrt, add, mul, and then sub, min, div and max.
      const bool is_arithmetic =
        map == 1 && (opcode == 0x51 || opcode == 0x58 || opcode == 0x59 ||
                     (opcode >= 0x5c && opcode <= 0x5f));
      if (is_arithmetic && prefix == Instruction::packed_double)
        return n_lanes;
      return is_arithmetic && prefix == Instruction::scalar_double ? 1 : 0;
    }

    void
    before_instruction(int, siginfo_t *, void *context)
    {
      constexpr greg_t trap_flag = 0x100;

      greg_t *registers = static_cast<ucontext_t *>(context)->uc_mcontext.gregs;
      if (!is_counting)
        {
          registers[REG_EFL] &= ~trap_flag;
          return;
        }
      registers[REG_EFL] |= trap_flag;
      n_operations += operations_of(decode(
        // NOLINTNEXTLINE(performance-no-int-to-ptr)
        reinterpret_cast<const unsigned char *>(registers[REG_RIP])));
    }
  } // namespace

  void
  start_counting()
  {
    struct sigaction action = {};
    action.sa_sigaction     = before_instruction;
    action.sa_flags         = SA_SIGINFO;
    sigaction(SIGTRAP, &action, nullptr);

    n_operations = 0;
    is_counting  = true;
    std::raise(SIGTRAP);
  }

  double
  stop_counting()
  {
    is_counting = false;
    return double(n_operations);
  }
} // namespace DDG::performance
#else
void
DDG::performance::start_counting()
{
}

double
DDG::performance::stop_counting()
{
  return 0.;
}
#endif
