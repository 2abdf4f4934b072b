#include "tables.h"

#include "base/text.h"
#include "constants.h"
#include "data/table_file.h"
#include "formula/instructions.h"
#include "named_values.h"

namespace DDG::internal
{
  void
  read_tables(const EntryValue &value, Parameters &p)
  {
    for (const std::string &item : split_list(value.text, ';'))
      {
        const auto [name, file] = split_name(item);
        value.require(name && !file.empty(),
                      ": ",
                      quote(item),
                      " does not have the form \"name: file\".");
        check_name_is_free(value, *name, p.context);

        const std::filesystem::path path = value.part(unquote(file)).path();
        p.table_files[*name]             = path;
        const TableContent content       = read_table_file(path);
        if (!content.warning.empty() && p.context.warn)
          p.context.warn(content.warning);
        p.context.tables[*name] =
          std::make_shared<const TableRows>("The table " + *name, content.rows);
      }
  }

  std::string
  tables_from_output(const Parameters &p)
  {
    std::vector<std::string> items;
    items.reserve(p.table_files.size());
    for (const auto &[name, path] : p.table_files)
      items.push_back(name + ": \"" + path_from_output(p, path) + '"');
    return join(items, "; ");
  }

  std::string
  identify_tables(const Parameters &p)
  {
    std::vector<std::string> items;
    for (const auto &[name, table] : p.context.tables)
      {
        double hash = 0.;
        for (const auto &[argument, value] : table->rows)
          hash = noise_from(noise_from(hash, argument), value);
        items.push_back(name + " with the rows #" +
                        std::to_string(std::uint64_t(std::ldexp(hash, 48))));
      }
    return join(items, "; ");
  }
} // namespace DDG::internal
