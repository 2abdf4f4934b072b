#ifndef ddg_grid_read_file_scanner_h
#define ddg_grid_read_file_scanner_h

#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace DDG::internal
{
  /** A piece of a file in quotes, short and fit to print even if binary. */
  std::string
  excerpt(const std::string_view text);

  /** The error for a file in which @p fault was found. */
  std::runtime_error
  damage(const std::string &fault);

  /** Throws unless @p value, found in @p section, can be a count or index. */
  unsigned int
  as_index(const double value, const std::string &section);

  /**
   * How a binary file stores a number.
   */
  struct BinaryType
  {
    /** @p name is one of VTK's, such as `unsigned_short` or `Float64`. */
    BinaryType(const std::string &name, const bool is_big_endian);

    /** The number in the `size` bytes at @p bytes. */
    double
    value(const char *bytes) const;

    unsigned int size      = 0;
    bool         is_real   = false;
    bool         is_signed = false;
    bool         is_big_endian;
  };

  /**
   * Takes words, lines and numbers from the front of a file's content, in
   * which text and binary data may alternate.
   *
   * It throws std::runtime_error where the content ends early or a number is
   * none, and allocates only for data that are there. So its callers may pass
   * it a count from the file unchecked. All numbers come as doubles, which hold
   * any index exactly.
   */
  class FileScanner
  {
  public:
    /** @p content must outlive this object. */
    FileScanner(const std::string_view content, std::string section);

    /** The next word, which stays in place. It is empty at the end. */
    std::string_view
    peek() const;

    std::string
    word();

    /** Takes the next word if it is @p keyword, in any letter case. */
    bool
    accept(const std::string &keyword);

    /** What is left of this line, trimmed. */
    std::string
    line();

    std::string_view
    bytes(const std::size_t n);

    double
    number();

    unsigned int
    index();

    std::vector<double>
    numbers(const std::size_t n);

    std::vector<double>
    numbers(const std::size_t n, const BinaryType &type);

    /** The part of the file that is being read, for messages. */
    std::string section;

  private:
    std::runtime_error
    early_end() const;

    std::string_view
    take_word();

    std::string_view rest;
  };
} // namespace DDG::internal

#endif
