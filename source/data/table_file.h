#ifndef ddg_data_table_file_h
#define ddg_data_table_file_h

#include <filesystem>

#include "formula/table_rows.h"

namespace DDG::internal
{
  struct TableContent
  {
    std::vector<TableRows::Row> rows;

    /** Empty unless a line was skipped that may be meant as a row. */
    std::string warning;
  };

  /**
   * The two columns of a CSV file as spreadsheets save it: with any usual
   * separator, decimal points or commas, quotes, titles and empty rows. Where
   * it could be read in two ways, or its rows make no table, this throws and
   * names the line.
   */
  TableContent
  read_table_file(const std::filesystem::path &file);
} // namespace DDG::internal

#endif
