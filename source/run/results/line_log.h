#ifndef ddg_run_results_line_log_h
#define ddg_run_results_line_log_h

#include "csv_log.h"
#include "quantities/located_points.h"
#include "run/parameters/parameters.h"

namespace DDG::internal
{
  /** The file of one of Output/Lines. Its points are equally spaced, and those
   * outside the mesh have no rows. */
  template <int dim>
  class LineLog : public CsvLog
  {
  public:
    /** On all ranks together. Throws if the line misses the mesh, or the @p
     * file would replace one of the user's. */
    LineLog(const OutputLine                       &line,
            const std::vector<std::string>         &unknowns,
            const std::filesystem::path            &file,
            const std::shared_ptr<const Grid<dim>> &grid);

    void
    add_rows(const SolutionView<dim>            &view,
             const std::vector<Observable<dim>> &unknowns);

    /** Keep the rows of the file up to a @p time. */
    void
    resume(const double time);

    const std::string name;

  private:
    std::optional<LocatedPoints<dim>> points;

    /** What the file held at the start. */
    std::string earlier;
  };
} // namespace DDG::internal

#endif
