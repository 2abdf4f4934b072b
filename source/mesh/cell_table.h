#ifndef ddg_mesh_cell_table_h
#define ddg_mesh_cell_table_h

#include <boost/signals2/connection.hpp>

#include <map>

#include "cell_dofs.h"
#include "halo.h"
#include "scheme/polynomial.h"
#include "simplex.h"

DEAL_II_NAMESPACE_OPEN
template <int, int>
class DoFHandler;
template <int, int>
class Mapping;
DEAL_II_NAMESPACE_CLOSE

namespace DDG::internal
{
  inline constexpr unsigned int no_place =
    dealii::numbers::invalid_unsigned_int;

  /**
   * One of a cell's Shape::parts, and its neighbours, periodic ones included. A
   * triangle or a tetrahedron has one part, itself.
   */
  template <int dim>
  struct Simplex
  {
    bool
    at_boundary(const unsigned int face) const
    {
      return neighbor[face] == no_place;
    }

    Face<dim>
    face(const unsigned int f) const
    {
      return face_of(corners, f);
    }

    Corners<dim> corners;

    /** Unique, and the same for any scale and any partition. */
    std::uint64_t number = 0;

    /**
     * Places in the table, or no_place on the boundary. A ghost also has
     * no_place where the table ends.
     */
    std::array<unsigned int, dim + 1>               neighbor      = {};
    std::array<dealii::types::boundary_id, dim + 1> boundary_id   = {};
    std::array<std::uint8_t, dim + 1>               neighbor_face = {};
    std::uint8_t                                    part          = 0;

    // Those of the whole cell. The index is deal.II's active one.
    CellDofs<dim>              dofs;
    unsigned int               index       = 0;
    dealii::types::material_id material    = 0;
    double                     cell_volume = 0.;
  };

  /**
   * A rank's part of the mesh as a flat array, for the loops that cannot afford
   * deal.II's iterators.
   *
   * It lists the Shape::parts of each cell, one after the other, with the cells
   * along a space-filling curve. Those simplices meet face to face whatever the
   * cells are, so code that samples data, balances a velocity or visits faces
   * is written once. An entry's position is its *place*, and a cell is named by
   * the place of its first part.
   */
  template <int dim>
  class CellTable
  {
  public:
    CellTable(const dealii::Mapping<dim, dim>    &mapping,
              const dealii::DoFHandler<dim, dim> &dof_handler);

    /** The ghosts' places follow the owned cells'. */
    const Simplex<dim> &
    operator[](const std::size_t place) const
    {
      return place < simplices.size() ? simplices[place] :
                                        ghosts[place - simplices.size()];
    }

    std::size_t
    n_places() const
    {
      return simplices.size() + ghosts.size();
    }

    /** One past the last part of the cell that holds @p place. */
    unsigned int
    cell_end(unsigned int place) const
    {
      for (const unsigned int index = (*this)[place].index;
           place < n_places() && (*this)[place].index == index;)
        ++place;
      return place;
    }

    /** Of the cell that @p simplex is a part of. */
    const Measure<dim> &
    measure(const Simplex<dim> & /*simplex*/) const
    {
      return uniform;
    }

    template <typename Vector>
    Polynomial<dim>
    polynomial(const Simplex<dim> &simplex, const Vector &u) const
    {
      return {&measure(simplex), simplex.dofs.read(u)};
    }

    AffineMap<dim>
    map(const Simplex<dim> &simplex) const
    {
      return {shape.parts[simplex.part], simplex.corners};
    }

    /** A face as the neighbour has it; on the boundary, the face itself. */
    Face<dim>
    face_beyond(const Simplex<dim> &simplex, const unsigned int face) const
    {
      return simplex.at_boundary(face) ? simplex.face(face) :
                                         (*this)[simplex.neighbor[face]].face(
                                           simplex.neighbor_face[face]);
    }

    /** For each point of a face's rule, the number that the neighbour gives it.
     */
    std::array<unsigned int, rule_size<dim - 1>>
    points_beyond(const Simplex<dim> &simplex, const unsigned int face) const;

    /** What takes the neighbour's vectors into the simplex's frame, if
     * anything. */
    std::optional<dealii::Tensor<2, dim>>
    rotation_from_neighbor(const Simplex<dim> &simplex,
                           const unsigned int  face) const
    {
      if (!has_rotation || simplex.at_boundary(face))
        return std::nullopt;
      return rotation_between(simplex.face(face), face_beyond(simplex, face));
    }

    /**
     * Throws if the mesh or the element has changed since the table was built.
     */
    void
    check_mesh_unchanged() const;

    /**
     * The same, and also if the unknowns have been renumbered.
     */
    void
    check_unchanged() const;

    /**
     * Name one number for each of boundary_ids.
     */
    template <typename Numbers>
    std::map<dealii::types::boundary_id, double>
    by_boundary_id(const Numbers &numbers) const
    {
      std::map<dealii::types::boundary_id, double> named;
      for (std::size_t b = 0; b < boundary_ids.size(); ++b)
        named[boundary_ids[b]] = b < numbers.size() ? double(numbers[b]) : 0.;
      return named;
    }

    struct BoundaryFace
    {
      /** In `simplices`, and in `boundary_ids`. */
      unsigned int place, face, boundary;
      double       size;
    };

    const Communicator comm;
    const Shape<dim>  &shape;

    /** Those of the owned cells. */
    std::vector<Simplex<dim>> simplices;

    /** Those of other ranks that a face term or a slope stencil needs. */
    std::vector<Simplex<dim>> ghosts;
    Halo                      halo;

    /** Each cell's first place, by active cell index. */
    std::vector<unsigned int> places;

    /** Whether any rank has periodic faces that are paired by a rotation. */
    bool has_rotation = false;

    /** This rank's, without the periodic ones. */
    std::vector<BoundaryFace> boundary_faces;

    /** Those of all ranks, in order. */
    std::vector<dealii::types::boundary_id> boundary_ids;

  private:
    void
    list_boundary_faces();

    void
    find_rotations();

    void
    check(const bool unknowns_too) const;

    const dealii::DoFHandler<dim, dim> &dof_handler;
    const Measure<dim>                 &uniform;

    /** As the triangulation has them, without the mapping. */
    std::vector<dealii::Point<dim>> vertices;

    bool                               mesh_has_changed = false;
    boost::signals2::scoped_connection listener;
  };
} // namespace DDG::internal

#endif
