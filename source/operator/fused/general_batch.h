#ifndef ddg_operator_fused_general_batch_h
#define ddg_operator_fused_general_batch_h

#include "batch.h"
#include "cell_frame.h"
#include "face_stencil.h"

namespace DDG::internal::fused
{
  /**
   * A batch whose geometry is given at each point, in the ChunkTables. It
   * serves segments, and curved cells and their neighbours.
   * Volumes and sizes are those of the straight cell, and each point has a
   * density that corrects them. */
  template <typename V, int dim>
  class GeneralBatch : public Batch<V, dim, false>
  {
  public:
    using Base    = Batch<V, dim, false>;
    using Entries = GeneralEntries<dim>;
    using Vector  = typename Base::Vector;

    using Base::Base;

    bool
    is_around_axis() const
    {
      return this->pass.tables.densities != nullptr;
    }

    V
    density(const unsigned int point) const
    {
      return entry(tables().densities, Entries::n_densities, point);
    }

    V
    density(const unsigned int face, const unsigned int point) const
    {
      return density(n_cell_points<dim> + on_faces(face, point));
    }

    /** Whether the cells' first point serves for all. */
    bool
    is_affine() const
    {
      return this->chunk.is_affine && !is_around_axis();
    }

    /** See GeneralEntries::n_metrics. */
    SymmetricMatrix<V, dim>
    metric(const unsigned int point) const
    {
      return SymmetricMatrix<V, dim>::from(
        [&](const unsigned int d, const unsigned int e) {
          return entry(tables().metrics,
                       Entries::n_metrics,
                       point * n_edges<dim> + Base::Matrix::index(d, e));
        });
    }

    Vector
    normal_at(const unsigned int face, const unsigned int point) const
    {
      return vector(
        tables().normals, Entries::n_normals, on_faces(face, point) * dim);
    }

    /** At one of the cell's points. */
    CellFrame<V, dim>
    frame_at(const unsigned int point) const
    {
      CellFrame<V, dim> frame;
      for (unsigned int d = 0; d < dim; ++d)
        frame.gradients[d] = vector(
          tables().gradients, Entries::n_gradients, (point * dim + d) * dim);
      return frame;
    }

    /** The stored stencil of a scalar diffusion. It includes the density. */
    FaceStencil<V, dim>
    stencil(const unsigned int face, const unsigned int point) const
    {
      constexpr unsigned int size = Entries::n_on_faces * Entries::stencil_size;
      const unsigned int first  = on_faces(face, point) * Entries::stencil_size;
      const auto         length = [&](const unsigned int k) {
        return entry(tables().stencils, size, first + 2 * dim + k);
      };
      return {{{vector(tables().stencils, size, first),
                vector(tables().stencils, size, first + dim)}},
              {length(0), length(1), length(0)}};
    }

    /** For a tensor, whose conormal has the direction @p e. */
    FaceStencil<V, dim>
    stencil(const unsigned int face,
            const unsigned int point,
            const Vector      &e) const
    {
      std::array<SideFrame<V, dim>, 2> sides;
      for (unsigned int s = 0; s < sides.size(); ++s)
        {
          const auto row = [&](const unsigned int k) {
            return vector(tables().stencils,
                          2 * (dim + 1) * Entries::side_size,
                          (2 * face + s) * Entries::side_size + k * dim);
          };
          for (unsigned int k = 0; k < n_edges<dim>; ++k)
            sides[s].bulges[k] = row(k);
          for (unsigned int k = 0; k < dim; ++k)
            sides[s].gradients[k] = row(n_edges<dim> + point * dim + k);
        }
      return folded_stencil(this->scheme(), sides, e, this->face_point(point));
    }

  private:
    const ChunkTables &
    tables() const
    {
      return this->chunk.tables;
    }

    static unsigned int
    on_faces(const unsigned int face, const unsigned int point)
    {
      return face * n_face_points<dim> + point;
    }

    V
    entry(const double      *table,
          const std::size_t  size,
          const unsigned int k) const
    {
      return load_and_prefetch<V>(table, this->in_chunk * size + k, size);
    }

    Vector
    vector(const double      *table,
           const std::size_t  size,
           const unsigned int first) const
    {
      return components_from<V, dim>(
        [&](const unsigned int d) { return entry(table, size, first + d); });
    }
  };
} // namespace DDG::internal::fused

#endif
