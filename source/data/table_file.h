#ifndef ddg_data_table_file_h
#define ddg_data_table_file_h

#include <filesystem>
#include <memory>

#include "dates.h"
#include "formula/table_rows.h"

namespace DDG::internal
{
  /** A table as its file gives it, before the origin of time is known. */
  struct TableContent
  {
    /** With dates, an argument becomes the seconds since the @p origin. See
     * TableRows for the rest. */
    std::shared_ptr<const TableRows>
    to_table(const std::string           &name,
             const std::optional<Moment> &origin,
             const bool                   is_held) const;

    std::vector<TableRows::Row> rows;

    /** Empty unless a line was skipped that may be meant as a row. */
    std::string warning;

    /**
     * With dates or clock times, the moment of the file's first row, from which
     * the arguments count.
     */
    std::optional<Moment> start = {};
  };

  /**
   * One series of a CSV file. See ColumnFile::find() for the @p column, which
   * may be empty if there is only one. Rows with a gap in it are left out.
   */
  TableContent
  read_table_file(const std::filesystem::path &file,
                  const std::string           &column = {});
} // namespace DDG::internal

#endif
