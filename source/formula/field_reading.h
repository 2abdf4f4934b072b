#ifndef ddg_formula_field_reading_h
#define ddg_formula_field_reading_h

#include "interval_program.h"
#include "interval_value.h"

namespace DDG::internal::intervals
{
  /** A field's instruction on a Region. */
  struct FieldReading
  {
    /** The @p arguments are x, y, z and the number of the state. */
    FieldReading(const FieldComponent &field,
                 const Value          *arguments,
                 const Region         &region);

    Value value;

    /** If the region reaches over the border of a piece: the distance from
     * that. */
    std::optional<Value> border;
  };
} // namespace DDG::internal::intervals

#endif
