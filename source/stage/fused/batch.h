#ifndef ddg_stage_fused_batch_h
#define ddg_stage_fused_batch_h

#include <ddg/scheme/flux.h>
#include <ddg/scheme/residual.h>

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
   *
   * An ordinary batch is off the boundary and in the plane, under the default
   * variant and face length. Knowing that when compiling removes a third of the
   * work.
   */
  template <typename V, bool ordinary>
  class Batch
  {
  public:
    using Number                      = V;
    static constexpr bool is_ordinary = ordinary;

    Batch(const Pass &pass, const Chunk &chunk, const std::size_t in_chunk)
      : pass(pass)
      , chunk(chunk)
      , in_chunk(in_chunk)
      , index(chunk.first_batch + in_chunk)
    {
    }

    /** For the face terms. */
    Scheme
    scheme() const
    {
      if constexpr (!is_ordinary)
        return pass.scheme;

      Scheme known;
      known.beta0 = pass.scheme.beta0;
      known.beta1 = pass.scheme.beta1;
      return known;
    }

    FacePoint
    face_point(const unsigned int q) const
    {
      constexpr FaceRule rule = face_rule({});
      return is_ordinary ? rule.points[q] : pass.rule.points[q];
    }

    template <typename Double>
    Double *
    own_part(Double *solution) const
    {
      return solution + index * V::width * values_per_cell;
    }

    /**
     * Ask for a later batch's part of a table that has @p n_entries for each
     * cell. A chunk's loops are too short for the processor to guess that.
     */
    template <typename Entry>
    void
    prefetch(const Entry      *table,
             const std::size_t n_entries,
             const std::size_t n_cells_ahead = 64) const
    {
      constexpr std::size_t cache_line        = 64;
      constexpr int         into_second_level = 2;

      // An integer, since it may lie past the table's end.
      const std::uintptr_t first =
        reinterpret_cast<std::uintptr_t>(table) +
        (index * V::width + n_cells_ahead) * n_entries * sizeof(Entry);
#pragma GCC unroll 64
      for (std::size_t byte = 0; byte < V::width * n_entries * sizeof(Entry);
           byte += cache_line)
        {
          // NOLINTNEXTLINE(performance-no-int-to-ptr)
          const void *const line = reinterpret_cast<const void *>(first + byte);
          __builtin_prefetch(line, 0, into_second_level);
        }
    }

    /** Into an array of the chunk. */
    void
    park(const Residual<V> &r, double *terms) const
    {
      DDG_UNROLL
      for (unsigned int f = 0; f < 3; ++f)
        {
          r.vertex[f].store(terms, in_chunk * values_per_cell + f);
          r.edge[f].store(terms, in_chunk * values_per_cell + 3 + f);
        }
    }

    void
    add_parked(const double *terms, Residual<V> &r) const
    {
      DDG_UNROLL
      for (unsigned int f = 0; f < 3; ++f)
        {
          r.vertex[f] =
            r.vertex[f] + V::load(terms, in_chunk * values_per_cell + f);
          r.edge[f] =
            r.edge[f] + V::load(terms, in_chunk * values_per_cell + 3 + f);
        }
    }

    Nodal<V>
    load(const double *solution) const
    {
      Nodal<V> u;
      DDG_UNROLL
      for (std::size_t f = 0; f < 3; ++f)
        V::load_pairs(
          own_part(solution) + 2 * f * V::width, u.vertex[f], u.midpoint[f]);
      return u;
    }

    void
    store(const Nodal<V> &u, double *solution) const
    {
      DDG_UNROLL
      for (std::size_t f = 0; f < 3; ++f)
        V::store_pairs(
          u.vertex[f], u.midpoint[f], own_part(solution) + 2 * f * V::width);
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
      const auto gather = [&](const std::size_t k, V &vertex, V &midpoint) {
        V::gather_pairs(pass.source, places + k * V::width, vertex, midpoint);
      };
      Nodal<V> u;
      gather(0, u.vertex[1], u.midpoint[0]);
      gather(1, u.vertex[0], u.midpoint[2]);
      gather(2, u.vertex[2], u.midpoint[1]);
      return u;
    }

    void
    keep_neighbor(const unsigned int face, const Nodal<V> &u) const
    {
      DDG_UNROLL
      for (unsigned int i = 0; i < 3; ++i)
        {
          u.vertex[i].store(chunk.neighbors, kept_at(face) + i);
          u.midpoint[i].store(chunk.neighbors, kept_at(face) + 3 + i);
        }
    }

    /** As load_neighbor(), without gathering a second time. */
    Nodal<V>
    neighbor(const unsigned int face) const
    {
      if (chunk.neighbors == nullptr)
        return load_neighbor(face);

      const auto kept = [&](const unsigned int i) {
        return V::load(chunk.neighbors, kept_at(face) + i);
      };
      return {{kept(0), kept(1), kept(2)}, {kept(3), kept(4), kept(5)}};
    }

    V
    cotangent(const unsigned int vertex) const
    {
      return shape(shape::first_cotangent + vertex);
    }

    /** Along the normal, times the face's length. */
    Slopes<V>
    inner_slopes(const unsigned int face) const
    {
      return {cotangent(next(face)), cotangent(face)};
    }

    Slopes<V>
    outer_slopes(const unsigned int face) const
    {
      const unsigned int first = shape::first_outer_slope + 2 * face;
      return {shape(first), shape(first + 1)};
    }

    V
    over_area() const
    {
      return shape(shape::over_area);
    }

    V
    frame(const unsigned int face, const unsigned int entry) const
    {
      return V::load(pass.tables.frames,
                     (3 * index + face) * frame::size + entry);
    }

    bool
    has_density() const
    {
      return !is_ordinary && pass.tables.densities != nullptr;
    }

    /** A @p value at a cell's point, times the density there. */
    template <typename Value>
    Value
    weigh(const unsigned int point, const Value &value) const
    {
      if (!has_density())
        return value;
      const SimplexPoint<2> at = cell_point(point);
      return (at.barycentric[0] * density(0) + at.barycentric[1] * density(1) +
              at.barycentric[2] * density(2)) *
             value;
    }

    /** The same at a face's. */
    template <typename Value>
    Value
    weigh(const unsigned int face,
          const FacePoint   &point,
          const Value       &value) const
    {
      return has_density() ?
               (point.start * density(face) + point.end * density(next(face))) *
                 value :
               value;
    }

    bool
    touches_boundary() const
    {
      return !is_ordinary && pass.tables.boundary_batches[index] != no_boundary;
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

    /** Only if touches_boundary(), and zero for an interior face. */
    V
    boundary_length(const unsigned int face) const
    {
      return boundary(face, boundary::length);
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
    std::size_t
    kept_at(const unsigned int face) const
    {
      return (3 * in_chunk + face) * values_per_cell;
    }

    V
    density(const unsigned int vertex) const
    {
      return V::load(pass.tables.densities, 3 * index + vertex);
    }

    V
    shape(const unsigned int entry) const
    {
      return V::load(pass.tables.shapes, index * shape::size + entry);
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
