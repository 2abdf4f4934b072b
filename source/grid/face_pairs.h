#ifndef ddg_grid_face_pairs_h
#define ddg_grid_face_pairs_h

#include <ddg/exceptions.h>

#include <deal.II/grid/grid_tools.h>

#include "base/dealii_compatibility.h"
#include "face_tree.h"
#include "mesh_description.h"
#include "owned_cells.h"

// What the two ways of making a mesh periodic share.
namespace DDG::internal
{
  template <int dim>
  using FacePair = dealii::GridTools::PeriodicFacePair<
    typename dealii::Triangulation<dim>::cell_iterator>;

  /**
   * How far a face may miss its periodic image, in its diameters. Mesh files
   * round positions to far less than this.
   */
  inline constexpr double periodic_tolerance = 1e-6;

  /** A face on the boundary of a triangulation. Corners are in its cell's
   * order. Three of them stand for the face of a hexahedron. */
  template <int dim>
  struct CellFace
  {
    unsigned int
    index() const
    {
      return cell->face_index(number);
    }

    FaceVertices<dim>
    vertices() const
    {
      FaceVertices<dim> v = numbers_in_cell();
      for (unsigned int &k : v)
        k = cell->vertex_index(k);
      return v;
    }

    dealii::Point<dim> &
    corner(const unsigned int k) const
    {
      return cell->vertex(numbers_in_cell()[k]);
    }

    /** The vertex that is left out is the same for any shifted copy of the
     * face. */
    FaceVertices<dim>
    numbers_in_cell() const
    {
      const std::vector<unsigned int> &all =
        shape_of(cell).facets[number].vertices;
      const auto first =
        all.size() == dim ?
          all.begin() :
          std::min_element(all.begin(),
                           all.end(),
                           [&](const unsigned int a, const unsigned int b) {
                             return resized<dim>(oblique_direction) *
                                      (cell->vertex(a) - cell->vertex(b)) <
                                    0.;
                           }) +
            1;
      FaceVertices<dim> v;
      for (unsigned int k = 0; k < dim; ++k)
        v[k] = all[(first - all.begin() + k) % all.size()];
      return v;
    }

    Face<dim>
    geometry() const
    {
      return Face<dim>(
        positions_of(cell->get_triangulation().get_vertices(), vertices()));
    }

    /** The flat face through the corners that a @p mapping gives it. */
    Face<dim>
    geometry(const dealii::Mapping<dim> &mapping) const
    {
      const auto all = mapping.get_vertices(cell);
      Face<dim>  face;
      for (unsigned int k = 0; k < dim; ++k)
        face.corners[k] = all[numbers_in_cell()[k]];
      return face;
    }

    typename dealii::Triangulation<dim>::cell_iterator cell;
    unsigned int                                       number;
  };

  /** The active faces on the boundary. */
  template <int dim>
  struct BoundaryIndex
  {
    explicit BoundaryIndex(const dealii::Triangulation<dim> &triangulation)
    {
      for (const auto &cell : triangulation.active_cell_iterators())
        for (const unsigned int f : cell->face_indices())
          if (cell->at_boundary(f))
            {
              all.push_back({cell, f});
              by_key[face_key(all.back().vertices())] = all.back();
            }
    }

    std::vector<CellFace<dim>>                 all;
    std::map<FaceVertices<dim>, CellFace<dim>> by_key;
  };

  /** Finds among the faces of one side those that others have been moved onto.
   */
  template <int dim>
  class FaceMatcher
  {
  public:
    struct Match
    {
      std::size_t face;

      /** Its corner at each corner of the image. */
      std::array<unsigned int, dim> corners;
    };

    explicit FaceMatcher(std::vector<Face<dim>> side)
      : faces(std::move(side))
      , tree(faces, search_margin)
    {
    }

    std::optional<Match>
    find(const Face<dim> &image) const
    {
      for (const std::size_t i :
           tree.near(std::array<dealii::Point<dim>, 1>{{image.centre()}}))
        {
          const auto corners = image.corners_in(faces[i]);
          double     misfit  = 0.;
          for (unsigned int k = 0; k < dim; ++k)
            misfit += image.corners[k].distance(faces[i].corners[corners[k]]);
          if (misfit <= periodic_tolerance * image.diameter())
            return Match{i, corners};
        }
      return std::nullopt;
    }

  private:
    /** In face diameters. It only selects candidates, so any value will do
     * that is well above the periodic_tolerance. */
    static constexpr double search_margin = 0.1;

    const std::vector<Face<dim>> faces;
    const FaceTree<dim>          tree;
  };

  template <int dim>
  FacePair<dim>
  make_face_pair(const CellFace<dim> &a, const CellFace<dim> &b)
  {
    const bool is_paired = a.cell->has_periodic_neighbor(a.number);
    AssertThrow(
      is_paired == b.cell->has_periodic_neighbor(b.number) &&
        (!is_paired || a.cell->periodic_neighbor(a.number) == b.cell),
      ExcInvalidInput("The face at ",
                      to_string(a.geometry().centre()),
                      " or its partner is already periodic with another."));

    // The operators match the points of simplices by their positions.
    FacePair<dim> pair;
    pair.cell[0]     = a.cell;
    pair.cell[1]     = b.cell;
    pair.face_idx[0] = a.number;
    pair.face_idx[1] = b.number;
    if (dim == 3 && shape_of(a.cell).is_cube())
      {
        pair.orientation =
          orientation_between(a.cell->face(a.number), b.cell->face(b.number));
        return pair;
      }

    // deal.II runs along a quadrilateral's faces from the lower vertex,
    // whichever way that leads around the cell.
    const auto ascends = [&](const unsigned int face) {
      const auto &ends = shape_of(a.cell).facets[face].vertices;
      return ends.front() < ends.back();
    };
    pair.orientation =
      periodic_orientation(!a.cell->reference_cell().is_simplex() &&
                           ascends(a.number) == ascends(b.number));
    return pair;
  }

  template <int dim>
  void
  check_can_be_made_periodic(const dealii::Triangulation<dim> &triangulation)
  {
    AssertThrow(
      triangulation.all_reference_cells_are_simplex() ?
        Communicator(triangulation).is_alone() :
        triangulation.all_reference_cells_are_hyper_cube() &&
          triangulation.n_global_levels() == 1,
      ExcInvalidInput(
        "Make a mesh of triangles or tetrahedra periodic before "
        "it is distributed, "
        "and one of quadrilaterals or hexahedra before it is refined."));
  }

  /** Rebuild a refined mesh as one level. Its vertices keep their numbers. */
  template <int dim>
  void
  flatten(dealii::Triangulation<dim> &triangulation)
  {
    if (triangulation.n_levels() == 1)
      return;

    MeshDescription<dim> mesh;
    mesh.vertices = triangulation.get_vertices();
    for (const auto &cell : triangulation.active_cell_iterators())
      {
        std::array<unsigned int, dim + 1> v;
        for (unsigned int k = 0; k <= dim; ++k)
          v[k] = cell->vertex_index(k);
        mesh.add_cell(v, cell->material_id());
      }
    for (const auto &[key, face] : BoundaryIndex<dim>(triangulation).by_key)
      mesh.boundary_ids[key] = face.cell->face(face.number)->boundary_id();

    triangulation.clear();
    mesh.create(triangulation);
  }
} // namespace DDG::internal

#endif
