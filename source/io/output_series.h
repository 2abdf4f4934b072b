#ifndef ddg_io_output_series_h
#define ddg_io_output_series_h

#include <ddg/operators/problem.h>
#include <ddg/types.h>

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
    OutputSeries(const Problem<2> &problem, std::filesystem::path directory);

    void
    write(const SolutionVector &u, const double time);

  private:
    const Problem<2>                           &problem;
    std::filesystem::path                       directory;
    std::vector<std::pair<double, std::string>> files;
  };
} // namespace DDG::internal

#endif
