#ifndef ddg_grid_owned_cells_h
#define ddg_grid_owned_cells_h

#include <ddg/exceptions.h>

#include <deal.II/fe/mapping.h>

#include <deal.II/grid/filtered_iterator.h>
#include <deal.II/grid/tria.h>

#include <set>

#include "base/communicator.h"
#include "cell_map.h"
#include "simplex.h"

// For loops over deal.II's cells, of any shape.
namespace DDG::internal
{
  /** Of a Triangulation or a DoFHandler. */
  template <typename Mesh>
  auto
  owned_cells(const Mesh &mesh)
  {
    return dealii::filter_iterators(
      mesh.active_cell_iterators(),
      dealii::IteratorFilters::LocallyOwnedCell());
  }

  /** Whether a face is on the boundary, and not periodic. */
  template <typename Cell>
  bool
  is_open(const Cell &cell, const unsigned int face)
  {
    return cell->at_boundary(face) && !cell->has_periodic_neighbor(face);
  }

  template <typename Cell>
  inline constexpr int dimension_of = Cell::AccessorType::dimension;

  /** Throws if the library does not know it. */
  template <typename Cell, int dim = dimension_of<Cell>>
  const Element<dim> &
  shape_of(const Cell &cell, const unsigned int degree = 2)
  {
    const Element<dim> *element =
      Element<dim>::find(cell->n_vertices(), degree);
    AssertThrow(element != nullptr,
                ExcInvalidInput(
                  "The cell at ",
                  to_string(cell->center()),
                  " is no tetrahedron. "
                  "GridGenerator::convert_hypercube_to_simplex_mesh() splits "
                  "hexahedra, and read_mesh() splits any solid cell."));
    return *element;
  }

  /** Whether a @p mapping is of a kind that can bend a cell. */
  template <int dim>
  bool
  may_bend(const dealii::Mapping<dim> &mapping);

  /** Nothing for a straight simplex, and for any other kind of cell. */
  template <int dim>
  std::optional<Bulges<dim>>
  bulges_of(const dealii::Mapping<dim>                               &mapping,
            const typename dealii::Triangulation<dim>::cell_iterator &cell);

  /**
   * Where a mapping puts one cell.
   */
  template <int dim>
  class MappedCell
  {
  public:
    MappedCell(const dealii::Mapping<dim> &mapping,
               const typename dealii::Triangulation<dim>::cell_iterator &cell)
      : element(shape_of(cell))
      , vertices(mapping.get_vertices(cell))
      , bulges(bulges_of(mapping, cell))
      , mapping(mapping)
      , cell(cell)
    {
    }

    /** It must not outlive this. */
    CellMap<dim>
    map() const
    {
      return {element.cover[0],
              corners(element.cover[0]),
              bulges ? &*bulges : nullptr};
    }

    Patch<dim, dim>
    patch(const typename Element<dim>::Subsimplex &simplex) const
    {
      return {
        corners(simplex), bulges.value_or(Bulges<dim>()), bulges.has_value()};
    }

    Corners<dim>
    corners(const typename Element<dim>::Subsimplex &simplex) const
    {
      Corners<dim> result;
      for (unsigned int k = 0; k <= dim; ++k)
        {
          double count = 0.;
          for (unsigned int v = 0; v < vertices.size(); ++v)
            if ((simplex.vertex_sets[k] >> v & 1U) != 0)
              {
                result[k] += vertices[v];
                ++count;
              }
          result[k] *= 1. / count;
        }
      return result;
    }

    Face<dim>
    face(const unsigned int facet) const
    {
      if (element.cover.size() == 1)
        return face_of(patch(element.cover[0]), facet);
      Face<dim> result;
      for (unsigned int k = 0; k < dim; ++k)
        result.corners[k] = vertices[element.facets[facet].vertices[k]];
      return result;
    }

    /**
     * That of the straight cell. Where cells are refined and coarsened, it
     * comes from the coarsest ancestor. So children weigh exactly what their
     * parent does, however the vertices were rounded, unless those have been
     * moved since.
     */
    double
    volume() const
    {
      const double own = own_volume();
      if (!element.has_hanging_nodes || cell->level() == 0)
        return own;

      auto root = cell;
      while (root->level() > 0)
        root = root->parent();
      const double share = std::ldexp(MappedCell(mapping, root).own_volume(),
                                      -dim * cell->level());
      return std::abs(share - own) > 1e-7 * own ? own : share;
    }

    const Element<dim>              &element;
    const decltype(std::declval<dealii::Mapping<dim> &>().get_vertices(
      {}))                           vertices;
    const std::optional<Bulges<dim>> bulges;

  private:
    double
    own_volume() const
    {
      double sum = 0.;
      for (const auto &simplex : element.cover)
        sum += internal::volume(corners(simplex));
      return sum;
    }

    const dealii::Mapping<dim>                              &mapping;
    const typename dealii::Triangulation<dim>::cell_iterator cell;
  };

  /** The ids of the open faces of all ranks. */
  template <int dim>
  std::set<dealii::types::boundary_id>
  open_boundary_ids(const dealii::Triangulation<dim> &triangulation)
  {
    std::set<dealii::types::boundary_id> own;
    for (const auto &cell : owned_cells(triangulation))
      for (const unsigned int f : cell->face_indices())
        if (is_open(cell, f))
          own.insert(cell->face(f)->boundary_id());
    const auto all =
      Communicator(triangulation).join(std::vector(own.begin(), own.end()));
    return {all.begin(), all.end()};
  }
} // namespace DDG::internal

#endif
