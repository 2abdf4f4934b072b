#include "mapping_checks.h"

#include <ddg/mesh/curved_mapping.h>

#include <deal.II/fe/mapping_q.h>

#include "mapped_cell.h"

namespace DDG::internal
{
  namespace
  {
    template <int dim, typename Cell>
    void
    check_cube(const Element<dim> &element,
               const CubeMap<dim> &map,
               const Cell         &cell)
    {
      AssertThrow(element.family == Family::tensor,
                  ExcInvalidInput(
                    "The cell at ",
                    to_string(cell->center()),
                    dim == 2 ? " is no parallelogram" : " is no parallelepiped",
                    ". On such a cell FE_DGP lacks some of the polynomials in "
                    "space, and would lose its order. Use FE_DGQ."));
      AssertThrow(
        !map.is_tangled(),
        ExcInvalidInput("The cell at ",
                        to_string(cell->center()),
                        " is tangled: it is so far from convex, or its edges "
                        "bend so far, that it folds over."));
    }

    /**
     * Throws unless the @p map, which interpolates the @p mapping, agrees with
     * it at the points of the cell's and the faces' rules.
     */
    template <int dim, typename Cell>
    void
    check_degree(const dealii::Mapping<dim> &mapping,
                 const MappedCell<dim>      &mapped,
                 const CellMap<dim>         &map,
                 const Cell                 &cell)
    {
      // These shares of the cell's size and of its distance from the origin are
      // the bends that is_bent() drops as rounding.
      constexpr double rounding = 1e-6, rounding_of_position = 1e-14;

      const auto check = [&](const Coordinates<dim>   &x,
                             const double              length,
                             const char               *what,
                             const dealii::Point<dim> &centre) {
        AssertThrow(
          mapping.transform_unit_to_real_cell(cell, as_point(x))
              .distance(map(x)) <=
            dim * (rounding * length + rounding_of_position * centre.norm()),
          ExcInvalidInput(
            "The mapping bends the ",
            what,
            " at ",
            to_string(centre),
            mapped.element.is_cube() ?
              " more than a polynomial of degree four can. Use a MappingQ." :
              " more than a quadratic can. Use a mapping of degree two."));
      };

      for (const auto &part : mapped.element.parts)
        for (unsigned int f = 0; f < mapped.element.n_outer_faces &&
                                 part.child == mapped.element.whole;
             ++f)
          for (const auto &point : mapped.element.face_rule)
            check(part.position_on(f, point),
                  cell->diameter(),
                  "face",
                  cell->face(part.facets[f])->center());
      for (const auto &point : mapped.element.rule)
        check(point.x, cell->diameter(), "inside of the cell", cell->center());
    }

    /**
     * Throws if a curved simplex is tangled, or if a neighbour bends their
     * common face differently. Any gap between the two would lose mass.
     */
    template <int dim, typename Cell>
    void
    check_curves(const dealii::Mapping<dim> &mapping,
                 const MappedCell<dim>      &mapped,
                 const Cell                 &cell)
    {
      // Two cells may round a bulge differently by these shares of the face's
      // size and of its distance from the origin.
      constexpr double rounding = 1e-10, rounding_of_position = 1e-14;

      AssertThrow(!is_tangled(mapped.patch(mapped.element.cover[0])),
                  ExcInvalidInput("The curved cell at ",
                                  to_string(cell->center()),
                                  " is tangled: its edges bend so far that it "
                                  "folds over. Refine the mesh there."));

      for (const unsigned int f : cell->face_indices())
        if (!is_open(cell, f))
          {
            const Face<dim> own = mapped.faces(f)[0],
                            other =
                              MappedCell<dim>(
                                mapping, cell->neighbor_or_periodic_neighbor(f))
                                .faces(cell->at_boundary(f) ?
                                         cell->periodic_neighbor_face_no(f) :
                                         cell->neighbor_face_no(f))[0];
            const Bulges<dim, dim - 1> beyond =
              other.through(own.corners_in(other)).bulges;
            const auto rotation = rotation_between(own, other);
            for (unsigned int e = 0; e < beyond.size(); ++e)
              AssertThrow(
                (own.bulges[e] - (rotation ? *rotation * beyond[e] : beyond[e]))
                    .norm() <= rounding * own.diameter() +
                                 rounding_of_position * own.centre().norm(),
                ExcInvalidInput(
                  "The mapping bends the face at ",
                  to_string(own.centre()),
                  " differently for its two cells. DDG::CurvedMapping bends "
                  "each edge alike for all cells."));
          }
    }

    template <int dim, typename Cell>
    void
    check_refinement(const Element<dim> &element, const Cell &cell)
    {
      AssertThrow(cell->level() == 0 ||
                    cell->parent()->n_children() == 1U << dim,
                  ExcInvalidInput("The cell at ",
                                  to_string(cell->center()),
                                  " was refined in one direction only."));
      for (const unsigned int f : cell->face_indices())
        AssertThrow(element.is_cube() || cell->at_boundary(f) ||
                      (cell->neighbor(f)->level() == cell->level() &&
                       cell->neighbor(f)->is_active()),
                    ExcInvalidInput("The cell at ",
                                    to_string(cell->center()),
                                    " has a hanging node. Refine a mesh of ",
                                    element.name,
                                    " uniformly."));
    }
  } // namespace

  template <int dim>
  bool
  check_mapped_cells(const dealii::Mapping<dim>       &mapping,
                     const dealii::Triangulation<dim> &triangulation,
                     const Element<dim>               &element)
  {
    // Asking a mapping for a point is slow, so spare those of a known degree.
    const bool may_be_cubic =
      may_bend(mapping) &&
      (element.is_cube() ?
         !dynamic_cast<const dealii::MappingQ<dim> *>(&mapping) :
         !dynamic_cast<const CurvedMapping<dim> *>(&mapping));
    bool is_curved = false;
    for (const auto &cell : owned_cells(triangulation))
      {
        AssertThrow(
          cell->n_vertices() == element.vertices.size(),
          ExcInvalidInput(
            "The cell at ",
            to_string(cell->center()),
            " does not have the element's shape. Use FE_SimplexDGP on "
            "triangles and tetrahedra, and FE_DGQ on quadrilaterals and "
            "hexahedra."));

        const MappedCell<dim> mapped(mapping, cell);
        AssertThrow(mapped.volume() > 0.,
                    ExcInvalidInput("The cell at ",
                                    to_string(cell->center()),
                                    " is flat or inside out."));

        const CellMap<dim> map = mapped.map();
        if (mapped.cube)
          check_cube(element, *mapped.cube, cell);
        check_refinement(element, cell);
        if (mapped.bulges)
          check_curves(mapping, mapped, cell);
        if (may_be_cubic)
          check_degree(mapping, mapped, map, cell);
        is_curved |= !mapped.is_affine();
      }
    return is_curved;
  }

  template bool
  check_mapped_cells(const dealii::Mapping<1> &,
                     const dealii::Triangulation<1> &,
                     const Element<1> &);
  template bool
  check_mapped_cells(const dealii::Mapping<2> &,
                     const dealii::Triangulation<2> &,
                     const Element<2> &);
  template bool
  check_mapped_cells(const dealii::Mapping<3> &,
                     const dealii::Triangulation<3> &,
                     const Element<3> &);
} // namespace DDG::internal
