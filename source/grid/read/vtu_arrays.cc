#include "vtu_arrays.h"

#include <deal.II/base/utilities.h>

#include <zlib.h>

#include "base/text.h"

namespace DDG::internal
{
  using boost::property_tree::ptree;

  /**
   * Hands out the bytes of raw or base64 data. Some writers encode an array's
   * header and its numbers apart, so that padding stands between them, and some
   * together. Decoding no more than is asked for serves both.
   */
  class VtuArrays::ByteSource
  {
  public:
    ByteSource(const std::string_view data,
               const bool             is_base64,
               const std::string     &section)
      : scanner(data, section)
      , is_base64(is_base64)
    {
    }

    std::string
    bytes(const std::size_t n)
    {
      if (!is_base64)
        return std::string(scanner.bytes(n));

      while (decoded.size() < n)
        decode(scanner.bytes((n - decoded.size() + 2) / 3 * 4));
      std::string front = decoded.substr(0, n);
      decoded.erase(0, n);
      return front;
    }

    std::size_t
    size(const BinaryType &type)
    {
      return as_index(type.value(bytes(type.size).data()), section());
    }

    const std::string &
    section() const
    {
      return scanner.section;
    }

  private:
    void
    decode(const std::string_view text)
    {
      // The decoder would read padding within the text as zeros.
      const std::size_t end = std::min(
        text.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ"
                               "abcdefghijklmnopqrstuvwxyz0123456789+/"),
        text.size());
      const std::string_view padding = text.substr(end);
      if (!padding.empty() && padding != "=" && padding != "==")
        throw damage(section() + " is not valid base64");

      const auto data = dealii::Utilities::decode_base64(std::string(text));
      decoded.append(data.begin(), data.end());
    }

    FileScanner scanner;
    bool        is_base64;
    std::string decoded;
  };

  std::string
  xml_attribute(const ptree       &element,
                const std::string &name,
                const std::string &fallback)
  {
    return trim(element.get("<xmlattr>." + name, fallback));
  }

  VtuArrays::VtuArrays(const ptree &root, const std::string_view appended)
    : appended(appended)
    , appended_is_base64(root.get("AppendedData.<xmlattr>.encoding", "") !=
                         "raw")
    , compressor(xml_attribute(root, "compressor"))
    , header_type(xml_attribute(root, "header_type", "UInt32"),
                  xml_attribute(root, "byte_order") == "BigEndian")
  {
  }

  std::vector<double>
  VtuArrays::read(const ptree &array) const
  {
    const std::string section =
      "the array " + excerpt(xml_attribute(array, "Name", "Points"));
    const std::string format = xml_attribute(array, "format", "ascii");

    std::string data;
    if (format == "ascii")
      {
        std::vector<double> values;
        for (FileScanner text(array.data(), section); !text.peek().empty();)
          values.push_back(text.number());
        return values;
      }
    if (format == "binary")
      {
        for (FileScanner text(array.data(), section); !text.peek().empty();)
          data += text.word();
        data = read_bytes({data, true, section});
      }
    else if (format == "appended")
      {
        const std::string offset = xml_attribute(array, "offset");
        const std::size_t start  = FileScanner(offset, section).index();
        data = read_bytes({appended.substr(std::min(start, appended.size())),
                           appended_is_base64,
                           section});
      }
    else
      throw damage(section + " has the unknown format " + excerpt(format));

    const BinaryType type(xml_attribute(array, "type"),
                          header_type.is_big_endian);
    if (data.size() % type.size != 0)
      throw damage(section + " ends within a number");
    return FileScanner(data, section).numbers(data.size() / type.size, type);
  }

  std::string
  VtuArrays::read_bytes(ByteSource source) const
  {
    if (compressor.empty())
      return source.bytes(source.size(header_type));
    if (compressor == "vtkZLibDataCompressor")
      return read_compressed(source);
    throw std::runtime_error("It is compressed with " + excerpt(compressor) +
                             ". Save it with zlib, or uncompressed.");
  }

  std::string
  VtuArrays::read_compressed(ByteSource &source) const
  {
    const std::size_t n_blocks  = source.size(header_type);
    const std::size_t full_size = source.size(header_type);
    const std::size_t last_size = source.size(header_type);

    std::vector<std::size_t> compressed_sizes;
    while (compressed_sizes.size() < n_blocks)
      compressed_sizes.push_back(source.size(header_type));

    std::string data;
    for (std::size_t b = 0; b < n_blocks; ++b)
      {
        const std::string block = source.bytes(compressed_sizes[b]);
        const std::size_t size =
          b + 1 == n_blocks && last_size > 0 ? last_size : full_size;

        // zlib shrinks nothing by more than this, so a false size cannot
        // exhaust the memory.
        constexpr std::size_t best_ratio = 1032;

        uLongf            length = std::min(size, best_ratio * block.size());
        const std::size_t start  = data.size();
        data.resize(start + length);
        if (uncompress(reinterpret_cast<Bytef *>(&data[start]),
                       &length,
                       reinterpret_cast<const Bytef *>(block.data()),
                       block.size()) != Z_OK ||
            length != size)
          throw damage(source.section() + " cannot be decompressed");
      }
    return data;
  }
} // namespace DDG::internal
