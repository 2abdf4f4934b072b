#ifndef ddg_performance_operation_count_h
#define ddg_performance_operation_count_h

// Counts floating-point operations by executing one instruction at a time,
// since virtual machines hide the processor's counters. A multiply-add counts
// twice in each lane, and other arithmetic, a minimum or a maximum once.
namespace DDG::performance
{
  void
  start_counting();

  /** The operations since the start: zero unless this is Linux on x86-64. */
  double
  stop_counting();
} // namespace DDG::performance

#endif
