#ifndef ddg_solve_results_output_series_h
#define ddg_solve_results_output_series_h

#include <ddg/vorticity/vorticity_flow.h>

#include <filesystem>

namespace DDG::internal
{
  /**
   * VTU files of quadratic cells, and the solution.pvd that lists them. Several
   * ranks write a piece each, and a PVTU file. The list is complete after each
   * write, so a run may end at any point.
   */
  class OutputSeries
  {
  public:
    OutputSeries(const dealii::Mapping<2>    &mapping,
                 const dealii::DoFHandler<2> &dof_handler,
                 std::filesystem::path        directory);

    /** With the fields of @p flow, unless it is null. */
    void
    write(const SolutionVector   &u,
          const double            time,
          const VorticityFlow<2> *flow);

    double
    last_time() const
    {
      return files.back().first;
    }

    /** A line with the time and the name of each output so far. */
    std::string
    list() const;

    /** Go on from an earlier list(), and remove the outputs that followed it.
     */
    void
    resume(const std::string &list);

  private:
    void
    write_index() const;

    const dealii::Mapping<2>                   &mapping;
    const dealii::DoFHandler<2>                &dof_handler;
    std::filesystem::path                       directory;
    std::vector<std::pair<double, std::string>> files;
  };
} // namespace DDG::internal

#endif
