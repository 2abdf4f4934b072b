#ifndef ddg_base_decode_text_h
#define ddg_base_decode_text_h

#include <boost/algorithm/string/replace.hpp>
#include <boost/locale/encoding_utf.hpp>

#include <string>

namespace DDG::internal
{
  /**
   * Text as it is if it is UTF-8, and otherwise read as Latin-1.
   */
  inline std::string
  to_utf8(const std::string &text)
  {
    using boost::locale::conv::utf_to_utf;
    if (utf_to_utf<char>(text) == text)
      return text;

    std::u32string characters;
    for (const unsigned char byte : text)
      characters += byte;
    return utf_to_utf<char>(characters);
  }

  /**
   * A file's bytes without a byte-order mark and with Unix line ends, converted
   * to UTF-8 if they are marked as UTF-16. Binary data are returned as they
   * are.
   */
  inline std::string
  decode_text(std::string bytes)
  {
    if (bytes.rfind("\xFF\xFE", 0) == 0 || bytes.rfind("\xFE\xFF", 0) == 0)
      {
        const std::size_t high = bytes[0] == '\xFF' ? 1 : 0;
        std::u16string    units;
        for (std::size_t i = 0; i + 1 < bytes.size(); i += 2)
          units += char16_t(static_cast<unsigned char>(bytes[i + high]) << 8 |
                            static_cast<unsigned char>(bytes[i + 1 - high]));
        bytes = boost::locale::conv::utf_to_utf<char>(units);
      }
    if (bytes.find('\0') != std::string::npos)
      return bytes;

    if (bytes.rfind("\xEF\xBB\xBF", 0) == 0)
      bytes.erase(0, 3);
    std::size_t size = std::min(bytes.find('\r'), bytes.size());
    for (std::size_t i = size; i < bytes.size(); ++i)
      if (bytes[i] != '\r' || bytes[i + 1] != '\n')
        bytes[size++] = bytes[i] == '\r' ? '\n' : bytes[i];
    bytes.resize(size);
    return bytes;
  }
} // namespace DDG::internal

#endif
