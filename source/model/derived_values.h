#ifndef ddg_model_derived_values_h
#define ddg_model_derived_values_h

#include <ddg/equation/unknown_id.h>

#include <cstddef>
#include <cstdint>

namespace DDG::internal
{
  /** The gradients and fluxes that the terms of a system read, as they were at
   * the last evaluation. A term sees them as it sees any field: by the cell and
   * the position. So all that analyses a term finds their true values in each
   * place. */
  class DerivedValues
  {
  public:
    virtual ~DerivedValues() = default;

    /** Write each component at @p n points; see Coupling::takes_lifted().
     * Returns false if it has not been found yet. */
    virtual bool
    sample(const DerivativeId   derivative,
           const bool           is_lifted,
           const std::size_t    n,
           const double *const *x,
           const unsigned int  *cell,
           double *const       *out) const = 0;

    /** It grows whenever one of them changes. */
    std::uint64_t revision = 0;
  };
} // namespace DDG::internal

#endif
