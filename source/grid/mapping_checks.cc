#include "mapping_checks.h"

#include <ddg/mesh/curved_mapping.h>

namespace DDG::internal
{
  namespace
  {
    template <int dim, typename Cell>
    void
    check_vertices(const MappedCell<dim> &mapped,
                   const CellMap<dim>    &map,
                   const Cell            &cell)
    {
      for (unsigned int v = 0; v < mapped.vertices.size(); ++v)
        AssertThrow(
          map(mapped.element.vertices[v]).distance(mapped.vertices[v]) <=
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
    check_degree(const dealii::Mapping<dim> &mapping,
                 const MappedCell<dim>      &mapped,
                 const CellMap<dim>         &map,
                 const Cell                 &cell)
    {
      const auto check = [&](const Coordinates<dim>   &x,
                             const double              length,
                             const char               *what,
                             const dealii::Point<dim> &centre) {
        AssertThrow(
          mapping.transform_unit_to_real_cell(cell, as_point(x))
              .distance(map(x)) <=
            dim * (1e-6 * length + 1e-14 * centre.norm()),
          ExcInvalidInput(
            "The mapping bends the ",
            what,
            " at ",
            to_string(centre),
            mapped.element.cover.size() > 1 ?
              ". Quadrilaterals must be straight: use a mapping of degree "
              "one." :
              " more than a quadratic can. Use a mapping of degree two."));
      };

      for (const unsigned int f : cell->face_indices())
        {
          Face<dim> unit;
          for (unsigned int k = 0; k < dim; ++k)
            unit.corners[k] = as_point(
              mapped.element.vertices[mapped.element.facets[f].vertices[k]]);
          const Face<dim> face = mapped.face(f);
          for (const auto &point : rule_on_faces<dim>({}))
            check(as_array(unit.at(point)),
                  cell->diameter(),
                  "face",
                  face.centre());
        }
      for (const auto &point : mapped.element.rule)
        check(point.x, cell->diameter(), "inside of the cell", cell->center());
    }

    /** Any gap between two cells' faces would lose mass. */
    template <int dim, typename Cell>
    void
    check_curves(const dealii::Mapping<dim> &mapping,
                 const MappedCell<dim>      &mapped,
                 const Cell                 &cell)
    {
      AssertThrow(!is_tangled(mapped.patch(mapped.element.cover[0])),
                  ExcInvalidInput("The curved cell at ",
                                  to_string(cell->center()),
                                  " is tangled: its edges bend so far that it "
                                  "folds over. Refine the mesh there."));

      for (const unsigned int f : cell->face_indices())
        if (!is_open(cell, f))
          {
            const Face<dim> own = mapped.face(f),
                            other =
                              MappedCell<dim>(
                                mapping, cell->neighbor_or_periodic_neighbor(f))
                                .face(cell->at_boundary(f) ?
                                        cell->periodic_neighbor_face_no(f) :
                                        cell->neighbor_face_no(f));
            const Bulges<dim, dim - 1> beyond =
              other.through(own.corners_in(other)).bulges;
            const auto rotation = rotation_between(own, other);
            for (unsigned int e = 0; e < beyond.size(); ++e)
              AssertThrow(
                (own.bulges[e] - (rotation ? *rotation * beyond[e] : beyond[e]))
                    .norm() <=
                  1e-10 * own.diameter() + 1e-14 * own.centre().norm(),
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
                    cell->parent()->n_children() == element.n_children,
                  ExcInvalidInput("The cell at ",
                                  to_string(cell->center()),
                                  " was refined in one direction only."));
      for (const unsigned int f : cell->face_indices())
        AssertThrow(element.has_hanging_nodes || cell->at_boundary(f) ||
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
      !(element.cover.size() == 1 &&
        dynamic_cast<const CurvedMapping<dim> *>(&mapping));
    bool is_curved = false;
    for (const auto &cell : owned_cells(triangulation))
      {
        AssertThrow(
          cell->n_vertices() == element.vertices.size(),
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

        const CellMap<dim> map = mapped.map();
        if (element.cover.size() > 1)
          check_vertices(mapped, map, cell);
        check_refinement(element, cell);
        if (mapped.bulges)
          check_curves(mapping, mapped, cell);
        if (may_be_cubic)
          check_degree(mapping, mapped, map, cell);
        is_curved |= mapped.bulges.has_value();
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
