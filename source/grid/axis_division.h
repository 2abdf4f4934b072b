#ifndef ddg_grid_axis_division_h
#define ddg_grid_axis_division_h

#include <array>
#include <vector>

namespace DDG::internal
{
  /**
   * How a line, or one direction of a rectangle or a box, is divided into
   * cells.
   *
   * Each piece has even cells of its own size. Towards an end with a boundary
   * layer they shrink geometrically, across as many pieces as that takes. The
   * nodes then divide the integral of one over the wanted size evenly.
   */
  struct AxisDivision
  {
    /**
     * The number of cells in a @p piece. It may be too large for an integer.
     */
    double
    count(const std::size_t piece) const;

    /** The number of all cells. */
    double
    count() const;

    /** The ends of all cells, in ascending order. */
    std::vector<double>
    nodes() const;

    /** The ends of the pieces, in ascending order. */
    std::vector<double> ends;

    /** For each piece: how many cells it has without the layers. */
    std::vector<unsigned int> n_even;

    /** The size of the cell at the lower and the upper end, or zero for no
     * layer. */
    std::array<double, 2> first_cells = {};

  private:
    bool
    has_layers() const
    {
      return first_cells[0] > 0. || first_cells[1] > 0.;
    }

    /** How many cells of the wanted sizes lie between a @p piece's start and @p
     * x. */
    double
    cells_up_to(const std::size_t piece, const double x) const;
  };
} // namespace DDG::internal

#endif
