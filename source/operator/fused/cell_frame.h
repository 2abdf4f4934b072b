#ifndef ddg_operator_fused_cell_frame_h
#define ddg_operator_fused_cell_frame_h

#include "face_frame.h"

namespace DDG::internal::fused
{
  /** Goes between x, y and z and the reference coordinates. */
  template <typename V, int dim>
  struct CellFrame
  {
    /**
     * The gradient in space, from the @p partial derivatives on the reference
     * cell.
     */
    Components<V, dim>
    gradient_from(const Components<V, dim> &partial) const
    {
      return components_from<V, dim>([&](const unsigned int x) {
        return dot(partial, components_from<V, dim>([&](const unsigned int d) {
                     return gradients[d][x];
                   }));
      });
    }

    /** The transpose of gradient_from(): flux.grad l_d for each coordinate. */
    Components<V, dim>
    coordinates_of(const Components<V, dim> &flux) const
    {
      return components_from<V, dim>(
        [&](const unsigned int d) { return dot(flux, gradients[d]); });
    }

    /** Of each reference coordinate. */
    Components<V, dim> gradients[dim];
  };
} // namespace DDG::internal::fused

#endif
