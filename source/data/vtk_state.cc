#include <set>

#include "base/decode_text.h"
#include "base/scramble.h"
#include "base/text.h"
#include "field_state.h"
#include "grid/read/file_scanner.h"
#include "grid/read/vtk_grid.h"
#include "mesh_field.h"

namespace DDG::internal
{
  namespace
  {
    /**
     * The array with a @p name, or the only one if that is empty. Point data
     * win over cell data of the same name.
     */
    const VtkGrid::Attribute &
    choose_array(const VtkGrid &piece, const std::string &name)
    {
      std::set<std::string>     names;
      const VtkGrid::Attribute *chosen = nullptr;
      for (const VtkGrid::Attribute &array : piece.attributes)
        {
          names.insert(excerpt(array.name));
          if ((name.empty() || array.name == name) &&
              (chosen == nullptr || !array.is_cell_data))
            chosen = &array;
        }
      if (names.empty())
        throw std::runtime_error("It has no point data and no cell data.");
      if (chosen == nullptr || (name.empty() && names.size() > 1))
        throw std::runtime_error((name.empty() ?
                                    "Name an array after the file" :
                                    "It has no array " + quote(name)) +
                                 ". Its arrays are " + join(names, ", ") + ".");
      return *chosen;
    }

    /** Gathers the cells of the highest dimension from pieces, with their
     * values. */
    class PieceMerger
    {
    public:
      explicit PieceMerger(const FieldRequest &request)
        : request(request)
      {
      }

      /**
       * Add a file's pieces, or those of the files that it lists. A listed file
       * may not be a list itself.
       */
      void
      add_file(const std::filesystem::path &file, const bool may_be_list)
      {
        const std::string  text  = read_field_bytes(file);
        const std::string &name  = request.array;
        const std::string  array = name.size() > 1 && name[0] == '"' ?
                                     name.substr(1, name.size() - 2) :
                                     name;
        try
          {
            if (lower_case(file.extension().string()) == ".vtk")
              {
                // The format is named in the third line, after a short title.
                constexpr std::size_t header_size = 1024;
                const bool            is_binary =
                  text.substr(0, header_size).find("\nBINARY") !=
                  std::string::npos;
                return add_piece(
                  read_legacy_vtk(is_binary ? text : decode_text(text), array),
                  array);
              }
            if (const auto sources =
                  may_be_list ? list_vtk_sources(text) : std::nullopt)
              for (const VtkSource &source : *sources)
                add_file(file.parent_path() / source.file, false);
            else
              for (const VtkGrid &piece : read_vtu_pieces(text, array))
                add_piece(piece, array);
          }
        catch (const std::runtime_error &error)
          {
            refuse_field_file(file, error.what());
          }
      }

      ForeignMesh::Cells cells;

      /** The values of each component, by point or by cell. */
      std::vector<std::vector<double>> values;
      bool                             is_cell_data = false;

    private:
      void
      add_piece(const VtkGrid &piece, const std::string &name)
      {
        // An array may have as many components as a tensor of the fourth rank.
        constexpr std::size_t most_components = 81;

        const VtkGrid::Attribute &array    = choose_array(piece, name);
        const std::size_t         n_points = piece.points.size() / 3,
                          n_cells = piece.types.size(), n = array.n_components;
        if (piece.points.size() % 3 != 0 || piece.offsets.size() != n_cells)
          throw damage("its points and cells do not fit together");
        if (n == 0 || n > most_components ||
            array.values.size() !=
              n * (array.is_cell_data ? n_cells : n_points))
          throw damage("the array " + excerpt(array.name) +
                       " does not have a value for each " +
                       (array.is_cell_data ? "cell" : "point"));
        if (!values.empty() &&
            (values.size() != n || is_cell_data != array.is_cell_data))
          throw damage("the array " + excerpt(array.name) +
                       " is of another kind than in the other pieces");
        values.resize(n);
        is_cell_data = array.is_cell_data;

        unsigned int highest = 0;
        for (const double type : piece.types)
          highest = std::max(
            highest, CellKind::dimension_of(as_index(type, "the cell types")));
        // Cells of a lower dimension, such as a boundary's, are dropped, even
        // if an earlier piece brought them.
        if (highest == 0 || highest < dimension)
          return;
        if (std::exchange(dimension, highest) < highest)
          {
            cells = {};
            values.assign(n, {});
          }

        const auto add_values = [&](const std::size_t k) {
          for (std::size_t c = 0; c < n; ++c)
            values[c].push_back(std::isfinite(array.values[k * n + c]) ?
                                  array.values[k * n + c] :
                                  NAN);
        };
        for (std::size_t cell = 0; cell < n_cells; ++cell)
          if (add_cell(piece, cell) && is_cell_data)
            add_values(cell);
        for (std::size_t k = 0; k < n_points; ++k)
          {
            Position &x = cells.points.emplace_back();
            for (unsigned int d = 0; d < x.size(); ++d)
              if (x[d] =
                    request.scale * piece.points[3 * k + d] + request.shift[d];
                  !(std::abs(x[d]) <= std::numeric_limits<float>::max()))
                throw damage("a point is not finite");
            if (!is_cell_data)
              add_values(k);
          }
      }

