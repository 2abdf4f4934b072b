#include <boost/property_tree/xml_parser.hpp>

#include <set>

#include "vtk_grid.h"
#include "vtu_arrays.h"

namespace DDG::internal
{
  namespace
  {
    using boost::property_tree::ptree;

    /**
     * A .vtu file's XML, and its appended data. Those are set apart, since raw
     * bytes are not XML.
     */
    struct VtuDocument
    {
      explicit VtuDocument(const std::string &text)
      {
        if (text.rfind("</VTKFile") == std::string::npos)
          throw std::runtime_error("It has no </VTKFile>: it is cut off.");

        const std::size_t tag = text.find("<AppendedData");
        if (tag == std::string::npos)
          {
            parse(text);
            return;
          }

        const std::size_t start = text.find('_', text.find('>', tag));
        const std::size_t end   = text.rfind("</AppendedData");
        if (end == std::string::npos || start > end)
          throw damage("its AppendedData have no start or no end");
        appended = std::string_view(text).substr(start + 1, end - start - 1);
        parse(text.substr(0, start) + text.substr(end));
      }

      void
      parse(const std::string &xml)
      {
        try
          {
            std::istringstream stream(xml);
            boost::property_tree::read_xml(stream, tree);
          }
        catch (const boost::property_tree::xml_parser_error &error)
          {
            throw damage("line " + std::to_string(error.line()) +
                         " is not valid XML (" + error.message() + ")");
          }
      }

      ptree            tree;
      std::string_view appended;
    };

    const ptree &
    xml_child(const ptree &parent, const char *name)
    {
      const auto found = parent.find(name);
      if (found == parent.not_found())
        throw damage(std::string("it has no element ") + name);
      return found->second;
    }

    const ptree &
    only_piece(const ptree &root)
    {
      if (const std::string type = xml_attribute(root, "type");
          type != "UnstructuredGrid")
        throw std::runtime_error(
          "It is a VTK file of the type " + excerpt(type) +
          ". Save it as one UnstructuredGrid, in a .vtu file.");

      const ptree &grid = xml_child(root, "UnstructuredGrid");
      if (const std::size_t n = grid.count("Piece"); n > 1)
        throw std::runtime_error("It has " + std::to_string(n) +
                                 " pieces. Merge them, and their points.");
      return xml_child(grid, "Piece");
    }

    /** Those that have one number for each item. */
    std::map<std::string, VtkGrid::Array>
    scalar_arrays(const ptree &parent, const VtuArrays &arrays)
    {
      std::map<std::string, VtkGrid::Array> found;
      for (const auto &[tag, array] : parent)
        {
          if (tag == "<xmlattr>" || tag == "<xmlcomment>")
            continue;
          if (tag != "DataArray" && tag != "Array")
            throw damage(excerpt(tag) + " stands where a DataArray should");
          if (const std::string type = xml_attribute(array, "type");
              type != "String" && type != "Bit" &&
              xml_attribute(array, "NumberOfComponents", "1") == "1")
            found[xml_attribute(array, "Name")] = arrays.read(array);
        }
      return found;
    }

    void
    check_piece_count(const ptree       &piece,
                      const std::string &attribute,
                      const double       count)
    {
      const std::string text = xml_attribute(piece, attribute);
      if (FileScanner(text, attribute).number() != count)
        throw damage("its arrays do not fit " + attribute);
    }

    VtkGrid
    read_vtu_grid(const std::string &text)
    {
      const VtuDocument document(text);
      const ptree      &root  = xml_child(document.tree, "VTKFile");
      const ptree      &piece = only_piece(root);
      const VtuArrays   arrays(root, document.appended);

      VtkGrid grid;
      grid.points =
        arrays.read(xml_child(xml_child(piece, "Points"), "DataArray"));
      check_piece_count(piece, "NumberOfPoints", grid.points.size() / 3.);

      auto cells        = scalar_arrays(xml_child(piece, "Cells"), arrays);
      grid.connectivity = std::move(cells["connectivity"]);
      grid.offsets      = std::move(cells["offsets"]);
      grid.types        = std::move(cells["types"]);
      check_piece_count(piece, "NumberOfCells", grid.offsets.size());

      if (const auto data = piece.get_child_optional("CellData"))
        grid.cell_data = scalar_arrays(*data, arrays);
      return grid;
    }

    // Each cell of such a file would be a domain of its own.
    void
    refuse_loose_cells(const MeshFile &file)
    {
      std::set<unsigned int> seen;
      for (const auto &cell : file.cells.elements)
        for (const unsigned int node : cell)
          if (!seen.insert(node).second)
            return;
      if (file.cells.elements.size() > 1)
        throw std::runtime_error(
          "No two of its cells share a point, as in a file of results. Merge "
          "its points, or have GridOut serialize the triangulation.");
    }
  } // namespace

  MeshFile
  load_vtu_text(const std::string &text, const Sandbox &sandbox)
  {
    if (text.find("<dealiiData") != std::string::npos)
      return load_grid_in_text(text, sandbox);

    MeshFile file = sandbox.run(
      [&]() { return to_mesh_file(read_vtu_grid(text)); }, text.size());
    refuse_loose_cells(file);
    return file;
  }
} // namespace DDG::internal
