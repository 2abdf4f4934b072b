#include "base/text.h"
#include "file_scanner.h"
#include "vtk_grid.h"
#include <boost/algorithm/string/replace.hpp>

namespace DDG::internal
{
  namespace
  {
    /**
     * Reads VTK's legacy format: a header, and then sections that each start
     * with a line of text. Their numbers follow as text or in big-endian
     * binary. Binary data have no end mark, so every section must be read to
     * find the next one, even if it is of no use.
     */
    class LegacyVtkReader
    {
    public:
      /** See read_legacy_vtk() for the @p wanted array. A mesh needs none. */
      explicit LegacyVtkReader(const std::string         &text,
                               std::optional<std::string> wanted = {})
        : scanner(text, "the header")
        , wanted(std::move(wanted))
      {
        read_header();
        while (!scanner.peek().empty())
          read_section();
        if (grid.points.empty() || cell_lists.empty())
          throw std::runtime_error(
            "It is cut off, or has no POINTS or no cells.");
        join_cell_lists();
      }

      VtkGrid grid;
      /** Whether deal.II's GridIn takes a file with this header. */
      bool suits_grid_in = false;

    private:
      using Array = VtkGrid::Array;

      struct CellList
      {
        Array connectivity, offsets;
      };

      void
      read_header()
      {
        const std::string version = scanner.line();
        grid.is_written_by_gmsh =
          scanner.line().find("Created by Gmsh") != std::string::npos;

        is_binary = scanner.accept("BINARY");
        if (!(is_binary || scanner.accept("ASCII")) ||
            !scanner.accept("DATASET"))
          throw damage("its title is not followed by ASCII or BINARY, and "
                       "DATASET");
        if (!scanner.accept("UNSTRUCTURED_GRID") && !scanner.accept("POLYDATA"))
          throw std::runtime_error(
            "Its DATASET is " + excerpt(scanner.word()) +
            ". Save it as an UNSTRUCTURED_GRID or as POLYDATA.");
        suits_grid_in = !is_binary && version == "# vtk DataFile Version 3.0";
      }

      void
      read_section()
      {
        const std::string given = scanner.word(), keyword = lower_case(given);
        const std::string last_section = std::exchange(scanner.section, given);

        if (keyword == "points")
          {
            const std::size_t n = scanner.index();
            n_components        = 3;
            grid.points         = read_array(3 * n, scanner.word());
          }
        else if (keyword == "cells" || polydata_types.count(keyword) > 0)
          cell_lists[keyword] = read_cell_list();
        else if (keyword == "cell_types")
          grid.types = read_array(scanner.index(), "int");
        else if (keyword == "cell_data" || keyword == "point_data")
          start_attributes(keyword == "cell_data");
        else if (keyword == "scalars")
          read_scalars();
        else if (keyword == "field")
          read_field();
        else if (!read_other_attribute(keyword))
          throw damage(excerpt(given) + " follows " + last_section +
                       ", where a section should start");
      }

      Array
      read_array(const std::size_t n, const std::string &type)
      {
        const std::string kind = lower_case(type);
        if (is_binary)
          scanner.line();

        Array values;
        if (kind == "string" || kind == "utf8_string")
          skip_strings(n);
        else if (!is_binary)
          values = scanner.numbers(n);
        else if (kind == "bit")
          scanner.bytes((n + 7) / 8);
        else
          values = scanner.numbers(n, BinaryType(type, true));

        skip_metadata();
        return values;
      }

      // In binary, the top two bits of a string's length say how many bytes
      // that length takes.
      void
      skip_strings(const std::size_t n)
      {
        if (!is_binary)
          {
            for (std::size_t i = 0; i <= n; ++i)
              scanner.line();
            return;
          }

        for (std::size_t i = 0; i < n; ++i)
          {
            const auto  first = static_cast<unsigned char>(scanner.bytes(1)[0]);
            std::size_t length = first % 64;
            for (const char byte : scanner.bytes((8 >> first / 64) - 1))
              length = length << 8 | static_cast<unsigned char>(byte);
            scanner.bytes(length);
          }
      }

      // Metadata end with an empty line. A component without a name has one
      // too, so the names are skipped by their count.
      void
      skip_metadata()
      {
        if (!scanner.accept("METADATA"))
          return;
        scanner.line();
        if (scanner.accept("COMPONENT_NAMES"))
          for (std::size_t i = 0; i <= n_components; ++i)
            scanner.line();

        // Editors strip the last empty line. That is harmless unless more cell
        // data may have followed.
        while ((is_cell_data || !scanner.peek().empty()) &&
               !scanner.line().empty())
          ;
      }

      CellList
      read_cell_list()
      {
        const std::size_t n = scanner.index(), size = scanner.index();
        if (!scanner.accept("OFFSETS"))
          return read_counted_cells(n, size);

        // From version 5 on, n counts the offsets, of which the first is zero.
        CellList list;
        list.offsets = read_array(n, scanner.word());
        if (!scanner.accept("CONNECTIVITY") ||
            (!list.offsets.empty() && list.offsets[0] != 0.))
          throw damage("its OFFSETS do not start at zero, or are not followed "
                       "by CONNECTIVITY");
        if (!list.offsets.empty())
          list.offsets.erase(list.offsets.begin());
        list.connectivity = read_array(size, scanner.word());
        return list;
      }

