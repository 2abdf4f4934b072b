#ifndef ddg_operator_fused_batch_h
#define ddg_operator_fused_batch_h

#include <ddg/scheme/flux.h>
#include <ddg/scheme/residual.h>

#include "kernel.h"
#include "pack.h"

namespace DDG::internal::fused
{
  /** Where a prefetch puts its line of the cache. */
  inline constexpr int into_second_level = 2;

  /**
   * How many cells ahead a prefetch usually asks. A line that is asked for
   * later may not arrive in time, and one asked for earlier may be evicted.
   */
  inline constexpr std::size_t n_cells_usually_ahead = 64;

  /** Load an @p entry of a table that has @p n_entries for each cell, and ask
   * for the same of a later batch. In a wide table that spreads the requests
   * evenly. */
  template <typename V>
  V
  load_and_prefetch(const double     *table,
                    const std::size_t entry,
                    const std::size_t n_entries)
  {
    // An integer, since it may lie past the table's end.
    const std::uintptr_t later =
      reinterpret_cast<std::uintptr_t>(table) +
      (entry * V::width + cells_per_chunk * n_entries) * sizeof(double);
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    const void *const line = reinterpret_cast<const void *>(later);
    __builtin_prefetch(line, 0, into_second_level);
    return V::load(table, entry);
  }

  /** A triangle's faces are unrolled, so that its values stay in registers. A
   * tetrahedron's fit them only under the simplest diffusion. */
  template <int dim, bool is_unrolled = dim == 2, typename Visitor>
  void
  for_each_face(const Visitor &visit)
  {
    if constexpr (is_unrolled)
      {
        DDG_UNROLL
        for (unsigned int face = 0; face <= dim; ++face)
          visit(face);
      }
    else
      {
#pragma GCC unroll 1
        for (unsigned int face = 0; face <= dim; ++face)
          visit(face);
      }
  }

  /**
   * One batch's view of the solutions, the tables and its chunk's arrays.
   *
   * An ordinary batch is off the boundary and not around an axis, under the
   * default variant and face length. Knowing that when compiling removes a
   * third of the work. The laplacian() takes the symmetric variant too.
   */
  template <typename V, int dimension, bool ordinary>
  class Batch
  {
  public:
    static constexpr int  dim         = dimension;
    static constexpr bool is_ordinary = ordinary;

    using Number   = V;
    using Values   = Nodal<V, dim>;
    using Terms    = Residual<V, dim>;
    using Vector   = Components<V, dim>;
    using Matrix   = SymmetricMatrix<V, dim>;
    using Boundary = BoundaryEntries<dim>;

    Batch(const Pass &pass, const Chunk &chunk, const std::size_t in_chunk)
      : pass(pass)
      , chunk(chunk)
      , in_chunk(in_chunk)
      , index(chunk.first_batch + in_chunk)
    {
    }

    /**
     * The Scheme of the face terms. Whatever this kind of batch fixes keeps its
     * default, so that the compiler drops the other cases.
     */
    Scheme
    scheme() const
    {
      Scheme known;
      known.beta0 = pass.scheme.beta0;
      known.beta1 = pass.scheme.beta1;
      if constexpr (!is_ordinary)
        known.variant = pass.scheme.variant;
      if constexpr (!is_ordinary && dim == 2)
        known.face_length = pass.scheme.face_length;
      return known;
    }

    FacePoint<dim>
    face_point(const unsigned int q) const
    {
      if constexpr (!is_ordinary && dim == 2)
        return pass.rule.points[q];
      else
        return usual_face_rule<dim>.points[q];
    }

