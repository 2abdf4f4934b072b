#ifndef ddg_io_budget_log_h
#define ddg_io_budget_log_h

#include <chrono>

#include "mesh/triangle_table.h"
#include "parameters.h"

namespace DDG::internal
{
  /**
   * budget.csv: the mass inside, what has entered and been made, the extrema,
   * and u at the probes.
   */
  class BudgetLog
  {
  public:
    using Labels = std::map<dealii::types::boundary_id, std::string>;

    /** Throws if a probe lies outside the mesh. */
    BudgetLog(const TriangleTable      &table,
              const Labels             &boundaries,
              const std::vector<Probe> &probes,
              std::filesystem::path     file);

    /** The first row's mass is the one that the others are balanced against. */
    void
    add_row(const SolutionVector &u, const TimeStatistics &statistics);

    /** add_row() does so by itself every few seconds. */
    void
    write();

  private:
    struct Site
    {
      dealii::Point<2> x;
      /** On an edge or a vertex there are several, and u is their mean. */
      std::vector<const Triangle *> cells;
    };

    const TriangleTable  &table;
    std::vector<Site>     sites;
    std::filesystem::path file;

    std::string                           text;
    std::optional<double>                 initial_mass, last_time;
    std::chrono::steady_clock::time_point last_written;
  };
} // namespace DDG::internal

#endif
