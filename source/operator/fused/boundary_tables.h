#ifndef ddg_operator_fused_boundary_tables_h
#define ddg_operator_fused_boundary_tables_h

#include "layout.h"
#include "model/boundary_samples.h"

namespace DDG::internal::fused
{
  /**
   * The BoundarySamples in the kernel's lanes, and the fluxes that it writes.
   */
  template <int dim>
  class BoundaryTables
  {
  public:
    /** Both must outlive it. */
    BoundaryTables(const Layout<dim>          &layout,
                   const BoundarySamples<dim> &samples,
                   const bool                  has_potentials);

    /** Point @p pass at the tables, with no inflow noted yet. */
    void
    start(Pass &pass);

    /** Copy the samples, if they have changed. */
    void
    update();

    /** The table with B(g) in place of each Dirichlet value g. */
    const double *
    in_potential() const
    {
      return potentials.data();
    }

    /** Whether nothing diffuses into a @p chunk that has this one @p level. */
    bool
    keeps_level(const std::size_t chunk, const double level) const
    {
      return contains({level, level}, drawn_to[chunk]);
    }

    /** What the kernel has noted, for each of the mesh's boundaries. */
    void
    sum_inflows(std::vector<double> &totals) const;

  private:
    using Entries = BoundaryEntries<dim>;

    struct BoundaryFace
    {
      const typename BoundarySamples<dim>::OnFace &samples;

      /** Of its first entry in `values`. */
      std::size_t place, chunk;
    };

    void
    add_face(const std::size_t cell, const unsigned int face);

    /** The cell's number if only the boundary batches are counted. */
    std::size_t
    among_boundary_cells(const std::size_t cell) const;

    const Layout<dim>          &layout;
    const BoundarySamples<dim> &samples;

    /** That of the samples which the tables hold. */
    std::uint64_t             revision = 0;
    std::vector<BoundaryFace> faces;
    Array<std::uint32_t>      batches;
    Array<double>             values, potentials, inflows;

    /** For each chunk, the values that its faces pull u to. */
    std::vector<Interval> drawn_to;

    /** For each of the mesh's boundary faces, its place in `inflows`. */
    std::vector<std::size_t> inflow_places;
    bool                     has_natural_fluxes = false;
  };
} // namespace DDG::internal::fused

#endif
