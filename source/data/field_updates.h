#ifndef ddg_data_field_updates_h
#define ddg_data_field_updates_h

#include <atomic>
#include <cstdint>

namespace DDG::internal
{
  /**
   * Counts the calls of Field::update(). An equation cannot list the fields
   * that its lambdas have captured, so any of them counts for all equations.
   */
  inline std::atomic<std::uint64_t> n_field_updates{0};
} // namespace DDG::internal

#endif
