#ifndef ddg_grid_mapped_cell_h
#define ddg_grid_mapped_cell_h

#include <deal.II/fe/mapping.h>

#include "cell_map.h"
#include "owned_cells.h"
#include "simplex.h"

namespace DDG::internal
{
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
   * Where a mapping puts one cell. The maps, patches and faces that it returns
   * must not outlive it.
   */
  template <int dim>
  class MappedCell
  {
  public:
    using Cell       = typename dealii::Triangulation<dim>::cell_iterator;
    using Subsimplex = typename Element<dim>::Subsimplex;

    MappedCell(const dealii::Mapping<dim> &mapping, const Cell &cell);

    bool
    is_affine() const
    {
      return !bulges && !cube;
    }

    CellMap<dim>
    map() const
    {
      return cube ? CellMap<dim>(*cube) :
                    CellMap<dim>(element.cover[0],
                                 corners(element.cover[0]),
                                 bulges ? &*bulges : nullptr);
    }

    Patch<dim, dim>
    patch(const Subsimplex &simplex) const;

    Corners<dim>
    corners(const Subsimplex &simplex) const;

    /** The outer faces that make up a whole @p facet. */
    std::vector<Face<dim>>
    faces(const unsigned int facet) const;

    /**
     * That of a cube, or of the straight simplex. A parallelogram's comes from
     * its coarsest ancestor. So children weigh exactly what their parent does,
     * however the vertices were rounded, unless those have been moved since.
     */
    double
    volume() const;

    /** Of the cell's shape. */
    const Element<dim> &element;
    const decltype(std::declval<dealii::Mapping<dim> &>().get_vertices(
      {}))              vertices;

    /** Those of a curved simplex, and the map of a cube that is no
     * parallelogram. */
    const std::optional<Bulges<dim>> bulges;
    std::optional<CubeMap<dim>>      cube;

  private:
    double
    own_volume() const;

    const dealii::Mapping<dim> &mapping;
    const Cell                  cell;
  };
} // namespace DDG::internal

#endif
