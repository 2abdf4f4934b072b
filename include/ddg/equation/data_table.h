#ifndef ddg_equation_data_table_h
#define ddg_equation_data_table_h

#include <ddg/equation/features.h>

#include <memory>
#include <string>
#include <vector>

namespace DDG
{
  namespace internal
  {
    class TableRows;
  }

  /**
   * Measured data as a function of one argument, for use in any coefficient. It
   * is linear between its rows, and a repeated argument is a jump. Outside its
   * rows it keeps its end values, and TimeSettings::on_warning hears of that
   * once. Copies share the rows.
   *
   * @code
   * const DDG::DataTable rain = DDG::DataTable::read("rain.csv");
   * equation.set_source([rain](DDG::Time t) { return rain(t); });
   * equation.set_features(rain.switch_times());
   * @endcode
   */
  class DataTable
  {
  public:
    /** From its two columns. The @p arguments must ascend. The @p name is
     * for messages. */
    DataTable(const std::vector<double> &arguments,
              const std::vector<double> &values,
              const std::string         &name = "A table");

    /** From a CSV file with two columns, as spreadsheets save it. If a line
     * that looks like a row is skipped as a header, TimeSettings::on_warning
     * hears of that too. */
    static DataTable
    read(const std::string &file);

    /** What a table is between two rows. */
    enum class Between
    {
      /** It goes straight from one to the next. */
      linear,
      /** A value lasts until the next row. */
      held
    };

    /** One @p column of a file with several, by its name or its number from 1.
     * Gaps are skipped. Dates become seconds since the @p origin, such as
     * `2024-02-29 13:05`, or without one since the first row. */
    static DataTable
    read(const std::string &file,
         const std::string &column,
         const Between      between = Between::linear,
         const std::string &origin  = "");

    /** The value at @p argument. */
    double
    operator()(const double argument) const;

    /** For a table in time: its rows as the times on which steps must end. */
    Features
    switch_times() const;

  private:
    explicit DataTable(std::shared_ptr<const internal::TableRows> rows);

    std::shared_ptr<const internal::TableRows> rows;
  };
} // namespace DDG

#endif
