#ifndef ddg_run_results_vtu_writer_h
#define ddg_run_results_vtu_writer_h

#include <ddg/types.h>

#include <iosfwd>

#include "quantities/observable.h"

namespace DDG::internal
{
  /** The same number of components at each node of each cell. */
  struct NodeField
  {
    std::string         name;
    unsigned int        n_components;
    std::vector<double> values;

    /** Whether it is written in double precision. */
    bool is_double = false;
  };

  /** On all ranks together: whether single precision would turn some of the @p
   * values into infinity, or lose the digits of even the largest. */
  bool
  exceeds_single_precision(const std::vector<double> &values,
                           const Communicator        &comm);

  /**
   * Writes a rank's cells to VTU files, as quadratic cells with nodes of their
   * own. Above degree 2, each is written as the cells that halve its edges.
   *
   * deal.II's DataOut would hold as much memory as all the rest of a run, and
   * round the time and the points. This works from the Grid, and
   * compresses the mesh once for all the files.
   */
  template <int dim>
  class VtuWriter
  {
  public:
    /** On all ranks together. The @p grid must outlive it. */
    VtuWriter(const Grid<dim> &grid, const bool has_double_points);

    NodeField
    field_of(const std::string &name, const SolutionVector &u) const;

    /** A vector gets three components, whatever the dimension is. */
    NodeField
    field_of(const std::string                  &name,
             const SolutionView<dim>            &view,
             const std::vector<Observable<dim>> &components,
             const bool                          is_vector) const;

    /** Call `visit(cell)` for the owned cells, in the order of the fields. */
    template <typename Visitor>
    void
    for_each_cell(const Visitor &visit) const
    {
      for (const unsigned int place : grid.places)
        if (place < grid.simplices.size())
          visit(grid.simplices[place]);
    }

    void
    write_piece(const std::vector<NodeField> &fields,
                const double                  time,
                std::ostream                 &out) const;

    /** The PVTU file that lists the @p pieces of all ranks. */
    void
    write_list(const std::vector<NodeField>   &fields,
               const double                    time,
               const std::vector<std::string> &pieces,
               std::ostream                   &out) const;

  private:
    template <typename Number>
    std::string
    encode_points() const;

    const Grid<dim> &grid;

    /** On the reference cell, in VTK's order. */
    std::vector<Coordinates<dim>> nodes;
    std::size_t                   n_cells = 0, n_written_cells = 0;
    const char                   *point_type;

    /** The contents of the mesh's arrays. */
    std::string points, connectivity, offsets, types, regions;
  };
} // namespace DDG::internal

#endif
