#ifndef ddg_operator_derivatives_scheme_gradient_h
#define ddg_operator_derivatives_scheme_gradient_h

#include "model/boundary_samples.h"
#include "operator/stage_parts.h"
#include "vector_field.h"

namespace DDG::internal
{
  /** The gradient of an unknown, as a drift needs it.
   *
   * On a face, the mean of the two sides' normal derivatives would not feel a
   * jump. So each side gets what the diffusive flux D for A = 1 has beyond that
   * mean. A velocity that is the same law on both sides then has D on the face,
   * and one whose coefficient jumps there stays consistent.
   *
   * Within a cell it is the polynomial's gradient, *lifted* by the interface
   * correction of that flux. A constant that drifts along it then changes by
   * exactly the scheme's Laplacian. Without that, a charge would not relax on
   * the finest modes, and a drift would lose an order.
   */
  template <int dim>
  class SchemeGradient
  {
  public:
    /** Both must outlive it. */
    SchemeGradient(StageParts<dim>        &parts,
                   const FieldPoints<dim> &points,
                   const bool              needs_table);

    /** On all ranks together. The ghosts of @p u must be up to date. */
    void
    find(const State &u, const double time, VectorField<dim> &field);

  private:
    /** At a point of a face, that excess is linear in the unknowns of the two
     * cells, and in a Dirichlet value. A unit jump lifts the gradient by that
     * of the `potential`. */
    struct Excess
    {
      std::array<Unknowns, 2> of_sides;
      Unknowns                potential;
      double                  of_value = 0.;

      /** The basis of the cell beyond. */
      const Unknowns *basis_beyond = nullptr;
    };

    void
    weigh_face(const unsigned int place, const unsigned int face);

    /** The faces of one simplex. What their jumps lift its cell by is added to
     * the @p potential. */
    void
    fill_faces(const State       &u,
               const unsigned int place,
               VectorField<dim>  &field,
               Unknowns          &potential) const;

    /** Whether the condition on a face says that the normal derivative is zero
     * at point @p q. */
    bool
    is_insulated(const typename BoundarySamples<dim>::OnFace &face,
                 const unsigned int                           q) const;

    StageParts<dim>        &parts;
    const FieldPoints<dim> &points;
    const Grid<dim>        &grid;
    const CellGraph        &graph;
    const Terms             terms;

    /** These are set only for a table. */
    std::optional<BoundarySamples<dim>> boundary;
    std::vector<Excess>                 excesses;
    std::uint64_t                       revision = 0;
  };
} // namespace DDG::internal

#endif
