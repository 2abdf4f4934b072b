#ifndef ddg_grid_jump_meter_h
#define ddg_grid_jump_meter_h

#include "cell_graph.h"

namespace DDG::internal
{
  /** Measures a solution's jumps between cells. They are about as large as its
   * error in space. Those at contacts are real, and are left out. */
  class JumpMeter
  {
  public:
    struct Jumps
    {
      /** At any point, on any rank. */
      double largest;

      /** For each owned cell, the root of the sum over its inner faces of the
       * mean of $[u]^2$. */
      std::vector<double> by_cell;
    };

    template <int dim>
    JumpMeter(const Grid<dim> &grid, const CellGraph &graph);

    /** On all ranks together. */
    Jumps
    measure(const State &u) const;

  private:
    struct SharedFace
    {
      std::array<unsigned int, 2> cells;

      /** Where in `bases` each side's values start. */
      std::array<unsigned int, 2> basis;
    };

    /** This rank's, with squares for the cells. The sizes are those of a
     * face's rule and of a cell's basis. */
    template <std::size_t known_points, std::size_t known_unknowns>
    Jumps
    sum_faces(const State &u) const;

    const CellGraph &graph;
    Jumps (JumpMeter::*const sum_own_faces)(const State &) const;
    std::vector<SharedFace> faces;

    /** A face's weights, and for each way that a face can lie in a cell, the
     * basis at each point. */
    std::vector<double> weights, bases;
  };
} // namespace DDG::internal

#endif
