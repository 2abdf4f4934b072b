#ifndef ddg_grid_grid_h
#define ddg_grid_grid_h

#include <ddg/exceptions.h>

#include <deal.II/dofs/dof_handler.h>

#include <deal.II/fe/mapping.h>

#include <boost/signals2/connection.hpp>

#include <deque>
#include <map>
#include <set>

#include "cell_dofs.h"
#include "cell_map.h"
#include "element/polynomial.h"
#include "halo.h"
#include "simplex.h"

namespace DDG::internal
{
  inline constexpr unsigned int no_place =
    dealii::numbers::invalid_unsigned_int;

  /**
   * One of a cell's Element::parts, and its neighbours, periodic ones included.
   * A cell that is a simplex has one part, itself. The inner faces of a cube's
   * parts all lead to its next part.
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
      Patch<dim, dim> result = {
        corners, bulges ? *bulges : Bulges<dim>(), bulges != nullptr};
      if (of_cube != nullptr && of_cube->map != nullptr)
        result.follow(*of_cube->map, of_cube->part->corners);
      return result;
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
      if constexpr (dim > 1)
        if (of_cube != nullptr && f == 0 && of_cube->face_owner != nullptr)
          {
            std::array<unsigned int, dim> reversed = {{1, 0}};
            std::iota(reversed.begin() + 2, reversed.end(), 2);
            return of_cube->face_owner->patch().through(reversed);
          }
      return bulges ? face_of(patch(), f) : face_of<dim>({corners}, f);
    }

    /** What only the part of a cube has. */
    struct OfCube
    {
      const typename Element<dim>::Part *part;

      /** Null on a parallelogram. */
      const CubeMap<dim> *map;

      /** If not null, the neighbour whose outer face serves both. At a hanging
       * node on a curved manifold the two would differ, and so would their
       * flows. */
      const Simplex *face_owner = nullptr;
    };

    Corners<dim> corners;

    /** The first is null where the cell's map is affine, and the second for a
     * simplex. They lie in the grid. */
    const Bulges<dim> *bulges  = nullptr;
    OfCube            *of_cube = nullptr;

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

    // Those of the whole cell. The index is deal.II's active one, and `cell`
    // counts in the grid's order. The volume is that of MappedCell, which the
    // cell's Measure corrects.
    CellDofs<dim>              dofs;
    unsigned int               index = 0, cell = 0;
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
    cell_end(const unsigned int place) const
    {
      return element.is_cube() ? first_places[(*this)[place].cell + 1] :
                                 place + 1;
    }

    /** Call `visit(place, face)` for the outer faces that make up a @p facet of
     * the cell that starts at the place @p first. */
    template <typename Visitor>
    void
    for_each_face_on(const unsigned int first,
                     const unsigned int facet,
                     const Visitor     &visit) const
    {
      if (!element.is_cube())
        return visit(first, element.face_on(facet));
      for (unsigned int place = first; place < cell_end(first); ++place)
        if (element.parts[(*this)[place].part].facets[0] == facet)
          visit(place, 0);
    }

    /** The number of cells, with the ghosts. */
    std::size_t
    n_cells() const
    {
      return first_places.size() - 1;
    }

    /** Where the points of an outer face start, among those of consecutive
     * simplices. */
    std::size_t
    first_face_point(const std::size_t simplex, const unsigned int face) const
    {
      return (simplex * element.n_outer_faces + face) *
             element.face_rule.size();
    }

    /** Fill in the ghosts' entries of @p by_cell, which has @p n for each cell.
     */
    template <typename T>
    void
    update_ghost_cells(std::vector<T> &by_cell, const std::size_t n = 1) const
    {
      by_cell.resize(n * n_cells());
      GhostExchange<T> exchange(halo, n);
      exchange.start_writing([&](const unsigned int place, T *values) {
        std::copy_n(&by_cell[n * simplices[place].cell], n, values);
      });
      const std::vector<T> &received = exchange.finish();
      for (std::size_t k = 0; k < ghosts.size(); ++k)
        std::copy_n(&received[n * k], n, &by_cell[n * ghosts[k].cell]);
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

    /**
     * The density at @p x on the reference cell, times the Jacobian's
     * variation.
     */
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
      for (const auto &point : element.face_rule)
        sum += point.weight * density(face, point);
      return face.size() * sum;
    }

    /** Such a face has no area, so nothing crosses it. */
    bool
    is_on_axis(const Face<dim> &face) const
    {
      // In face diameters. It allows for the rounding of a zero radius.
      constexpr double on_axis = 1e-9;
      return is_axisymmetric && face.centre()[0] <= on_axis * face.diameter();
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
      if (simplex.of_cube != nullptr && simplex.of_cube->map != nullptr)
        return CellMap<dim>(*simplex.of_cube->map);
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
    const std::vector<unsigned int> &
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

    /** The same by Simplex::cell, and then n_places(). */
    std::vector<unsigned int> first_places;
    std::size_t               n_owned_cells = 0;

    /** Whether any rank has periodic faces that are paired by a rotation. */
    bool has_rotation = false;

    /** As in Terms. */
    bool is_axisymmetric = false, is_spherical = false;

    /** Whether any rank has a cell whose map is not affine. */
    bool is_curved = false;

    /** What the simplices point to. */
    std::deque<Bulges<dim>>                   bulges;
    std::deque<CubeMap<dim>>                  cube_maps;
    std::deque<typename Simplex<dim>::OfCube> cube_parts;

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
