#include "gmsh2_elements.h"

#include <cmath>
#include <optional>

#include "file_scanner.h"

namespace DDG::internal
{
  namespace
  {
    /** The type of a binary file's integers, and nothing for a text file. */
    std::optional<BinaryType>
    gmsh2_integer_type(const std::string &text)
    {
      FileScanner header(text, "$MeshFormat");
      header.word();
      header.number();
      if (header.number() == 0.)
        return std::nullopt;

      // The integer 1 follows, to show the byte order.
      header.line();
      return BinaryType("Int32", header.bytes(4)[0] == 0);
    }

    /**
     * Reads one $Elements section. A line of text holds an element's number,
     * type, count of tags, tags and nodes. A binary file gives the type and the
     * count of tags once for a whole block of elements.
     */
    class Gmsh2ElementReader
    {
    public:
      Gmsh2ElementReader(const std::string_view           section,
                         const std::optional<BinaryType> &binary)
        : scanner(section, "$Elements")
        , binary(binary)
      {
        scanner.word();
        n_left = scanner.index();
        if (binary)
          scanner.line();
      }

      bool
      has_more()
      {
        if (n_left == 0 && !scanner.accept("$EndElements"))
          throw damage("$Elements holds more than its count says");
        return n_left > 0;
      }

      const Gmsh2Element &
      read(const std::function<unsigned int(int)> &count_nodes)
      {
        read_up_to_tags();

        // A sign gives the orientation within the group.
        element.group = 0;
        for (unsigned int i = 0; i < n_tags; ++i)
          if (const double tag = number(); i == 0)
            element.group = as_index(std::abs(tag), scanner.section);

        element.nodes.resize(count_nodes(element.type));
        for (std::size_t &node : element.nodes)
          node = index();
        --n_left;
        return element;
      }

    private:
      double
      number()
      {
        return binary ? binary->value(scanner.bytes(binary->size).data()) :
                        scanner.number();
      }

      unsigned int
      index()
      {
        return as_index(number(), scanner.section);
      }

      /**
       * Read the next element's type and count of tags, and skip its number.
       */
      void
      read_up_to_tags()
      {
        if (!binary)
          {
            number();
            element.type = index();
            n_tags       = index();
            return;
          }

        while (n_left_in_block == 0)
          {
            element.type    = index();
            n_left_in_block = index();
            n_tags          = index();
          }
        --n_left_in_block;
        number();
      }

      FileScanner                     scanner;
      const std::optional<BinaryType> binary;
      Gmsh2Element                    element;
      unsigned int                    n_left          = 0;
      unsigned int                    n_left_in_block = 0;
      unsigned int                    n_tags          = 0;
    };
  } // namespace

  bool
  is_gmsh2(const std::string &text)
  {
    FileScanner header(text, "$MeshFormat");
    header.word();
    return header.number() < 3.;
  }

  void
  for_each_gmsh2_element(const std::string                      &text,
                         const std::function<unsigned int(int)> &count_nodes,
                         const std::function<void(const Gmsh2Element &)> &visit)
  {
    const std::optional<BinaryType> binary = gmsh2_integer_type(text);
    const char *const               start  = "\n$Elements";
    for (std::size_t at = text.find(start); at != std::string::npos;
         at             = text.find(start, at + 1))
      {
                    Gmsh2ElementReader reader(std::string_view(text).substr(at), binary);
                    while (reader.has_more())
          visit(reader.read(count_nodes));
      }
  }
} // namespace DDG::internal