    /** Ask for a later batch's part of a table that has @p n_entries for each
     * cell. A chunk's loops are too short for the processor to guess that. */
    template <typename Entry>
    void
    prefetch(const Entry      *table,
             const std::size_t n_entries,
             const std::size_t n_cells_ahead = n_cells_usually_ahead) const
    {
      constexpr std::size_t cache_line = 64;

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

    /** Store @p r in an array of the chunk, where a later loop finds it. */
    void
    park(const Terms &r, double *terms) const
    {
      DDG_UNROLL
      for (unsigned int node = 0; node < n_nodes<dim>; ++node)
        r[node].store(terms, in_chunk * values_per_cell<dim> + node);
    }

    void
    add_parked(const double *terms, Terms &r) const
    {
      DDG_UNROLL
      for (unsigned int node = 0; node < n_nodes<dim>; ++node)
        r[node] =
          r[node] + V::load(terms, in_chunk * values_per_cell<dim> + node);
    }

    Values
    load(const double *solution) const
    {
      Values u;
      DDG_UNROLL
      for (std::size_t k = 0; k < n_gathers<dim>; ++k)
        if constexpr (dim == 2)
          V::load_pairs(
            own_part(solution) + 2 * k * V::width, u.vertex[k], u.midpoint[k]);
        else
          u[k] = V::load(own_part(solution), k);
      return u;
    }

    void
    store(const Values &u, double *solution) const
    {
      DDG_UNROLL
      for (std::size_t k = 0; k < n_gathers<dim>; ++k)
        if constexpr (dim == 2)
          V::store_pairs(
            u.vertex[k], u.midpoint[k], own_part(solution) + 2 * k * V::width);
        else
          u[k].store(own_part(solution), k);
    }

    /** The neighbour across @p face, in that face's frame. A boundary face's
     * neighbour is the cell. */
    Values
    load_neighbor(const unsigned int face) const
    {
      const std::uint32_t *places =
        pass.tables.neighbor_values +
        face_index(face) * n_gathers<dim> * V::width;
      Values u;
      if constexpr (dim == 2)
        {
          V::gather_pairs(pass.source, places, u.vertex[1], u.midpoint[0]);
          V::gather_pairs(
            pass.source, places + V::width, u.vertex[0], u.midpoint[2]);
          V::gather_pairs(
            pass.source, places + 2 * V::width, u.vertex[2], u.midpoint[1]);
        }
      else
        {
          DDG_UNROLL
          for (unsigned int node = 0; node < n_nodes<dim>; ++node)
            u[node] = V::gather(pass.source, places + node * V::width);
        }
      return u;
    }

    void
    keep_neighbor(const unsigned int face, const Values &u) const
    {
      DDG_UNROLL
      for (unsigned int node = 0; node < n_nodes<dim>; ++node)
        u[node].store(chunk.neighbors, kept_at(face) + node);
    }

    /** As load_neighbor(), without gathering a second time. */
    Values
    neighbor(const unsigned int face) const
    {
      if (chunk.neighbors == nullptr)
        return load_neighbor(face);
      Values u;
      DDG_UNROLL
      for (unsigned int node = 0; node < n_nodes<dim>; ++node)
        u[node] = V::load(chunk.neighbors, kept_at(face) + node);
      return u;
    }

    V
    edge_weight(const unsigned int a, const unsigned int b) const
    {
      return shape(ShapeEntries<dim>::first_edge_weight +
                   edge_between<dim>(a, b));
    }

    /** The cell's Slopes along a face's normal, times the face's size. */
    Slopes<V, dim>
    inner_slopes(const unsigned int face) const
    {
      return components_from<V, dim>([&](const unsigned int k) {
        return shape(ShapeEntries<dim>::first_edge_weight +
                     face_nodes<dim>.nodes[face][node_between<dim>(k, dim)] -
                     dim - 1);
      });
    }

    Slopes<V, dim>
    outer_slopes(const unsigned int face) const
    {
      return components_from<V, dim>([&](const unsigned int k) {
        return shape(ShapeEntries<dim>::first_outer_slope + dim * face + k);
      });
    }

    V
    over_volume() const
    {
      return shape(ShapeEntries<dim>::over_volume);
    }

    Vector
    normal(const unsigned int face) const
    {
      return components_from<V, dim>([&](const unsigned int d) {
        return frame(face, FrameEntries<dim>::first_normal + d);
      });
    }

    /** The face's size over the cell's volume. */
    V
    measure(const unsigned int face) const
    {
      return frame(face, FrameEntries<dim>::measure);
    }

    /**
     * The gradient of l_i, which is -n |f| / (dim |K|) for the face f opposite
     * vertex i.
     */
    Vector
    coordinate_gradient(const unsigned int i) const
    {
      const unsigned int face = opposite_face<dim>(i);
      return ((-1. / dim) * measure(face)) * normal(face);
    }

    bool
    has_density() const
    {
      return dim == 2 && !is_ordinary && pass.tables.densities != nullptr;
    }

    /** A @p value at a cell's point, times the density there. */
    template <typename Value>
    Value
    weigh(const unsigned int point, const Value &value) const
    {
      if (!has_density())
        return value;
      const SimplexPoint<dim> at = simplex_point<dim>(point);
      return (at.barycentric[0] * density(0) + at.barycentric[1] * density(1) +
              at.barycentric[2] * density(2)) *
             value;
    }

    /** A @p value at a face's point, times the density there. */
    template <typename Value>
    Value
    weigh(const unsigned int face,
          const unsigned int q,
          const Value       &value) const
    {
      const FacePoint<dim> point = face_point(q);
      return has_density() ?
               (point.l[0] * density(face) + point.l[1] * density(next(face))) *
                 value :
               value;
    }

    bool
    touches_boundary() const
    {
      return !is_ordinary && pass.tables.boundary_batches[index] != no_boundary;
    }

    /** Only if touches_boundary(). @p kind is a flag of BoundaryEntries. */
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
      return if_boundary(Boundary::is_dirichlet, face, then, otherwise);
    }

