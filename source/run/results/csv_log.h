#ifndef ddg_run_results_csv_log_h
#define ddg_run_results_csv_log_h

#include <chrono>
#include <filesystem>
#include <string>
#include <vector>

namespace DDG::internal
{
  /** A user's @p text as one cell of a CSV file. It must start with a letter,
   * or a spreadsheet may take it for a formula. */
  std::string
  csv_cell(const std::string &text);

  /** The column for a user's @p name, in a table that has the @p own columns
   * too. If it is one of those, the word @p kind goes first. */
  std::string
  column_for(const std::string              &name,
             const char                     *kind,
             const std::vector<std::string> &own);

  /** A table of numbers that grows by rows, whose first column is the time. Its
   * file is replaced every few seconds, so it is always whole. */
  class CsvLog
  {
  public:
    /** With an empty path it stays in memory. */
    CsvLog(std::filesystem::path file, const std::string &header);

    /** What is not finite leaves its cell empty. */
    void
    add_row(const std::vector<double> &numbers);

    void
    write();

    /** Go on from the rows of an @p earlier content(), up to a @p time. */
    void
    resume(const std::string &earlier, const double time);

    const std::string &
    content() const
    {
      return text;
    }

    /** The time of the last row, or NaN. */
    double last_time;

  private:
    std::filesystem::path                 file;
    std::string                           text;
    std::chrono::steady_clock::time_point last_written =
      std::chrono::steady_clock::now();
  };
} // namespace DDG::internal

#endif
