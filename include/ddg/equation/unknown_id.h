#ifndef ddg_equation_unknown_id_h
#define ddg_equation_unknown_id_h

#include <tuple>

namespace DDG
{
  /** The gradient or the flux of one of a System's unknowns. */
  struct DerivativeId
  {
    /** The unknown's number. */
    unsigned int unknown;

    /** Whether it is the flux. */
    bool is_flux;

    /** So that they can be listed. */
    bool
    operator<(const DerivativeId &other) const
    {
      return std::tie(unknown, is_flux) <
             std::tie(other.unknown, other.is_flux);
    }
  };

  /** One of a System's unknowns. */
  struct UnknownId
  {
    /** Its gradient, which a velocity, a diffusion, a flux or a source may
     * depend on. */
    DerivativeId
    gradient() const
    {
      return {number, false};
    }

    /** The same for its whole flux, F + b u - A grad u. */
    DerivativeId
    flux() const
    {
      return {number, true};
    }

    /** They are numbered from zero, as System::unknown() was called. */
    unsigned int number;
  };
} // namespace DDG

#endif
