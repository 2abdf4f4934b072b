#ifndef ddg_grid_read_vtu_arrays_h
#define ddg_grid_read_vtu_arrays_h

#include <boost/property_tree/ptree.hpp>

#include "file_scanner.h"

namespace DDG::internal
{
  /**
   * An attribute of an XML element, or @p fallback if it has none of that name.
   */
  std::string
  xml_attribute(const boost::property_tree::ptree &element,
                const std::string                 &name,
                const std::string                 &fallback = "");

  /**
   * Decodes the `DataArray` elements of a .vtu file.
   *
   * An array is text, or base64 within its element, or lies at an offset in
   * the file's appended data, which are raw or base64. Binary data start with
   * their size. Compressed data start with the count of their blocks, the size
   * of a block, that of the last block, and the compressed size of each.
   */
  class VtuArrays
  {
  public:
    /**
     * @p root is the `VTKFile` element. @p appended starts after the
     * underscore, and must outlive this object.
     */
    VtuArrays(const boost::property_tree::ptree &root,
              const std::string_view             appended);

    std::vector<double>
    read(const boost::property_tree::ptree &array) const;

  private:
    class ByteSource;

    std::string
    read_bytes(ByteSource source) const;

    std::string
    read_compressed(ByteSource &source) const;

    std::string_view appended;
    bool             appended_is_base64;
    std::string      compressor;
    /** The type of the sizes. All other numbers have its byte order too. */
    BinaryType header_type;
  };
} // namespace DDG::internal

#endif