      // Each cell starts with the count of its points. In text the total size
      // is not needed, and scripts often get it wrong.
      CellList
      read_counted_cells(const std::size_t n, const std::size_t size)
      {
        const BinaryType integer("int", true);
        const auto       read = [&](const std::size_t count) {
          return is_binary ? scanner.numbers(count, integer) :
                                   scanner.numbers(count);
        };

        if (is_binary)
          scanner.line();
        CellList list;
        while (list.offsets.size() < n)
          {
            for (const double v : read(as_index(read(1)[0], scanner.section)))
              list.connectivity.push_back(v);
            list.offsets.push_back(list.connectivity.size());
          }
        if (is_binary && n + list.connectivity.size() != size)
          throw damage("the size of " + scanner.section + " is wrong");
        return list;
      }

      // POLYDATA numbers its cells by their kind, whatever the file's order.
      void
      join_cell_lists()
      {
        if (cell_lists.count("cells") > 0 && grid.types.empty())
          throw std::runtime_error("It is cut off, or has no CELL_TYPES.");

        for (const std::string kind :
             {"cells", "vertices", "lines", "polygons", "triangle_strips"})
          {
            const CellList &list = cell_lists[kind];
            for (const double offset : list.offsets)
              {
                grid.offsets.push_back(grid.connectivity.size() + offset);
                if (kind != "cells")
                  grid.types.push_back(polydata_types.at(kind));
              }
            grid.connectivity.insert(grid.connectivity.end(),
                                     list.connectivity.begin(),
                                     list.connectivity.end());
          }
      }

      void
      start_attributes(const bool for_cells)
      {
        is_cell_data = for_cells;
        n_tuples     = scanner.index();
        if (for_cells && scanner.peek().empty())
          throw std::runtime_error("It is cut off after CELL_DATA.");
      }

      /**
       * Read an array of point or cell data. A field keeps its description, and
       * its values if they are wanted. A mesh keeps the scalar cell data, which
       * may hold groups.
       */
      void
      read_attribute(const std::string &name,
                     const std::size_t  components,
                     const std::size_t  tuples,
                     const std::string &type)
      {
        scanner.section = "the array " + excerpt(name);
        n_components    = components;
        Array values    = read_array(components * tuples, type);
        if (const std::string plain = boost::replace_all_copy(name, "%20", " ");
            wanted && n_tuples > 0 && !values.empty())
          grid.attributes.push_back({plain,
                                     is_cell_data,
                                     components,
                                     wanted->empty() || plain == *wanted ?
                                       std::move(values) :
                                       Array()});
        else if (is_cell_data && components == 1 && !values.empty())
          grid.cell_data[name] = std::move(values);
      }

      void
      read_scalars()
      {
        const std::string name = scanner.word(), type = scanner.word();

        // The count of components is optional, and some leave the table out.
        FileScanner       ahead = scanner;
        const std::size_t components =
          ahead.line().empty() ? 1 : scanner.index();
        if (scanner.accept("LOOKUP_TABLE"))
          scanner.word();
        read_attribute(name, components, n_tuples, type);
      }

      void
      read_field()
      {
        scanner.word();
        for (unsigned int n = scanner.index(); n > 0; --n)
          if (!scanner.accept("NULL_ARRAY"))
            {
              const std::string name       = scanner.word();
              const std::size_t components = scanner.index();
              const std::size_t tuples     = scanner.index();
              read_attribute(name, components, tuples, scanner.word());
            }
      }

      /**
       * Read or skip any other kind of attribute. Returns false if @p keyword
       * starts none.
       */
      bool
      read_other_attribute(const std::string &keyword)
      {
        // Zero stands for a count that follows the name.
        static const std::map<std::string, unsigned int> components = {
          {"vectors", 3},
          {"normals", 3},
          {"tensors", 9},
          {"tensors6", 6},
          {"global_ids", 1},
          {"pedigree_ids", 1},
          {"edge_flags", 1},
          {"lookup_table", 4},
          {"color_scalars", 0},
          {"texture_coordinates", 0}};
        const auto found = components.find(keyword);
        if (found == components.end())
          return false;

        const std::string name = scanner.word();
        n_components = found->second > 0 ? found->second : scanner.index();
        if (keyword == "lookup_table")
          read_array(n_components * scanner.index(), "unsigned_char");
        else if (wanted && keyword != "color_scalars")
          read_attribute(name, n_components, n_tuples, scanner.word());
        else
          read_array(n_components * n_tuples,
                     keyword == "color_scalars" ? "unsigned_char" :
                                                  scanner.word());
        return true;
      }

      /** VTK's cell type for each section of POLYDATA. */
      const std::map<std::string, unsigned int> polydata_types = {
        {"vertices", 2},
        {"lines", 4},
        {"polygons", 7},
        {"triangle_strips", 6}};

      FileScanner                      scanner;
      const std::optional<std::string> wanted;
      std::map<std::string, CellList>  cell_lists;
      bool                             is_binary    = false;
      bool                             is_cell_data = false;
      /** The count of cells or points that the attributes describe. */
      std::size_t n_tuples = 0;
      /** Of the array that is being read. */
      std::size_t n_components = 1;
    };
  } // namespace

  VtkGrid
  read_legacy_vtk(const std::string &text, const std::string &array)
  {
    return std::move(LegacyVtkReader(text, array).grid);
  }

  MeshFile
  load_legacy_vtk_text(const std::string &text, const Sandbox &sandbox)
  {
    return sandbox.run(
      [&]() {
        const LegacyVtkReader reader(text);
        MeshFile              file = to_mesh_file(reader.grid);
        if (reader.suits_grid_in)
          order_corners_as_grid_in(file);
        return file;
      },
      text.size());
  }
} // namespace DDG::internal
