#include "csv_log.h"

#include <boost/algorithm/string/replace.hpp>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <ostream>

#include "run/text_file.h"

namespace DDG::internal
{
  std::string
  csv_cell(const std::string &text)
  {
    return '"' + boost::replace_all_copy(text, "\"", "\"\"") + '"';
  }

  std::string
  column_for(const std::string              &name,
             const char                     *kind,
             const std::vector<std::string> &own)
  {
    return std::count(own.begin(), own.end(), name) > 0 ? kind + (' ' + name) :
                                                          name;
  }

  CsvLog::CsvLog(std::filesystem::path file, const std::string &header)
    : last_time(NAN)
    , file(std::move(file))
    , text(header + '\n')
  {
  }

  void
  CsvLog::add_row(const std::vector<double> &numbers)
  {
    for (const double number : numbers)
      {
        char digits[32];
        if (std::isfinite(number))
          text.append(digits,
                      std::to_chars(digits, std::end(digits), number).ptr);
        text += ',';
      }
    text.back() = '\n';

    last_time = numbers.front();

    // The whole file is replaced each time, which is too slow for every row.
    constexpr std::chrono::seconds pause(3);
    if (std::chrono::steady_clock::now() - last_written > pause)
      write();
  }

  void
  CsvLog::write()
  {
    if (!file.empty())
      write_file(file, [&](std::ostream &out) { out << text; });
    last_written = std::chrono::steady_clock::now();
  }

  void
  CsvLog::resume(const std::string &earlier, const double time)
  {
    for (std::size_t begin = earlier.find('\n') + 1, end = 0;
         (end = earlier.find('\n', begin)) != std::string::npos;
         begin = end + 1)
      if (double own = NAN;
          std::from_chars(&earlier[begin], &earlier[end], own).ec ==
            std::errc() &&
          own <= time)
        {
          text.append(earlier, begin, end + 1 - begin);
          last_time = own;
        }
    write();
  }
} // namespace DDG::internal
