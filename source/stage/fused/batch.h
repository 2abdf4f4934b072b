#ifndef ddg_stage_fused_batch_h
#define ddg_stage_fused_batch_h

#include <ddg/scheme/flux.h>

#include "kernel.h"
#include "pack.h"

namespace DDG::internal::fused
{
  /**
   * A tensor from its components, in the order of Equation::DiffusionArrays.
   */
  template <typename V, typename Component>
  SymmetricMatrix<V>
  in_array_order(const Component &component)
  {
    return {component(0), component(2), component(1)};
  }

  /**
   * One batch's view of the solutions, the tables and its chunk's arrays.
   */
  template <typename V>
  class Batch
  {
  public:
    Batch(const Pass &pass, const Chunk &chunk, const std::size_t in_chunk)
      : pass(pass)
      , chunk(chunk)
      , in_chunk(in_chunk)
      , index(chunk.first_batch + in_chunk)
    {
    }

    template <typename Double>
    Double *
    own_part(Double *solution) const
    {
      return solution + index * V::width * values_per_cell;
    }

    Nodal<V>
    load(const double *solution) const
    {
      Nodal<V> u;
      DDG_UNROLL
      for (std::size_t f = 0; f < 3; ++f)
        V::load_pairs(
          pair_address(own_part(solution) + 2 * f), u.vertex[f], u.midpoint[f]);
      return u;
    }

    void
    store(const Nodal<V> &u, double *solution) const
    {
      DDG_UNROLL
      for (std::size_t f = 0; f < 3; ++f)
        V::store_pairs(
          pair_address(own_part(solution) + 2 * f), u.vertex[f], u.midpoint[f]);
    }

    /**
     * The neighbour across @p face, mirrored so that its face 0 is the shared
     * one and runs as the cell's does. A boundary face's neighbour is the cell.
     */
    Nodal<V>
    load_neighbor(const unsigned int face) const
    {
      const std::uint32_t *places =
        pass.tables.neighbor_pairs + (3 * index + face) * 3 * V::width;
      const auto pair = [&](const std::size_t k) {
        return [=, source = pass.source](const std::size_t lane) {
          return source + places[k * V::width + lane];
        };
      };
      Nodal<V> u;
      V::load_pairs(pair(0), u.vertex[1], u.midpoint[0]);
      V::load_pairs(pair(1), u.vertex[0], u.midpoint[2]);
      V::load_pairs(pair(2), u.vertex[2], u.midpoint[1]);
      return u;
    }

    V
    shape(const unsigned int face, const unsigned int entry) const
    {
      return V::load(pass.tables.shapes,
                     (3 * index + face) * shape::size + entry);
    }

    V
    frame(const unsigned int face, const unsigned int entry) const
    {
      return V::load(pass.tables.frames,
                     (3 * index + face) * frame::size + entry);
    }

    bool
    touches_boundary() const
    {
      return pass.tables.boundary_batches[index] != no_boundary;
    }

    /** Only if touches_boundary(). @p kind is a flag of fused::boundary. */
    V
    if_boundary(const unsigned int kind,
                const unsigned int face,
                const V           &then,
                const V           &otherwise) const
    {
      return if_less(V(0.), boundary(face, kind), then, otherwise);
    }

    /** Only if touches_boundary(). */
    V
    if_dirichlet(const unsigned int face,
                 const V           &then,
                 const V           &otherwise) const
    {
      return if_boundary(boundary::is_dirichlet, face, then, otherwise);
    }

    /** Only if touches_boundary(). */
    BoundaryData<V>
    boundary_data(const unsigned int face, const unsigned int point) const
    {
      return {boundary(face, boundary::first_value + point),
              boundary(face, boundary::first_kappa + point),
              boundary(face, boundary::first_flux + point)};
    }

    /** Only if touches_boundary(). */
    void
    note_inflow(const unsigned int face, const V &inflow) const
    {
      const std::size_t entry =
        3 * std::size_t(pass.tables.boundary_batches[index]) + face;
      (V::load(pass.tables.inflows, entry) + inflow)
        .store(pass.tables.inflows, entry);
    }

    void
    note_limiting(const Nodal<V> &before, const Nodal<V> &after) const
    {
      larger(largest_difference(before, after),
             V::load(pass.limiter_changes, index))
        .store(pass.limiter_changes, index);
    }

    /** A cell point's entry in the chunk's arrays. */
    std::size_t
    at(const unsigned int point) const
    {
      return in_chunk * n_cell_points + point;
    }

    /** A face point's entry in the chunk's arrays. */
    std::size_t
    at(const unsigned int face, const unsigned int point) const
    {
      return (3 * in_chunk + face) * n_face_points + point;
    }

    V
    admissible(const V &value) const
    {
      return clamp(value, V(pass.admissible_lower), V(pass.admissible_upper));
    }

    const Pass       &pass;
    const Chunk      &chunk;
    const std::size_t in_chunk, index;

  private:
    template <typename Double>
    static auto
    pair_address(Double *first)
    {
      return [first](const std::size_t lane) {
        return first + lane * values_per_cell;
      };
    }

    V
    boundary(const unsigned int face, const unsigned int entry) const
    {
      const std::size_t batch = pass.tables.boundary_batches[index];
      return V::load(pass.tables.boundary,
                     (3 * batch + face) * boundary::size + entry);
    }
  };
} // namespace DDG::internal::fused

#endif