    /** Only if touches_boundary(). */
    BoundaryData<V>
    boundary_data(const unsigned int face, const unsigned int point) const
    {
      return {boundary(face, Boundary::first_value + point),
              boundary(face, Boundary::first_kappa + point),
              boundary(face, Boundary::first_flux + point)};
    }

    /** Only if touches_boundary(), and zero for an interior face. */
    V
    boundary_size(const unsigned int face) const
    {
      return boundary(face, Boundary::face_size);
    }

    /** Only if touches_boundary(). */
    void
    note_inflow(const unsigned int face, const V &inflow) const
    {
      const std::size_t entry =
        (dim + 1) * std::size_t(pass.tables.boundary_batches[index]) + face;
      (V::load(pass.tables.inflows, entry) + inflow)
        .store(pass.tables.inflows, entry);
    }

    void
    note_limiting(const Values &before, const Values &after) const
    {
      larger(largest_difference(before, after),
             V::load(pass.limiter_changes, index))
        .store(pass.limiter_changes, index);
    }

    /**
     * Add the source's integral to the budget, given its @p mean in each cell.
     */
    void
    note_source(const V &mean) const
    {
      (V::load(pass.source_sums, 0) + V::load(pass.volumes, index) * mean)
        .store(pass.source_sums, 0);
    }

    /**
     * Ask for the parts of the solution and of the table of neighbours that
     * later face terms will read.
     */
    void
    prefetch_neighbors() const
    {
      // The solution is read at the neighbours, most of which lie within this
      // distance. The table is read in order.
      constexpr std::size_t n_cells_ahead = 1024, n_ahead_in_table = 32 * dim;
      prefetch(pass.source, values_per_cell<dim>, n_cells_ahead);
      prefetch(pass.tables.neighbor_values,
               (dim + 1) * n_gathers<dim>,
               n_ahead_in_table);
    }

    /** A face's entry in a table that has one for each. */
    std::size_t
    face_index(const unsigned int face) const
    {
      return (dim + 1) * index + face;
    }

    /** A cell point's entry in the chunk's arrays. */
    std::size_t
    at(const unsigned int point) const
    {
      return in_chunk * n_cell_points<dim> + point;
    }

    /** A face point's entry in the chunk's arrays. */
    std::size_t
    at(const unsigned int face, const unsigned int point) const
    {
      return ((dim + 1) * in_chunk + face) * n_face_points<dim> + point;
    }

    /** The nearest value at which the coefficients may be evaluated. */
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
    Double *
    own_part(Double *solution) const
    {
      return solution + index * V::width * values_per_cell<dim>;
    }

    std::size_t
    kept_at(const unsigned int face) const
    {
      return ((dim + 1) * in_chunk + face) * values_per_cell<dim>;
    }

    V
    density(const unsigned int vertex) const
    {
      return V::load(pass.tables.densities, (dim + 1) * index + vertex);
    }

    V
    shape(const unsigned int entry) const
    {
      return V::load(pass.tables.shapes,
                     index * ShapeEntries<dim>::size + entry);
    }

    V
    frame(const unsigned int face, const unsigned int entry) const
    {
      return V::load(pass.tables.frames,
                     face_index(face) * FrameEntries<dim>::size + entry);
    }

    V
    boundary(const unsigned int face, const unsigned int entry) const
    {
      const std::size_t batch = pass.tables.boundary_batches[index];
      return V::load(pass.tables.boundary,
                     ((dim + 1) * batch + face) * Boundary::size + entry);
    }
  };
} // namespace DDG::internal::fused

#endif
