#include "file_scanner.h"

#include <boost/algorithm/string/erase.hpp>

#include <charconv>
#include <climits>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <map>

#include "base/text.h"

namespace DDG::internal
{
  namespace
  {
    template <typename Real, typename Bits>
    double
    real_from_bits(const Bits bits)
    {
      Real real = 0;
      std::memcpy(&real, &bits, sizeof(real));
      return real;
    }

    // The name that a .vtu file has for a type, in lower case. Legacy files use
    // C's names, or those of XML with a prefix.
    std::string
    xml_type_name(const std::string &name)
    {
      static const std::map<std::string, std::string> c_names = {
        {"char", "int8"},
        {"signed_char", "int8"},
        {"unsigned_char", "uint8"},
        {"short", "int16"},
        {"unsigned_short", "uint16"},
        {"int", "int32"},
        {"vtkidtype", "int32"},
        {"unsigned_int", "uint32"},
        {"long", "int64"},
        {"unsigned_long", "uint64"},
        {"float", "float32"},
        {"double", "float64"}};

      const std::string lower = lower_case(name);
      const auto        found = c_names.find(lower);
      return found != c_names.end() ? found->second :
                                      boost::erase_first_copy(lower, "vtktype");
    }
  } // namespace

  std::string
  excerpt(const std::string_view text)
  {
    constexpr std::size_t most = 40;

    std::string shown(text.substr(0, most));
    for (char &c : shown)
      if (c < ' ' || c > '~')
        c = '?';
    return quote(shown + (text.size() > most ? "..." : ""));
  }

  std::runtime_error
  damage(const std::string &fault)
  {
    return std::runtime_error("It is damaged: " + fault + ".");
  }

  unsigned int
  as_index(const double value, const std::string &section)
  {
    if (value >= 0. && value < INT_MAX && value == std::floor(value))
      return static_cast<unsigned int>(value);

    std::ostringstream fault;
    fault << section << " has " << value << " where a whole number from 0 to "
          << INT_MAX - 1 << " should be";
    throw damage(fault.str());
  }

  BinaryType::BinaryType(const std::string &name, const bool is_big_endian)
    : is_big_endian(is_big_endian)
  {
    const std::string type = xml_type_name(name);
    is_real                = type == "float32" || type == "float64";
    is_signed              = type.rfind("int", 0) == 0;

    const std::string kind = is_real ? "float" : is_signed ? "int" : "uint";
    for (const unsigned int n : {1, 2, 4, 8})
      if (type == kind + std::to_string(8 * n))
        size = n;
    if (size == 0)
      throw std::runtime_error("It has numbers of the unknown type " +
                               excerpt(name) + ".");
  }

  double
  BinaryType::value(const char *bytes) const
  {
    const auto byte = [&](const unsigned int i) {
      return static_cast<unsigned char>(
        bytes[is_big_endian ? i : size - 1 - i]);
    };

    // Starting from all ones extends the sign of a negative integer.
    std::uint64_t bits = is_signed && byte(0) >= 128 ? UINT64_MAX : 0;
    for (unsigned int i = 0; i < size; ++i)
      bits = bits << 8 | byte(i);

    if (!is_real)
      return is_signed ? double(std::int64_t(bits)) : double(bits);
    return size == 4 ? real_from_bits<float>(std::uint32_t(bits)) :
                       real_from_bits<double>(bits);
  }

  FileScanner::FileScanner(const std::string_view content, std::string section)
    : section(std::move(section))
    , rest(content)
  {
  }

  std::runtime_error
  FileScanner::early_end() const
  {
    return std::runtime_error("It is cut off or damaged: " + section +
                              " ends too soon.");
  }

  std::string_view
  FileScanner::peek() const
  {
    const auto is_blank = [](const char c) {
      return c == ' ' || (c >= '\t' && c <= '\r');
    };
    const auto first = std::find_if_not(rest.begin(), rest.end(), is_blank);
    const auto last  = std::find_if(first, rest.end(), is_blank);
    return rest.substr(first - rest.begin(), last - first);
  }

  std::string_view
  FileScanner::take_word()
  {
    const std::string_view found = peek();
    if (found.empty())
      throw early_end();
    rest.remove_prefix(found.data() + found.size() - rest.data());
    return found;
  }

  std::string
  FileScanner::word()
  {
    return std::string(take_word());
  }

  bool
  FileScanner::accept(const std::string &keyword)
  {
    const bool is_next = lower_case(std::string(peek())) == lower_case(keyword);
    if (is_next)
      take_word();
    return is_next;
  }

  std::string
  FileScanner::line()
  {
    if (rest.empty())
      throw early_end();
    const std::size_t length = std::min(rest.find('\n'), rest.size() - 1) + 1;
    return trim(std::string(bytes(length)));
  }

  std::string_view
  FileScanner::bytes(const std::size_t n)
  {
    if (n > rest.size())
      throw early_end();
    const std::string_view front = rest.substr(0, n);
    rest.remove_prefix(n);
    return front;
  }

  double
  FileScanner::number()
  {
    // Unlike strtod, from_chars ignores the locale. It takes no plus sign.
    const std::string_view text  = take_word();
    const char *const      last  = text.data() + text.size();
    double                 value = 0.;
    const auto [end, error] =
      std::from_chars(text.data() + (text[0] == '+' ? 1 : 0), last, value);
    if (end != last || error != std::errc())
      throw damage(section + " has " + excerpt(text) +
                   " where a number should be");
    return value;
  }

  unsigned int
  FileScanner::index()
  {
    return as_index(number(), section);
  }

  std::vector<double>
  FileScanner::numbers(const std::size_t n)
  {
    std::vector<double> values;
    // A number and its blank take at least two bytes, so a false count reserves
    // no more than the file could fill.
    values.reserve(std::min(n, rest.size() / 2));
    while (values.size() < n)
      values.push_back(number());
    return values;
  }

  std::vector<double>
  FileScanner::numbers(const std::size_t n, const BinaryType &type)
  {
    if (n > rest.size() / type.size)
      throw early_end();
    std::vector<double> values(n);
    for (double &value : values)
      value = type.value(bytes(type.size).data());
    return values;
  }
} // namespace DDG::internal
