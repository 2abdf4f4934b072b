#ifndef ddg_mesh_curved_mapping_h
#define ddg_mesh_curved_mapping_h

#include <ddg/mesh/read_mesh.h>

#include <deal.II/fe/mapping_fe.h>

namespace DDG
{
  /**
   * A mapping of degree two for triangles and tetrahedra, which makes each edge
   * a parabola through its middle. With it the scheme keeps its third order at
   * a curved boundary. Pass it wherever deal.II or this library takes a
   * mapping.
   *
   * An edge's middle comes from a mesh file of second order, or else from the
   * edge's manifold:
   * @code
   * const DDG::MeshInfo info = DDG::read_mesh("ball.msh", triangulation);
   * const DDG::CurvedMapping<3> mapping(triangulation, info.curved_edges);
   * @endcode
   * deal.II's own MappingFE of degree two serves too, but needs one manifold
   * throughout each cell. This one also takes a manifold on the boundary alone.
   */
  template <int dim>
  class CurvedMapping : public dealii::MappingFE<dim>
  {
  public:
    /** A cell of the mesh. */
    using Cell = typename dealii::Triangulation<dim>::cell_iterator;

    /** Follows the manifolds, on any mesh. */
    CurvedMapping();

    /**
     * Follows the given @p edges of one triangulation too. Make that periodic
     * first. It may then be shifted, but not scaled, turned or refined: see
     * refine_and_distribute().
     */
    CurvedMapping(const dealii::Triangulation<dim> &triangulation,
                  const std::vector<CurvedEdge>    &edges);

    /** A copy, which shares the edges. */
    std::unique_ptr<dealii::Mapping<dim>>
    clone() const override;

    /** For each edge of a @p cell, how far its middle lies from that of its
     * chord. */
    std::array<dealii::Tensor<1, dim>, dim *(dim + 1) / 2>
    bulges(const Cell &cell) const;

  protected:
    /** The vertices of a @p cell, and then the middles of its edges. */
    std::vector<dealii::Point<dim>>
    compute_mapping_support_points(const Cell &cell) const override;

  private:
    struct Edges;
    std::shared_ptr<const Edges> given;
  };
} // namespace DDG

#endif
