#ifndef ddg_formula_table_rows_h
#define ddg_formula_table_rows_h

#include <ddg/scheme/interval.h>

#include <array>
#include <atomic>
#include <string>
#include <vector>

#include "doubts.h"

namespace DDG::internal
{
  /**
   * Measured data as a function of one argument. It is linear between the rows,
   * jumps where an argument is repeated, and keeps its end values beyond them.
   * At a jump it has the later value.
   *
   * The n rows cut the line into n + 1 *pieces*, of which piece k ends at row
   * k.
   */
  class TableRows
  {
  public:
    /** The argument and the value. */
    using Row = std::array<double, 2>;

    /** The @p rows must have passed find_disorder(). @p name introduces the
     * table in its warning. A Watch hears of any @p doubt on the rows when they
     * are first used. A value that @p is_held lasts until the next row. */
    TableRows(const std::string      &name,
              const std::vector<Row> &rows,
              std::string             doubt   = {},
              const bool              is_held = false);

    TableRows(const TableRows &) = delete;

    ~TableRows();

    double
    operator()(const double x) const;

    std::size_t
    piece_at(const double x) const;

    /** Of the values over @p x. */
    Interval
    range(const Interval &x) const;

    /** Of the slopes over @p x. They are infinite across a jump. */
    Interval
    slopes(const Interval &x) const;

    /** The argument of the row nearest to @p x. */
    double
    nearest_row(const double x) const;

    /** Without those that repeat the value of both their neighbours. */
    std::vector<Row> rows;

    /** How many rows were given, including those left out of `rows`. */
    const std::size_t n_given_rows;

    /**
     * While one lives, a table that this thread uses outside its rows raises
     * its warning in a list. Searches and trial steps go far beyond the values
     * that a run takes, so at other times nothing is noted.
     */
    class Watch
    {
    public:
      explicit Watch(Doubts &doubts);

      Watch(const Watch &) = delete;

      ~Watch();
    };

    /** How many tables exist in the process. */
    static inline std::atomic<unsigned int> n_alive{0};

  private:
    std::string               warning;
    const std::string         doubt;
    mutable std::atomic<bool> has_warned{false}, has_doubted{false};

    /** Binary trees over the pieces. Node k has the children 2 k and 2 k + 1.
     */
    std::vector<Interval> value_tree, slope_tree;
  };

  struct Disorder
  {
    std::size_t row;
    std::string what;
  };

  /** Why @p rows make no table. `what` is empty if they do. */
  Disorder
  find_disorder(const std::vector<TableRows::Row> &rows);
} // namespace DDG::internal

#endif
