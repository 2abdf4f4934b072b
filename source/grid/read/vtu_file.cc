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
        // The parser recurses, and VTK's files have a handful of levels.
        constexpr long deepest = 64;
        long           depth   = 0;
        for (std::size_t i = xml.find_first_of("<>"); i < xml.size() - 1;
             i             = xml.find_first_of("<>", i + 1))
          if (xml[i] == '>')
            depth -= i > 0 && xml[i - 1] == '/' && depth > 0 ? 1 : 0;
          else if (xml[i + 1] == '/')
            depth -= depth > 0 ? 1 : 0;
          else if (xml[i + 1] != '!' && xml[i + 1] != '?' && ++depth > deepest)
            throw damage("its elements are nested too deeply");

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
    unstructured_grid(const ptree &root)
    {
      if (const std::string type = xml_attribute(root, "type");
          type != "UnstructuredGrid")
        throw std::runtime_error(
          "It is a VTK file of the type " + excerpt(type) +
          ". Save it as one UnstructuredGrid, in a .vtu file.");

      return xml_child(root, "UnstructuredGrid");
    }

    const ptree &
    only_piece(const ptree &root)
    {
      const ptree &grid = unstructured_grid(root);
      if (const std::size_t n = grid.count("Piece"); n > 1)
        throw std::runtime_error("It has " + std::to_string(n) +
                                 " pieces. Merge them, and their points.");
      return xml_child(grid, "Piece");
    }

    /**
     * The numeric arrays within a @p parent that have one component, by name.
     */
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
    read_cells(const ptree &piece, const VtuArrays &arrays)
    {
      VtkGrid grid;
      grid.points =
        arrays.read(xml_child(xml_child(piece, "Points"), "DataArray"));
      check_piece_count(piece, "NumberOfPoints", grid.points.size() / 3.);

      auto cells        = scalar_arrays(xml_child(piece, "Cells"), arrays);
      grid.connectivity = std::move(cells["connectivity"]);
      grid.offsets      = std::move(cells["offsets"]);
      grid.types        = std::move(cells["types"]);
      check_piece_count(piece, "NumberOfCells", grid.offsets.size());

      return grid;
    }

    /**
     * List a piece's point and cell data, and decode the @p wanted array, or
     * without a name all.
     */
    void
    read_attributes(const ptree       &piece,
                    const VtuArrays   &arrays,
                    const std::string &wanted,
                    VtkGrid           &grid)
    {
      for (const auto &[kind, data] : piece)
        for (const auto &[tag, array] : data)
          if (const std::string type = xml_attribute(array, "type");
              (kind == "PointData" || kind == "CellData") &&
              tag == "DataArray" && type != "String" && type != "Bit")
            {
              const std::string name  = xml_attribute(array, "Name"),
                                count = xml_attribute(
                                  array, "NumberOfComponents", "1");
              grid.attributes.push_back(
                {name,
                 kind == "CellData",
                 FileScanner(count, "NumberOfComponents").index(),
                 wanted.empty() || name == wanted ? arrays.read(array) :
                                                    VtkGrid::Array()});
            }
    }

    VtkGrid
    read_vtu_grid(const std::string &text)
    {
      const VtuDocument document(text);
      const ptree      &root  = xml_child(document.tree, "VTKFile");
      const ptree      &piece = only_piece(root);
      const VtuArrays   arrays(root, document.appended);
      VtkGrid           grid = read_cells(piece, arrays);
      if (const auto data = piece.get_child_optional("CellData"))
        grid.cell_data = scalar_arrays(*data, arrays);
      return grid;
    }

    // A file of results often gives each cell points of its own. As a mesh,
    // each cell would then be a domain of its own.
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

  std::vector<VtkGrid>
  read_vtu_pieces(const std::string &text, const std::string &array)
  {
    const VtuDocument    document(text);
    const ptree         &root = xml_child(document.tree, "VTKFile");
    const VtuArrays      arrays(root, document.appended);
    std::vector<VtkGrid> pieces;
    for (const auto &[tag, piece] : unstructured_grid(root))
      if (tag == "Piece" && xml_attribute(piece, "NumberOfCells") != "0")
        read_attributes(
          piece, arrays, array, pieces.emplace_back(read_cells(piece, arrays)));
    return pieces;
  }

  std::optional<std::vector<VtkSource>>
  list_vtk_sources(const std::string &text)
  {
    // A list says so at its start, and is not worth parsing a mesh for.
    constexpr std::size_t length_of_start = 4096;
    const std::string     start           = text.substr(0, length_of_start);
    if (start.find("<Collection") == std::string::npos &&
        start.find("<PUnstructuredGrid") == std::string::npos)
      return std::nullopt;

    const VtuDocument      document(text);
    std::vector<VtkSource> sources;
    for (const auto &[kind, list] : xml_child(document.tree, "VTKFile"))
      for (const auto &[tag, item] : list)
        if (tag == "Piece" || tag == "DataSet")
          {
            const std::string time = xml_attribute(item, "timestep", "0");
            sources.push_back(
              {xml_attribute(item, tag == "Piece" ? "Source" : "file"),
               FileScanner(time, "a timestep").number()});
          }
    return sources;
  }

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
