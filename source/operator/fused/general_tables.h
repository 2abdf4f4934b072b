#ifndef ddg_operator_fused_general_tables_h
#define ddg_operator_fused_general_tables_h

#include "face_stencil.h"
#include "layout.h"
#include "model/terms.h"

namespace DDG::internal::fused
{
  /**
   * The geometry at each point of a Layout's general chunks, as a GeneralBatch
   * reads it. A scalar diffusion always runs along the normal, so its stencils
   * are found here once. A tensor's are found in the kernel.
   */
  template <int dim>
  class GeneralTables
  {
  public:
    GeneralTables(const Layout<dim> &layout,
                  const Scheme      &scheme,
                  const Terms       &terms);

    /** Fill in those of chunk number @p c, which is general. */
    void
    point_at(const std::size_t c, ChunkTables &tables) const
    {
      const std::size_t first = first_cells[c];
      tables.densities        = densities.data() + first * Entries::n_densities;
      tables.gradients        = gradients.data() + first * Entries::n_gradients;
      tables.metrics          = metrics.data() + first * n_metrics;
      tables.normals          = normals.data() + first * n_normals;
      tables.stencils         = stencils.data() + first * n_stencils;
    }

    /** Those of a general cell's barycentric coordinates, at one of its points.
     */
    dealii::Tensor<2, dim>
    gradients_at(const std::size_t cell, const unsigned int point) const;

  private:
    using Entries = GeneralEntries<dim>;

    /** Among the general cells. */
    std::size_t
    number_of(const std::size_t cell) const
    {
      return first_cells[cell / cells_per_chunk] + cell % cells_per_chunk;
    }

    void
    add_points(const std::size_t cell);

    void
    add_stencils(const std::size_t cell);

    const Layout<dim> &layout;
    const Scheme       scheme;
    const bool         has_tensor;

    /** A cell's entries in the tables that may be empty. */
    const std::size_t n_metrics, n_normals, n_stencils;

    std::vector<std::size_t> first_cells;
    Array<double>            densities, gradients, metrics, normals, stencils;
  };
} // namespace DDG::internal::fused

#endif
