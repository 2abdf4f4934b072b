#ifndef ddg_run_results_sweep_table_h
#define ddg_run_results_sweep_table_h

#include <filesystem>
#include <map>

#include "run_moment.h"

namespace DDG::internal
{
  /**
   * sweep.csv. A row has the run's constants and its status, the last row of
   * its budget and the times of its events, and then its directory, its
   * warnings and any error.
   */
  class SweepTable
  {
  public:
    /** With the text of an @p earlier one, whose rows it can keep(). */
    explicit SweepTable(const std::string &earlier);

    void
    add_result(const std::string              &folder,
               const NamedNumbers             &constants,
               const std::string              &budget,
               const NamedNumbers             &events,
               const std::vector<std::string> &warnings);

    void
    add_failure(const std::string  &folder,
                const NamedNumbers &constants,
                const std::string  &status,
                const std::string  &message);

    bool
    was_done(const std::string &folder) const;

    void
    keep(const std::string &folder);

    void
    write(const std::filesystem::path &file) const;

    /** The message of the first failure. */
    std::string first_message;

  private:
    /** Columns and their cells, as they stand in the file. */
    using Row = std::vector<std::pair<std::string, std::string>>;

    static Row
    start_row(const NamedNumbers &constants, const std::string &status);

    std::vector<Row>           rows;
    std::map<std::string, Row> earlier_rows;
  };
} // namespace DDG::internal

#endif
