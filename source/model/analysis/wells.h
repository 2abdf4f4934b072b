#ifndef ddg_model_analysis_wells_h
#define ddg_model_analysis_wells_h

#include "grid/grid.h"
#include "model/local_laws.h"

namespace DDG::internal
{
  /**
   * The point sources of an equation, as places where fluid may enter or leave.
   *
   * An incompressible velocity may have a divergence at such a *well*. The
   * source's own rate is that of the solute, and does not reveal the fluid's.
   * So that is measured, as the velocity's net outflow from the cells that hold
   * the well. Where two wells are close, those cells are first shrunk towards
   * the one that is measured. A well's flow stays the same as they shrink
   * further, which tells it from a smooth flow through a boundary beside it.
   */
  template <int dim>
  class Wells
  {
  public:
    /** On all ranks together. Both must outlive it. */
    Wells(const Equation<dim> &equation, const Grid<dim> &grid);

    /** Whether the cell with this first @p place holds one. */
    bool
    is_in(const unsigned int place) const;

    /**
     * On all ranks together: the fluid that each of LocalLaws::sources adds in
     * unit time. The list is empty if all are zero.
     *
     * A rate is made to agree exactly with the solute's if the two differ only
     * by the measurement's error: for a pump, which takes out what is there,
     * and for a well that injects one of the @p bounds. That bound then holds
     * to round-off.
     */
    std::vector<double>
    rates(const double time, const Interval &bounds) const;

    /** Whether a @p face of a simplex passes through one of the wells. */
    bool
    lies_on(const Simplex<dim> &simplex, const unsigned int face) const;

    struct Well
    {
      /** In LocalLaws::sources. */
      std::size_t number;

      /** The first places of the cells that hold it, ghosts too, and how many
       * all ranks own. */
      std::vector<unsigned int> cells;
      double                    n_cells;

      /** The share of those cells that surrounds no other well. */
      double shrinkage;
    };

    /** Of sources at one position, only one is listed. */
    std::vector<Well> list;

  private:
    /** The net and the gross flow out of this rank's cells of a @p well, when
     * those are scaled about it by a @p factor times its shrinkage. */
    std::array<double, 2>
    measure(const Well &well, const double factor, const double time) const;

    const Equation<dim>                        &equation;
    const Grid<dim>                            &grid;
    const std::shared_ptr<const LocalLaws<dim>> laws;
  };
} // namespace DDG::internal

#endif
