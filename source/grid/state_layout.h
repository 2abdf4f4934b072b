#ifndef ddg_grid_state_layout_h
#define ddg_grid_state_layout_h

#include <memory>
#include <vector>

#include "base/array.h"

namespace DDG::internal
{
  /**
   * Where the unknowns of each cell lie among the numbers of one component of
   * a State. An engine chooses that to suit its loops.
   *
   * Unknown i of a cell lies at `firsts[cell] + offsets[i]`, where the cells
   * are those of the CellGraph. The SIMD kernels need more numbers than those,
   * which follow from them: copies of some cells fill the gaps in their
   * batches, and a linear polynomial has values at its midpoints too.
   *
   * The layout also keeps the memory of a few States that nobody holds any
   * more, since new pages cost more than a stage.
   */
  class StateLayout
  {
  public:
    /** One cell after the other. */
    static std::shared_ptr<StateLayout>
    by_cells(const std::size_t n_owned_cells,
             const std::size_t n_cells,
             const std::size_t n_unknowns);

    /** Set the @p values that follow from the owned cells' unknowns. */
    void
    complete(double *values) const;

    /** For the owned cells, and then for the ghosts. */
    std::vector<std::size_t> firsts, offsets;
    std::size_t              n_owned_cells = 0;

    /** The numbers of the owned cells come first. */
    std::size_t n_owned_values = 0, n_values = 0;

    /** A gap in a batch and the cell that fills it, by their `firsts`. */
    struct Copy
    {
      std::size_t gap, original;
    };
    std::vector<Copy> copies;

    /** An edge's midpoint and its ends, by their offsets within a cell. */
    struct Midpoint
    {
      std::size_t middle, start, end;
    };
    std::vector<Midpoint> midpoints;

    /** See State::levels(). */
    std::size_t n_chunks = 0;

  private:
    friend class State;

    /** Those of all components of a State, one after the other. */
    struct Numbers
    {
      unsigned int        n_components;
      Array<double>       values;
      std::vector<double> levels;
    };

    mutable std::vector<std::unique_ptr<Numbers>> spare;
  };
} // namespace DDG::internal

#endif
