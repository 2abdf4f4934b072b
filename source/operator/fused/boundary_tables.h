#ifndef ddg_operator_fused_boundary_tables_h
#define ddg_operator_fused_boundary_tables_h

#include <ddg/equation/boundary_conditions.h>

#include "layout.h"
#include "model/analysis/kirchhoff_form.h"

namespace DDG::internal::fused
{
  /**
   * The boundary data as the kernel reads them, and the fluxes that it writes.
   */
  template <int dim>
  class BoundaryTables
  {
  public:
    BoundaryTables(const Layout<dim>             &layout,
                   const Rule<dim - 1>           &rule,
                   const BoundaryConditions<dim> &conditions);

    void
    set_time(const double time);

    /** Point @p pass at the data, with no inflow noted yet. */
    void
    start(Pass &pass);

    /** The table with B(g) in place of each value g. It is made anew if they
     * depend on time, or if B @p is_new. */
    const double *
    in_potential(const KirchhoffForm<dim> &form, const bool is_new);

    /** Whether nothing diffuses into a @p chunk that has this one @p level. */
    bool
    keeps_level(const std::size_t chunk, const double level) const
    {
      return contains({level, level}, drawn_to[chunk]);
    }

    /** What the kernel has noted since, for each of the mesh's boundaries. */
    void
    sum_inflows(std::vector<double> &totals) const;

  private:
    struct BoundaryFace
    {
      Face<dim>                     face;
      const BoundaryCondition<dim> *condition;
      /** Of its first point's value in `values`. */
      std::size_t  place;
      unsigned int material;
    };

    void
    add_face(const std::size_t              cell,
             const unsigned int             face,
             const BoundaryConditions<dim> &conditions);

    /** The cell's number if only the boundary batches are counted. */
    std::size_t
    among_boundary_cells(const std::size_t cell) const;

    void
    evaluate(const BoundaryFace &face, const double time);

    const Layout<dim>   &layout;
    const Rule<dim - 1>  rule;
    Array<std::uint32_t> batches;
    /** For each chunk, the values that its faces pull u to. */
    std::vector<Interval>     drawn_to;
    Array<double>             values, potentials, inflows;
    std::vector<BoundaryFace> unsteady_faces, dirichlet_faces;
    /** For each of the mesh's boundary faces, its place in `inflows`. */
    std::vector<std::size_t> inflow_places;
    bool                     has_natural_fluxes = false;
  };
} // namespace DDG::internal::fused

#endif