      /**
       * Add a @p cell if it has the highest dimension, and return whether it
       * has. The piece's points must not have been added yet.
       */
      bool
      add_cell(const VtkGrid &piece, const std::size_t cell)
      {
        static const std::string section = "the list of cells";
        const auto type = static_cast<unsigned int>(piece.types[cell]);
        if (CellKind::dimension_of(type) < dimension)
          return false;

        const std::size_t begin = cell == 0 ?
                                    0 :
                                    as_index(piece.offsets[cell - 1], section),
                          end   = as_index(piece.offsets[cell], section);
        if (begin > end || end > piece.connectivity.size())
          throw damage("its offsets do not fit its cells");
        const CellKind *const kind = CellKind::find(type, end - begin);
        if (kind == nullptr)
          throw std::runtime_error(
            "It has a cell of VTK's type " + std::to_string(type) + " with " +
            std::to_string(end - begin) +
            " points, in which a field cannot be interpolated. ParaView's "
            "filter Tetrahedralize splits such cells.");

        std::array<unsigned int, CellKind::most_nodes> nodes;
        for (std::size_t k = begin; k < end; ++k)
          {
            const std::size_t node = as_index(piece.connectivity[k], section);
            if (node >= piece.points.size() / 3)
              throw damage("a cell has a point that does not exist");
            nodes[k - begin] = cells.points.size() + node;
          }
        cells.add(*kind, nodes.data());
        return true;
      }

      const FieldRequest &request;
      unsigned int        dimension = 0;
    };
  } // namespace

  FieldState
  read_vtk_state(const std::vector<std::filesystem::path> &files,
                 const FieldRequest                       &request,
                 const std::shared_ptr<const ForeignMesh> &earlier)
  {
    PieceMerger merger(request);
    for (const std::filesystem::path &file : files)
      merger.add_file(file, true);
    ForeignMesh::Cells &cells = merger.cells;
    if (cells.kinds.empty())
      refuse_field_file(
        files[0], "It has no cells. Save scattered points as a CSV file.");

    FieldState state = {{},
                        hash_of(cells.points[0].data(),
                                cells.points[0].size() * cells.points.size()),
                        earlier};
    for (const unsigned int node : cells.nodes)
      state.hash = scramble(state.hash + node);
    try
      {
        if (!earlier || earlier->cells.points != cells.points ||
            earlier->cells.nodes != cells.nodes ||
            earlier->cells.kinds != cells.kinds)
          state.mesh = std::make_shared<const ForeignMesh>(std::move(cells));
      }
    catch (const std::runtime_error &error)
      {
        refuse_field_file(files[0], error.what());
      }

    for (std::vector<double> &values : merger.values)
      {
        state.hash = hash_of(values.data(), values.size(), state.hash);
        state.components.push_back(std::make_shared<const MeshField>(
          state.mesh, std::move(values), merger.is_cell_data));
      }
    return state;
  }
} // namespace DDG::internal
