#ifndef ddg_operator_resolution_thin_features_h
#define ddg_operator_resolution_thin_features_h

#include "operator/stage_parts.h"
#include "suspect.h"

// Two errors that leave no trace in a solution's jumps. Each is given relative
// to the solution's variation, and found on all ranks together.
namespace DDG::internal
{
  /**
   * That of layers in the diffusion which lie between the mesh's vertices, such
   * as a membrane or a fracture. The scheme samples A, and so misses them.
   *
   * The formula's own resolving rule gives the resistance and the conductance
   * that a cell has beyond those at the vertices around it. A membrane counts
   * by its share of the resistance of the domain, or of the depth that
   * diffusion reaches in the @p duration, and by the share of the cross-section
   * that it covers. A fracture counts by its share of the conductance.
   */
  template <int dim>
  Suspect<dim>
  find_thin_layers(StageParts<dim> &parts,
                   const Interval  &range,
                   const double     time,
                   const double     duration);

  /**
   * That of a front which a reaction drives, and which is thinner than a cell.
   * Its width is $\sqrt{A / s'}$. The mesh smears it, and the reaction then
   * grows from what has leaked ahead, so that the front runs far too fast or
   * sticks. It counts only once the run's @p duration has let that happen.
   */
  template <int dim>
  Suspect<dim>
  find_thin_fronts(StageParts<dim> &parts,
                   const State     &u,
                   const Interval  &range,
                   const double     time,
                   const double     duration);
} // namespace DDG::internal

#endif
