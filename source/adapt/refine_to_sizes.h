#ifndef ddg_adapt_refine_to_sizes_h
#define ddg_adapt_refine_to_sizes_h

#include <ddg/mesh/curved_mapping.h>

#include "size_field.h"

namespace DDG::internal
{
  /**
   * Fill the empty triangulation @p fine with the simplices of a serial one,
   * bisected until they have the @p sizes. It keeps the materials, the boundary
   * ids and the periodic sides. The @p mapping is null for straight cells.
   * Otherwise the new cells fill the same curved ones, and their edges are
   * returned.
   *
   * An edge is cut in all its cells and periodic images at once, so no node
   * hangs. Any longer edge of those cells is cut first, which keeps their
   * shapes from getting ever worse. This is Rivara's method.
   */
  template <int dim>
  std::vector<CurvedEdge>
  bisect_to_sizes(const dealii::Triangulation<dim> &coarse,
                  const CurvedMapping<dim>         *mapping,
                  const SizeField                  &sizes,
                  dealii::Triangulation<dim>       &fine);

  /** Refine quadrilaterals or hexahedra in place until they have the @p sizes.
   * All ranks must call this together. */
  template <int dim>
  void
  refine_cubes_to_sizes(dealii::Triangulation<dim> &triangulation,
                        const SizeField            &sizes);
} // namespace DDG::internal

#endif
