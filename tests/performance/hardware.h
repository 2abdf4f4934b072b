#ifndef ddg_performance_hardware_h
#define ddg_performance_hardware_h

#include <ddg/stage/stage.h>

#include <cstddef>
#include <string>

// The limits of one core.
namespace DDG::performance
{
  /** Bytes a second, in STREAM's triad over arrays of that total size. */
  double
  bandwidth(const std::size_t bytes);

  /** Operations a second, in independent multiply-adds. */
  double
  peak_arithmetic(const InstructionSet set);

  std::string
  name_of(const InstructionSet set);

  /** What the process has allocated and not freed: zero without glibc. */
  double
  allocated_bytes();
} // namespace DDG::performance

#endif
