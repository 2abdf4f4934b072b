#ifndef ddg_grid_local_refinement_h
#define ddg_grid_local_refinement_h

#include <ddg/mesh/read_mesh.h>

#include "refined_curves.h"

namespace DDG::internal
{
  /**
   * One rank's part of a uniformly refined mesh of simplices: its own cells,
   * and those that share a vertex with them, across periodic sides too.
   *
   * The cells take turns along a space-filling curve, the busy ones first. Each
   * rank owns one range of the busy turns, and one of the others.
   */
  template <int dim>
  class LocalRefinement
  {
  public:
    /** What a periodic face shares with its partner. */
    struct Link
    {
      /** Zero if there is none. The last bit tells the two apart. */
      std::uint64_t number = 0;

      /** For each corner of the face, a number that its image has too. */
      std::array<std::uint8_t, dim> labels = {};
    };

    struct Cell
    {
      std::array<unsigned int, dim + 1>               vertices;
      std::array<dealii::types::boundary_id, dim + 1> boundary_ids;

      /** Places in `links`, whose first is for faces that are not periodic. */
      std::array<unsigned int, dim + 1> links;
      dealii::types::material_id        material;
      /** Cells are in the order of their numbers. Ranks own ranges of turns. */
      std::uint64_t number, turn;
    };

    /** @p is_busy has an entry for each active cell. Without a @p mapping the
     * edges are straight. */
    LocalRefinement(const dealii::Mapping<dim>       *mapping,
                    const dealii::Triangulation<dim> &coarse,
                    const unsigned int                refinements,
                    const std::vector<bool>          &is_busy,
                    const Communicator               &comm);

    unsigned int
    owner(const Cell &cell) const
    {
      return owner_of_turn(cell.turn);
    }

    std::vector<Cell>               cells;
    std::vector<Link>               links = {Link()};
    std::vector<dealii::Point<dim>> vertices;

    /** An edge is listed for each of its cells. */
    std::vector<CurvedEdge> curved_edges;

  private:
    /**
     * Of n turns, rank r owns those from r n / size on, rounded down. The busy
     * turns and the others are each shared so.
     */
    unsigned int
    owner_of_turn(const std::uint64_t turn) const
    {
      return turn < n_busy_cells ? ((turn + 1) * comm.size - 1) / n_busy_cells :
                                   ((turn - n_busy_cells + 1) * comm.size - 1) /
                                     (n_fine_cells - n_busy_cells);
    }

    void
    read(const dealii::Triangulation<dim> &coarse,
         const std::vector<bool>          &is_busy);

    using Child = typename RefinedCurves<dim>::Child;

    static constexpr unsigned int n_children = 1U << dim;

    std::array<Child, n_children>
    children_of(const Cell &cell) const;

    void
    inherit_faces(const Cell &parent, const Child &ends, Cell &child);

    void
    refine();

    void
    drop_far_cells(const unsigned int levels_left);

    void
    drop_unused_vertices();

    RefinedCurves<dim>  curves;
    const Communicator  comm;
    const std::uint64_t n_fine_cells;
    std::uint64_t       n_busy_cells;
    /** For each vertex, a number that it shares with its periodic images. */
    std::vector<unsigned int> classes;
  };
} // namespace DDG::internal

#endif
