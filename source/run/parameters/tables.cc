#include "tables.h"

#include "base/text.h"
#include "constants.h"
#include "data/table_file.h"
#include "formula/instructions.h"
#include "named_values.h"

namespace DDG::internal
{
  namespace
  {
    /** Time/Origin, or the earliest start. A date counts before any clock time.
     */
    std::optional<Moment>
    origin_of(const EntryValue &entry, const std::vector<TableContent> &tables)
    {
      std::optional<Moment> earliest;
      for (const TableContent &table : tables)
        if (const std::optional<Moment> &start = table.start;
            start &&
            (!earliest || (start->day.has_value() == earliest->day.has_value() ?
                             start->seconds_since(*earliest) < 0. :
                             start->day.has_value())))
          earliest = start;
      if (entry.is("auto"))
        return earliest;
      entry.require(
        earliest.has_value(),
        " is for tables with dates or clock times, and there are none.");
      return read_origin(entry.name, unquote(entry.text));
    }

    bool
    is_held(const DataSource &source)
    {
      return !source.details.empty() &&
             lower_case(source.details.back()) == "held";
    }
  } // namespace

  void
  read_tables(const EntryValue &value, Parameters &p)
  {
    std::vector<TableContent> contents;
    for (const std::string &item : split_list(value.text, ';'))
      {
        const DataSource &source =
          p.table_sources.emplace_back(value, item, p.context);
        const std::size_t n_columns =
          source.details.size() - (is_held(source) ? 1 : 0);
        value.require(n_columns <= 1,
                      ": ",
                      quote(item),
                      " does not have the form \"name: file, column, held\".");
        TableContent &content = contents.emplace_back(
          read_table_file(source.file, n_columns > 0 ? source.details[0] : ""));
        if (const std::string warning = std::exchange(content.warning, "");
            !warning.empty() && p.context.warn)
          p.context.warn(warning);

        // The name is taken from here on.
        p.context.tables[source.name] = nullptr;
      }

    const std::optional<Moment> origin =
      origin_of(value.other("Time", "Origin"), contents);
    for (std::size_t k = 0; k < contents.size(); ++k)
      {
        const DataSource &source      = p.table_sources[k];
        p.context.tables[source.name] = contents[k].to_table(
          "The table " + source.name, origin, is_held(source));
      }
  }

  std::string
  identify_tables(const Parameters &p)
  {
    // The hash is less than one, and so many of its bits are written.
    constexpr int n_bits = 48;

    std::vector<std::string> items;
    for (const auto &[name, table] : p.context.tables)
      {
        double hash = 0.;
        for (const auto &[argument, value] : table->rows)
          hash = noise_from(noise_from(hash, argument), value);
        items.push_back(
          name + " with the rows #" +
          std::to_string(std::uint64_t(std::ldexp(hash, n_bits))));
      }
    return join(items, "; ");
  }
} // namespace DDG::internal
