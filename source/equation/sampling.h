#ifndef ddg_equation_sampling_h
#define ddg_equation_sampling_h

#include <ddg/scheme/flux.h>

#include <complex>
#include <vector>

#include "terms.h"

namespace DDG::internal
{
  using Diffusivity = SymmetricMatrix<double>;
  using Velocity    = std::array<double, 2>;

  /**
   * Points, laid out as a PointArray wants them. Arrays that no coefficient
   * needs may be null.
   */
  struct Positions
  {
    std::size_t         size = 0;
    const double       *x = nullptr, *y = nullptr;
    const unsigned int *cell = nullptr, *material = nullptr;

    /** On faces: the normal, and the same points in the cells beyond. */
    const double       *normal_x = nullptr, *normal_y = nullptr;
    const double       *other_x = nullptr, *other_y = nullptr;
    const unsigned int *other_cell = nullptr, *other_material = nullptr;

    /** If the mesh has periodic rotations: from each side into the normal's
     * frame. */
    const std::complex<double> *turn = nullptr, *other_turn = nullptr;

    Positions
    part(const std::size_t first, const std::size_t n) const;
  };

  /** Call the equation's function for a term. */
  void
  ask(const Equation<2>             &equation,
      const Term                     term,
      const PointArray<2>           &points,
      const std::array<double *, 3> &out);

  /**
   * Write each component of a term at each position. Where a coefficient has
   * two values on a face, the result is the one that both cells must use.
   */
  void
  sample(const Equation<2>             &equation,
         const Term                     term,
         const Positions               &positions,
         const double                  *u,
         const double                   time,
         const std::array<double *, 3> &components);

  /**
   * The same, as one component after the other.
   */
  std::vector<double>
  evaluate(const Equation<2> &equation,
           const Term         term,
           const Positions   &positions,
           const double      *u,
           const double       time);

  /**
   * A at each point, a scalar as a multiple of the identity.
   */
  std::vector<Diffusivity>
  evaluate_diffusion(const Equation<2> &equation,
                     const Positions   &positions,
                     const double      *u,
                     const double       time);

  /**
   * F at each point.
   */
  std::vector<Velocity>
  evaluate_flux(const Equation<2> &equation,
                const Positions   &positions,
                const double      *u,
                const double       time);
} // namespace DDG::internal

#endif
