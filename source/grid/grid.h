#ifndef ddg_grid_grid_h
#define ddg_grid_grid_h

#include <boost/signals2/connection.hpp>

#include <deque>
#include <map>
#include <set>

#include <deal.II/dofs/dof_handler.h>

#include <deal.II/fe/mapping.h>

#include "cell_dofs.h"
#include "cell_map.h"

#include "element/polynomial.h"
#include "halo.h"
#include "simplex.h"
#include <ddg/exceptions.h>

namespace DDG::internal
{
  inline constexpr unsigned int no_place =
    dealii::numbers::invalid_unsigned_int;

  /**
   * One of a cell's Element::parts, and its neighbours, periodic ones included.
   * A cell that is a simplex has one part, itself.
   */
  template <int dim>
  struct Simplex
  {
    bool
    at_boundary(const unsigned int face) const
    {
      return neighbor[face] == no_place;
    }

    Patch<dim, dim>
    patch() const
    {
      return {corners, bulges ? *bulges : Bulges<dim>(), bulges != nullptr};
    }

    /** At the barycentric coordinates @p l. */
    dealii::Point<dim>
    at(const double (&l)[dim + 1]) const
    {
      return bulges ? patch().at(l) : position(corners, l);
    }

    dealii::Point<dim>
    centre() const
    {
      return at(on_median<dim>(0, 1. / (dim + 1), 1.).barycentric);
    }

    Face<dim>
    face(const unsigned int f) const
    {
      return bulges ? face_of(patch(), f) : face_of<dim>({corners}, f);
    }

    Corners<dim> corners;

    /** Null unless it is curved. They lie in the grid. */
    const Bulges<dim> *bulges = nullptr;

    /** Unique, and the same for any scale and any partition. */
    std::uint64_t number = 0;

    /**
     * Places in the grid, or no_place on the boundary. A ghost also has
     * no_place where the grid ends.
     */
    std::array<unsigned int, dim + 1>               neighbor      = {};
    std::array<dealii::types::boundary_id, dim + 1> boundary_id   = {};
    std::array<std::uint8_t, dim + 1>               neighbor_face = {};
    std::uint8_t                                    part          = 0;

    // Those of the whole cell. The index is deal.II's active one. The volume is
    // that of the straight cell, which its Measure corrects.
    CellDofs<dim>              dofs;
    unsigned int               index       = 0;
    dealii::types::material_id material    = 0;
    double                     cell_volume = 0.;
  };

  template <int dim>
  class Grid;

  /** What fills the cells, as far as it weighs them or parts them. */
  template <int dim>
  class Medium
  {
  public:
    virtual ~Medium() = default;

    /** If it `has_capacity`: that at the points of the element's rule, in the
     * cell that @p simplex is a part of. Throws unless it is positive. */
    virtual std::vector<double>
    capacities(const Grid<dim> &grid, const Simplex<dim> &simplex) const = 0;

    /** Whether that may have changed since the last call. */
    virtual bool
    has_changed() = 0;

    /** Have the next has_changed() say so. */
    virtual void
    forget() = 0;

    bool is_axisymmetric = false, is_spherical = false, has_capacity = false;

    /** Pairs of materials, with the lesser first. */
    std::set<std::pair<dealii::types::material_id, dealii::types::material_id>>
      contacts;
  };

  /**
   * A rank's part of the mesh as a flat array, for the loops that cannot afford
   * deal.II's iterators.
   *
   * It lists the Element::parts of each cell, one after the other, with the
   * cells along a space-filling curve. Those simplices meet face to face
   * whatever the cells are, so code that samples data, balances a velocity or
   * visits faces is written once. An entry's position is its *place*, and a
   * cell is named by the place of its first part.
   */
  template <int dim>
  class Grid
  {
  public:
    /** The @p medium may be null. */
    Grid(const dealii::Mapping<dim, dim>    &mapping,
         const dealii::DoFHandler<dim, dim> &dof_handler,
         std::unique_ptr<Medium<dim>>        medium = nullptr);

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
      if (element.n_outer_faces > dim)
        return place + 1;
      for (const unsigned int index = (*this)[place].index;
           place < n_places() && (*this)[place].index == index;)
        ++place;
      return place;
    }

    /** Of the cell that @p simplex is a part of. */
    const Measure<dim> &
    measure(const Simplex<dim> &simplex) const
    {
      return is_weighted ? *measure_at[places[simplex.index]] : uniform;
    }

    /** The factor of every integral at @p x. */
    double
    density(const dealii::Point<dim> &x) const
    {
      return is_axisymmetric ? 2. * dealii::numbers::PI * x[0] *
                                 (is_spherical ? 2. * x[0] : 1.) :
                               1.;
    }

