#ifndef ddg_data_column_file_h
#define ddg_data_column_file_h

#include <filesystem>
#include <vector>

#include "dates.h"

namespace DDG::internal
{
  /**
   * A CSV file with any number of columns, as loggers, spreadsheets and pandas
   * save it.
   *
   * The *key* is the first column that holds dates in most lines, or without
   * any the first that holds numbers. The rows start where it does, and any
   * line before them may name the columns. Cells are interpreted only when
   * their column is asked for, so the others may hold anything. Each error
   * names the file and the line.
   */
  class ColumnFile
  {
  public:
    /** @p what is "table" or "field". */
    ColumnFile(std::filesystem::path file, std::string what);

    /**
     * The index of a @p column that is given by its name, or by its number from
     * 1. In quotes it is always a name. Throws unless just one fits.
     */
    std::size_t
    find(const std::string &column) const;

    /**
     * The columns that a header calls by this @p name, in any letter case and
     * with or without a unit in brackets.
     */
    std::vector<std::size_t>
    called(const std::string &name) const;

    /**
     * The one column that has numbers and is not @p taken. Throws if there are
     * none or several.
     */
    std::size_t
    only_other(const std::vector<std::size_t> &taken) const;

    /** Whether the key only counts the rows, as pandas' index does. */
    bool
    has_index() const;

    /** The numbers in a @p column, with NaN for a gap. */
    std::vector<double>
    numbers(const std::size_t column) const;

    /** Whether a @p column starts with a date or a clock time. */
    bool
    has_moments(const std::size_t column) const;

    /**
     * The dates or times in a @p column. If it @p has_clock, the next column
     * holds the clock times of its dates.
     */
    std::vector<Moment>
    moments(const std::size_t column, const bool has_clock) const;

    /** The text of a cell, which is empty beyond the end of the row. */
    const std::string &
    cell(const std::size_t row, const std::size_t column) const;

    /** A sentence with the numbers and names of the columns. */
    std::string
    list_columns() const;

    [[noreturn]] void
    refuse(const std::size_t row, const std::string &reason) const;

    [[noreturn]] void
    refuse(const std::string &reason) const;

    struct Line
    {
      /** The number of the line in the file, from 1. A comment has 0. */
      std::size_t              number;
      std::vector<std::string> cells;
    };

    std::vector<Line> rows;
    std::size_t       key = 0, n_columns = 0;

  private:
    /** Throws if a header looks like a row with a slip in its key. */
    void
    check_headers() const;

    /** Throws if blanks have split a date such as `1 Feb 2024` into columns. */
    void
    check_month_names() const;

    /**
     * Whether a @p column has an empty name, or one that programs give an
     * index.
     */
    bool
    is_unnamed(const std::size_t column) const;

    [[noreturn]] void
    refuse(const Line &line, const std::string &reason) const;

    void
    choose_separator(const std::vector<std::string> &lines);

    void
    check_widths(const bool is_last_line_ended);

    /** The header that names the most columns. It may be null. */
    const Line *
    main_header() const;

    char
    decimal_mark(const std::size_t column) const;

    const std::filesystem::path file;
    const std::string           what;
    char                        separator = ',';
    std::vector<Line>           headers;
  };
} // namespace DDG::internal

#endif
