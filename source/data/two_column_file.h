#ifndef ddg_data_two_column_file_h
#define ddg_data_two_column_file_h

#include "table_file.h"

namespace DDG::internal
{
  /**
   * A file of two numbers in each row. They need not stand in the same cells of
   * each line, and the file may have titles and empty rows. Where it could be
   * read in two ways, or its rows make no table, this throws and names the
   * line.
   */
  TableContent
  read_two_columns(const std::filesystem::path &file);
} // namespace DDG::internal

#endif
