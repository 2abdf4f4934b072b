#include "summary.h"

#include <boost/locale/encoding_utf.hpp>

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <sstream>

#include "base/decode_text.h"
#include "base/text.h"
#include "run/text_file.h"

namespace DDG::internal
{
  namespace
  {
    /** The @p text in quotes. All but plain ASCII is escaped as UTF-16, so the
     * file is valid in any encoding. */
    std::string
    json_string(const std::string &text)
    {
      std::ostringstream out;
      out << '"' << std::hex << std::setfill('0');
      for (const char16_t unit :
           boost::locale::conv::utf_to_utf<char16_t>(to_utf8(text)))
        if (unit >= ' ' && unit <= '~' && unit != '"' && unit != '\\')
          out << char(unit);
        else
          out << "\\u" << std::setw(4) << int(unit);
      out << '"';
      return out.str();
    }
  } // namespace

  void
  Summary::add(const std::string &key, const double value)
  {
    numbers[key] = value;

    std::ostringstream number;
    number.imbue(std::locale::classic());
    number << std::setprecision(17) << value;
    members.push_back(json_string(key) + ": " +
                      (std::isfinite(value) ? number.str() : "null"));
  }

  void
  Summary::add(const std::string &key, const std::string &text)
  {
    members.push_back(json_string(key) + ": " + json_string(text));
  }

  void
  Summary::add(const std::string &key, const Summary &object)
  {
    members.push_back(json_string(key) + ": {" + join(object.members, ", ") +
                      "}");
  }

  void
  Summary::add(const std::string &key, const std::vector<std::string> &texts)
  {
    std::vector<std::string> items(texts.size());
    std::transform(texts.begin(), texts.end(), items.begin(), json_string);
    members.push_back(json_string(key) + ": [" + join(items, ", ") + "]");
  }

  void
  Summary::add_truth(const std::string &key, const bool holds)
  {
    members.push_back(json_string(key) + (holds ? ": true" : ": false"));
  }

  void
  Summary::replace(const std::string &key, const std::string &text)
  {
    const std::string start = json_string(key) + ": ";
    for (std::string &member : members)
      if (member.rfind(start, 0) == 0)
        member = start + json_string(text);
  }

  std::string
  Summary::json() const
  {
    return "{\n  " + join(members, ",\n  ") + "\n}\n";
  }

  void
  Summary::write(const std::filesystem::path &file) const
  {
    write_file(file, [&](std::ostream &out) { out << json(); });
  }
} // namespace DDG::internal
