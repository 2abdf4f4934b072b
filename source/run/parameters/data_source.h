#ifndef ddg_run_parameters_data_source_h
#define ddg_run_parameters_data_source_h

#include "entry_value.h"

namespace DDG::internal
{
  struct Parameters;

  /** An item `name: file, detail, ...` of Equation/Tables or Fields. */
  struct DataSource
  {
    /** Throws unless the name is free, and there are at most two details. */
    DataSource(const EntryValue     &entry,
               const std::string    &item,
               const FormulaContext &context);

    std::string           name;
    std::filesystem::path file;

    /** As written, with any quotes. */
    std::vector<std::string> details;
  };

  /** The entry, with paths that start at the output directory. */
  std::string
  sources_from_output(const Parameters              &p,
                      const std::vector<DataSource> &sources);
} // namespace DDG::internal

#endif
