#include "pieces.h"

namespace DDG::internal
{
  namespace
  {
    /** The point @p x of a cube's @p facet, in the coordinates of the @p other
     * cube of the same level that shares it. The vertices tell how the two are
     * turned, so deal.II's orientations are not needed. */
    template <int dim, typename Cell>
    Coordinates<dim>
    seen_from_other(const Element<dim>     &element,
                    const Cell             &cell,
                    const unsigned int      facet,
                    const Cell             &other,
                    const unsigned int      other_facet,
                    const Coordinates<dim> &x)
    {
      const std::vector<unsigned int> &own = element.facets[facet].vertices,
                                      &beyond =
                                        element.facets[other_facet].vertices;

      // The neighbour runs around the facet the other way, from some vertex.
      // Beyond a periodic side it is only shifted.
      const std::size_t n      = own.size();
      const auto        misfit = [&](const std::size_t first) {
        double sum = 0.;
        for (std::size_t k = 1; k < n; ++k)
          sum += l1_size((other->vertex(beyond[(first + n - k) % n]) -
                          other->vertex(beyond[first])) -
                         (cell->vertex(own[k]) - cell->vertex(own[0])));
        return sum;
      };
      std::size_t first = 1;
      for (std::size_t k = 0; k < n && dim == 3; ++k)
        first = misfit(k) < misfit(first) ? k : first;

      std::array<dealii::Point<dim>, 1U << dim> images;
      for (std::size_t k = 0; k < n; ++k)
        images[own[k]] =
          as_point(element.vertices[beyond[(first + n - k) % n]]);
      return as_array(multilinear<dim>(images, x));
    }

    template <int dim>
    Coordinates<dim>
    centre_of_face(const typename Element<dim>::Part &part)
    {
      return part.position_on(0, on_median<dim - 1>(0, 1. / dim, 1.));
    }

    /**
     * The number of the part that meets a cube's @p part from the @p other
     * cube. The centre of their face is carried into the other's coordinates,
     * where it picks the part. If the neighbour is finer, @p other is moved to
     * the child that has it.
     */
    template <int dim, typename Cell>
    unsigned int
    part_beyond(const Element<dim>                &element,
                const typename Element<dim>::Part &part,
                Cell                               cell,
                Cell                              &other,
                const unsigned int                 other_facet)
    {
      // A child has its parent's vertex of the same number.
      const bool       is_coarser = other->level() < cell->level();
      Coordinates<dim> x          = centre_of_face<dim>(part);
      if (is_coarser)
        {
          unsigned int own = 0;
          while (cell->parent()->child(own) != cell)
            ++own;
          x = as_array(0.5 * (as_point(x) + as_point(element.vertices[own])));
          cell = cell->parent();
        }

      x = seen_from_other<dim>(
        element, cell, part.facets[0], other, other_facet, x);
      unsigned int child = 0;
      for (unsigned int d = 0; d < dim; ++d)
        child += x[d] > 0.5 ? 1U << d : 0;
      if (part.child != element.whole)
        {
          x = as_array(2. * as_point(x) - as_point(element.vertices[child]));
          other = other->child(child);
        }

      // Far more than rounding, and far less than any two centres are apart.
      constexpr double slack = 1e-3;
      return std::find_if(element.parts.begin(),
                          element.parts.end(),
                          [&](const auto &own) {
                            return own.facets[0] == other_facet &&
                                   own.child ==
                                     (is_coarser ? child : element.whole) &&
                                   l1_size(as_point(centre_of_face<dim>(own)) -
                                           as_point(x)) < slack;
                          }) -
             element.parts.begin();
    }
  } // namespace

  template <int dim>
  std::optional<Beyond<dim>>
  look_across(const Element<dim>   &element,
              const GridPiece<dim> &piece,
              const unsigned int    face)
  {
    using Cell               = typename dealii::DoFHandler<dim>::cell_iterator;
    const auto        &cell  = piece.cell;
    const auto        &part  = element.parts[piece.part];
    const unsigned int facet = part.facets[face];
    if (is_open(cell, facet))
      return std::nullopt;

    Cell               other       = cell->neighbor_or_periodic_neighbor(facet);
    const unsigned int other_facet = cell->at_boundary(facet) ?
                                       cell->periodic_neighbor_face_no(facet) :
                                       cell->neighbor_face_no(facet);
    unsigned int       other_part  = 0;
    if constexpr (dim > 1)
      if (element.is_cube())
        other_part =
          part_beyond<dim, Cell>(element, part, cell, other, other_facet);

    if (!other->is_active() || other->is_artificial() ||
        other_part == element.parts.size())
      {
        AssertThrow(!cell->is_locally_owned(),
                    ExcInvalidInput(
                      "A neighbour of the cell at ",
                      to_string(cell->center()),
                      " is too fine, or is no ghost cell. Make a mesh periodic "
                      "before it is partitioned, and again afterwards."));
        return std::nullopt;
      }
    return Beyond<dim>{{other, std::uint8_t(other_part)},
                       element.is_cube() ? 0 : other_facet};
  }

  template std::optional<Beyond<1>>
  look_across(const Element<1> &, const GridPiece<1> &, const unsigned int);
  template std::optional<Beyond<2>>
  look_across(const Element<2> &, const GridPiece<2> &, const unsigned int);
  template std::optional<Beyond<3>>
  look_across(const Element<3> &, const GridPiece<3> &, const unsigned int);
} // namespace DDG::internal
