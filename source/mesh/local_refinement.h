#ifndef ddg_mesh_local_refinement_h
#define ddg_mesh_local_refinement_h

#include <deal.II/grid/tria.h>

#include "base/communicator.h"

namespace DDG::internal
{
  /**
   * One rank's part of a uniformly refined triangle mesh: its own cells, and
   * those that share a vertex with them, across periodic sides too.
   */
  class LocalRefinement
  {
  public:
    struct Cell
    {
      std::array<unsigned int, 3>               vertices;
      std::array<dealii::types::boundary_id, 3> boundary_ids;
      /** Zero, or for a periodic face a number whose last bit tells it from its
       * partner. */
      std::array<std::uint64_t, 3> links;
      dealii::types::material_id   material;
      /** Cells are in the order of their numbers. Ranks own ranges of turns. */
      std::uint64_t number, turn;
    };

    LocalRefinement(const dealii::Triangulation<2> &coarse,
                    const unsigned int              refinements,
                    const Communicator             &comm);

    unsigned int
    owner(const Cell &cell) const
    {
      return owner_of_turn(cell.turn);
    }

    std::vector<Cell>             cells;
    std::vector<dealii::Point<2>> vertices;

  private:
    unsigned int
    owner_of_turn(const std::uint64_t turn) const
    {
      return ((turn + 1) * comm.size - 1) / n_fine_cells;
    }

    void
    read(const dealii::Triangulation<2> &coarse);

    void
    refine();

    void
    drop_far_cells(const unsigned int levels_left);

    void
    drop_unused_vertices();

    const Communicator  comm;
    const std::uint64_t n_fine_cells;
    /** For each vertex, a number that it shares with its periodic images. */
    std::vector<unsigned int> classes;
  };
} // namespace DDG::internal

#endif
