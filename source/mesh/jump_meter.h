#ifndef ddg_mesh_jump_meter_h
#define ddg_mesh_jump_meter_h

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
      /** The root of the sum over the cells of the volume times each inner
       * face's mean of $[u]^2$. */
      double norm;
      double largest;
    };

    template <int dim>
    JumpMeter(const CellTable<dim> &table, const CellGraph &graph);

    /** Of all ranks. This adds the ghosts to @p u. */
    Jumps
    measure(CellVector &u) const;

  private:
    struct SharedFace
    {
      std::array<unsigned int, 2> cells;

      /** Where in `bases` each side's values start. */
      std::array<unsigned int, 2> basis;
    };

    /** This rank's, with the square of the norm. The sizes are those of a
     * face's rule and of a cell's basis. */
    template <std::size_t n_points, std::size_t n>
    Jumps
    sum_faces(const CellVector &u) const;

    const CellGraph &graph;
    Jumps (JumpMeter::*const sum_own_faces)(const CellVector &) const;
    std::vector<SharedFace> faces;

    /** A face's weights, and for each way that a face can lie in a cell, the
     * basis at each point. */
    std::vector<double> weights, bases;
  };
} // namespace DDG::internal

#endif
