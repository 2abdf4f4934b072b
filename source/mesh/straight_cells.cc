#include "straight_cells.h"

#include <deal.II/fe/mapping_fe.h>
#include <deal.II/fe/mapping_q.h>

namespace DDG::internal
{
  namespace
  {
    /** Asking a mapping for a point is slow, so spare those that cannot bend.
     */
    template <int dim>
    bool
    may_bend(const dealii::Mapping<dim> &mapping)
    {
      if (const auto *on_simplices =
            dynamic_cast<const dealii::MappingFE<dim> *>(&mapping))
        return on_simplices->get_degree() > 1;
      const auto *on_cubes =
        dynamic_cast<const dealii::MappingQ<dim> *>(&mapping);
      return on_cubes == nullptr || on_cubes->get_degree() > 1;
    }

    template <int dim, typename Cell>
    void
    check_vertices(const MappedCell<dim> &mapped,
                   const AffineMap<dim>  &map,
                   const Cell            &cell)
    {
      for (unsigned int v = 0; v < mapped.vertices.size(); ++v)
        AssertThrow(
          map(mapped.shape.vertices[v]).distance(mapped.vertices[v]) <=
            1e-8 * cell->minimum_vertex_distance() +
              1e-14 * mapped.vertices[v].norm(),
          ExcInvalidInput(
            "The quadrilateral at ",
            to_string(cell->center()),
            " is no parallelogram. On other quadrilaterals the "
            "element's functions are not polynomials in x and y, "
            "so neither the order nor the bounds would hold.\nUse "
            "triangles, or a mesh of parallelograms."));
    }

    template <int dim, typename Cell>
    void
    check_not_bent(const dealii::Mapping<dim> &mapping,
                   const MappedCell<dim>      &mapped,
                   const AffineMap<dim>       &map,
                   const Cell                 &cell)
    {
      const auto check = [&](const Coordinates<dim>   &x,
                             const double              length,
                             const char               *what,
                             const dealii::Point<dim> &centre) {
        AssertThrow(
          mapping.transform_unit_to_real_cell(cell, as_point(x))
              .distance(map(x)) <= 1e-6 * length + 1e-14 * centre.norm(),
          ExcInvalidInput(
            "The mapping bends the ",
            what,
            " at ",
            to_string(centre),
            ". Cells must be straight: use a mapping of degree one."));
      };

      for (const unsigned int f : cell->face_indices())
        {
          Face<dim> unit;
          for (unsigned int k = 0; k < dim; ++k)
            unit.corners[k] = as_point(
              mapped.shape.vertices[mapped.shape.facets[f].vertices[k]]);
          const Face<dim> face = mapped.face(f);
          for (const auto &point : rule_on_faces<dim>({}))
            check(as_array(unit.at(point)),
                  face.corners[0].distance(face.corners[1]),
                  "face",
                  face.centre());
        }
      for (const auto &point : mapped.shape.rule)
        check(point.x, cell->diameter(), "inside of the cell", cell->center());
    }

    template <int dim, typename Cell>
    void
    check_refinement(const Shape<dim> &shape, const Cell &cell)
    {
      AssertThrow(cell->level() == 0 ||
                    cell->parent()->n_children() == shape.n_children,
                  ExcInvalidInput("The cell at ",
                                  to_string(cell->center()),
                                  " was refined in one direction only."));
      for (const unsigned int f : cell->face_indices())
        AssertThrow(shape.has_hanging_nodes || cell->at_boundary(f) ||
                      (cell->neighbor(f)->level() == cell->level() &&
                       cell->neighbor(f)->is_active()),
                    ExcInvalidInput("The cell at ",
                                    to_string(cell->center()),
                                    " has a hanging node. Refine a mesh of ",
                                    shape.name,
                                    " uniformly."));
    }
  } // namespace

  template <int dim>
  void
  check_straight_cells(const dealii::Mapping<dim>       &mapping,
                       const dealii::Triangulation<dim> &triangulation,
                       const Shape<dim>                 &shape)
  {
    const bool is_curvable = may_bend(mapping);
    for (const auto &cell : owned_cells(triangulation))
      {
        AssertThrow(
          cell->n_vertices() == shape.vertices.size(),
          ExcInvalidInput(
            "The cell at ",
            to_string(cell->center()),
            " does not have the element's shape. Use FE_SimplexDGP on "
            "triangles and tetrahedra, and FE_DGP on quadrilaterals."));

        const MappedCell<dim> mapped(mapping, cell);
        AssertThrow(mapped.volume() > 0.,
                    ExcInvalidInput("The cell at ",
                                    to_string(cell->center()),
                                    " is flat or inside out."));

        const AffineMap<dim> map(shape.cover[0],
                                 mapped.corners(shape.cover[0]));
        if (shape.cover.size() > 1)
          check_vertices(mapped, map, cell);
        check_refinement(shape, cell);
        if (is_curvable)
          check_not_bent(mapping, mapped, map, cell);
      }
  }

  template void
  check_straight_cells(const dealii::Mapping<2> &,
                       const dealii::Triangulation<2> &,
                       const Shape<2> &);
  template void
  check_straight_cells(const dealii::Mapping<3> &,
                       const dealii::Triangulation<3> &,
                       const Shape<3> &);
} // namespace DDG::internal
