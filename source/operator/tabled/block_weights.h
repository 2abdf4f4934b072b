#ifndef ddg_operator_tabled_block_weights_h
#define ddg_operator_tabled_block_weights_h

#include "block_layout.h"
#include "model/model.h"
#include "model/velocity/velocity_table.h"

namespace DDG::internal::tabled
{
  /**
   * What the geometry and the coefficients make of each point of a BlockLayout.
   * All weights include the cell's volume or the face's size, and the density,
   * but not the weight of the rule.
   *
   * The diffusive flux on a face is $P [u] + c \cdot d u - c' \cdot d u'$,
   * where $d u$ are the derivatives on the reference cell. The interface
   * correction has the same c. For a tensor, P and c are found from
   * FaceGeometry whenever it changes. For a scalar they are found once, for A =
   * 1, and have factors.
   */
  template <int dim>
  class BlockWeights
  {
  public:
    struct Cells
    {
      /** The weights, and one over them with the capacity. For an element that
       * is no tensor product that is the first point's. */
      StoredMatrices volumes, over_masses;

      /** These take a gradient on the reference cell to $A \nabla u$ there, and
       * a real vector. */
      StoredMatrices diffusion, to_reference;

      /** On the reference cell. */
      StoredMatrices velocity;

      /** The lanes whose mass matrix is neither diagonal nor a multiple of the
       * uniform one. */
      std::vector<unsigned int> uneven;
    };

    struct Faces
    {
      /** For each point, the neighbour's place among the traces. The boundary's
       * values follow all others. */
      std::vector<std::uint32_t> beyond;

      /** c and P. */
      StoredMatrices slopes, penalties;

      /** For a scalar that varies: the factor of c, and P with its own. */
      StoredMatrices slope_factors, own_penalties;

      /** For convection. They are zero where it stops. */
      StoredMatrices areas, normals, velocity;

      /** The lanes that have one of Grid::boundary_faces, with its number. */
      std::vector<std::pair<unsigned int, std::size_t>> on_boundary;
    };

    /** Both must outlive it. */
    BlockWeights(const BlockLayout<dim> &layout,
                 const Model<dim>       &model,
                 const std::size_t       n_slopes);

    /** Once the Model has sampled the diffusion in all cells and on all faces.
     */
    void
    weigh_diffusion();

    void
    set_velocity(const VelocityTable<dim> &table);

    /** By cell block, for the owned cells. */
    std::vector<Cells> cells;

    /** For each outer face of each part block. */
    std::vector<Faces> faces;

    /** For each point of the Grid::boundary_faces. */
    std::vector<double> boundary_areas;

    /** Where the values of the boundary start among the traces, and the end of
     * them. */
    std::size_t first_given, n_traces;

    /** Whether the diffusion is a scalar that varies from point to point. */
    const bool has_factors;

  private:
    void
    add_cells(const std::size_t block);

    void
    link_faces(const std::size_t number);

    /** Find the geometry that only convection needs, unless that is done. */
    void
    add_frames();

    /** Call `visit(lane, place, face)` for the lanes of some Faces that are in
     * use. */
    template <typename Visitor>
    void
    for_each_side(const std::size_t number, const Visitor &visit) const;

    /** The condition of a boundary face of an owned simplex, or null. */
    const BoundaryCondition<dim> *
    condition_at(const unsigned int place, const unsigned int face) const;

    /**
     * These two find the weights for the tensor, or for A = 1 if A is a scalar.
     */
    void
    weigh_cells(const std::size_t block);

    void
    weigh_faces(const std::size_t number);

    void
    find_factors(const std::size_t number);

    void
    find_least_diffusions();

    /** The one A that both cells of a face take at a point. */
    Diffusivity<dim>
    diffusion_at(const unsigned int place,
                 const unsigned int face,
                 const unsigned int point) const;

    /** See face_diffusion(), for a conormal of that @p size. */
    FaceDiffusion<double>
    seen_at(const unsigned int place,
            const unsigned int face,
            const unsigned int point,
            const double       size) const;

    const BlockLayout<dim> &layout;
    const Grid<dim>        &grid;
    const Model<dim>       &model;
    const std::size_t       n_slopes, n_points, n_face_points;
    const bool              has_tensor;

    /** See least_conormal(). By place and outer face. */
    std::vector<double> least;
    bool                has_frames = false, is_weighed = false;
  };
} // namespace DDG::internal::tabled

#endif
