#ifndef ddg_run_results_output_series_h
#define ddg_run_results_output_series_h

#include <ddg/vorticity/vorticity_flow.h>

#include "derived_fields.h"
#include "output_files.h"
#include "run_moment.h"
#include "vtu_writer.h"

namespace DDG::internal
{
  /**
   * VTU files of quadratic cells, and the solution.pvd that lists them. Several
   * ranks write a piece each, and a PVTU file. The list is complete after each
   * write, so a run may end at any point.
   *
   * The first write takes over from an earlier run in the directory: once it
   * has succeeded, the files that the earlier solution.pvd listed are removed.
   */
  template <int dim>
  class OutputSeries
  {
  public:
    OutputSeries(const dealii::DoFHandler<dim> &dof_handler,
                 std::filesystem::path          directory,
                 const bool                     is_double);

    /** With the fields of @p flow, unless it is null. Returns the names of the
     * @p derived ones that are not finite. */
    std::vector<std::string>
    write(const SystemParts<dim>   &system,
          const Parameters         &parameters,
          const RunMoment<dim>     &moment,
          const DerivedFields<dim> &derived,
          const VorticityFlow<2>   *flow);

    double
    last_time() const
    {
      return files.empty() ? -infinity : files.back().first;
    }

    /** A line with the time and the name of each output so far. */
    std::string
    list() const;

    /**
     * Put all that list() names on the disk, and the index too. All ranks must
     * call it, and return only when that holds for each.
     */
    void
    flush() const;

    /**
     * Go on from an earlier list(), and remove the outputs that followed it.
     * @p was_cut_short says that the last of those may not have been listed
     * yet.
     */
    void
    resume(const std::string &list, const bool was_cut_short);

    void
    take_over(const OutputSeries &earlier)
    {
      files = earlier.files;
    }

    /** How many outputs of list() are no longer in the directory. */
    std::size_t
    n_missing() const;

  private:
    /** Returns the name by which the index knows the output. */
    std::string
    write_files(const std::vector<NodeField> &fields, const double time) const;

    /** Remove the @p earlier files, except those that are ours now. */
    void
    remove_superseded(const FileNames &earlier) const;

    const dealii::DoFHandler<dim> &dof_handler;
    std::filesystem::path          directory;
    const bool                     is_double;
    OutputList                     files;

    /** An adaptive mesh needs a new one after each change. */
    std::optional<VtuWriter<dim>>  writer;
    std::weak_ptr<const Grid<dim>> written_table;
  };
} // namespace DDG::internal

#endif