    /** That, times the Jacobian's variation, at @p x on the reference cell. */
    double
    density(const CellMap<dim> &map, const Coordinates<dim> &x) const
    {
      return is_axisymmetric ? density(map(x)) * map.stretch(x) :
                               map.stretch(x);
    }

    /** The same at a @p point of a face, relative to the flat face. */
    double
    density(const Face<dim> &face, const SimplexPoint<dim - 1> &point) const
    {
      return (is_axisymmetric ? density(face.at(point)) : 1.) *
             (face.is_curved ? face.tangent_at(point).size() / face.size() :
                               1.);
    }

    /** The integral of 1 over a @p face. */
    double
    area(const Face<dim> &face) const
    {
      if (!face.is_curved)
        return face.size() * density(face.centre());
      double sum = 0.;
      for (const auto &point : rule_on_faces<dim>({}))
        sum += point.weight * density(face, point);
      return face.size() * sum;
    }

    /** Such a face has no area, so nothing crosses it. */
    bool
    is_on_axis(const Face<dim> &face) const
    {
      return is_axisymmetric && face.centre()[0] <= 1e-9 * face.diameter();
    }

    /** Whether a face lies between two regions in contact. No diffusion of the
     * cells' own crosses it. */
    bool
    is_contact(const Simplex<dim> &simplex, const unsigned int face) const
    {
      return !contacts.empty() && !simplex.at_boundary(face) &&
             contacts.count(std::minmax(
               simplex.material, (*this)[simplex.neighbor[face]].material)) > 0;
    }

    template <typename Vector>
    Polynomial<dim>
    polynomial(const Simplex<dim> &simplex, const Vector &u) const
    {
      return {&measure(simplex), simplex.dofs.read(u)};
    }

    CellMap<dim>
    map(const Simplex<dim> &simplex) const
    {
      return {element.parts[simplex.part], simplex.corners, simplex.bulges};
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

    /** Whether the mesh has been refined or coarsened since it was built. */
    bool
    is_outdated() const
    {
      return mesh_has_changed;
    }

    /**
     * Throws if the mesh or the element has changed since the grid was built.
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

    const Communicator  comm;
    const Element<dim> &element;

    /** Those of the owned cells. */
    std::vector<Simplex<dim>> simplices;

    /** Those of other ranks that a face term or a slope stencil needs. */
    std::vector<Simplex<dim>> ghosts;
    Halo                      halo;

    /** Each cell's first place, by active cell index. */
    std::vector<unsigned int> places;

    /** Whether any rank has periodic faces that are paired by a rotation. */
    bool has_rotation = false;

    /** As in Terms. */
    bool is_axisymmetric = false, is_spherical = false;

    /** Whether any rank has a curved cell. */
    bool is_curved = false;

    /** Those of the curved simplices. */
    std::deque<Bulges<dim>> bulges;

    /** Whether the cells have another Measure than the uniform one, and whether
     * on any rank one is not even. */
    bool is_weighted = false, is_uneven = false;

    /** The same for the radius and the capacity alone, and so for the straight
     * cells. */
    bool are_straight_weighted = false, are_straight_uneven = false;

    /** As in the Medium. */
    std::set<std::pair<dealii::types::material_id, dealii::types::material_id>>
      contacts;

    /** This rank's, without the periodic ones. */
    std::vector<BoundaryFace> boundary_faces;

    /** Those of all ranks, in order. */
    std::vector<dealii::types::boundary_id> boundary_ids;

    /** What the SIMD kernels have made of the cells, by the width of their
     * batches, for as long as any engine uses it. */
    mutable std::map<unsigned int, std::weak_ptr<const void>> kernel_tables;

  private:
    void
    list_boundary_faces();

    void
    find_rotations();

    void
    read_medium();

    std::vector<double>
    capacities_of(const Simplex<dim> &simplex) const;

    void
    weigh_cells();

    void
    check(const bool unknowns_too) const;

    const dealii::DoFHandler<dim, dim> &dof_handler;
    const Measure<dim>                 &uniform;

    const std::unique_ptr<Medium<dim>> medium;

    /** Cells with the same even weights share one. */
    std::deque<Measure<dim>>          measures;
    std::vector<const Measure<dim> *> measure_at;

    /** As the triangulation has them, without the mapping. */
    std::vector<dealii::Point<dim>> vertices;

    bool                               mesh_has_changed = false;
    boost::signals2::scoped_connection listener;
  };
} // namespace DDG::internal

#endif
