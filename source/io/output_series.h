#ifndef ddg_io_output_series_h
#define ddg_io_output_series_h

#include <ddg/vorticity/vorticity_flow.h>

#include <filesystem>

namespace DDG::internal
{
  /**
   * VTU files of quadratic cells, and the solution.pvd that lists them. The
   * list is complete after each write, so a run may end at any point.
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

  private:
    const dealii::Mapping<2>                   &mapping;
    const dealii::DoFHandler<2>                &dof_handler;
    std::filesystem::path                       directory;
    std::vector<std::pair<double, std::string>> files;
  };
} // namespace DDG::internal

#endif
