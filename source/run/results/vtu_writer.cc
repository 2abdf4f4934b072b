#include "vtu_writer.h"

#include <ddg/exceptions.h>

#include <boost/predef/other/endian.h>

#include <zlib.h>

#include <ostream>

#include "base/array_operations.h"
#include "element/quadratic_pieces.h"
#include "output_files.h"
#include "run/exact_text.h"

namespace DDG::internal
{
  namespace
  {
    // deal.II's encode_base64() takes as long as the compression does.
    std::string
    in_base64(const void *data, const std::size_t size)
    {
      constexpr std::string_view digits =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
      const auto *const bytes = static_cast<const unsigned char *>(data);

      std::string text((size + 2) / 3 * 4, '=');
      char       *next = text.data();
      for (std::size_t i = 0; i < size; i += 3, next += 4)
        {
          const bool has_second = i + 1 < size, has_third = i + 2 < size;
          const unsigned int bits = bytes[i] << 16U |
                                    (has_second ? bytes[i + 1] << 8U : 0) |
                                    (has_third ? bytes[i + 2] : 0);
          next[0] = digits[bits >> 18U];
          next[1] = digits[bits >> 12U & 63U];
          next[2] = has_second ? digits[bits >> 6U & 63U] : '=';
          next[3] = has_third ? digits[bits & 63U] : '=';
        }
      return text;
    }

    /** VTK's compressed form: the number of blocks, the sizes of a whole one
     * and of the last, each one's size in the file, and then the blocks. */
    template <typename Number>
    std::string
    encode_array(const std::vector<Number> &values)
    {
      constexpr std::size_t block = 1 << 20;
      const std::size_t     size  = values.size() * sizeof(Number);

      std::vector<std::uint32_t> header = {
        std::uint32_t((size + block - 1) / block),
        std::uint32_t(std::min(size, block)),
        std::uint32_t((size + block - 1) % block + 1)};
      std::vector<Bytef> blocks, packed(compressBound(std::min(size, block)));
      const auto         pack =
        [&](const std::size_t first, const std::size_t n, const int level) {
          uLongf length = packed.size();
          AssertThrow(
            compress2(packed.data(),
                      &length,
                      reinterpret_cast<const Bytef *>(values.data()) + first,
                      n,
                      level) == Z_OK,
            ExcRunFailed("There is not enough memory to write the output."));
          return length;
        };

      // The digits of a solution hardly shrink, and are the slowest to pack. So
      // a sample from the middle of each block is tried first, and the block is
      // stored as it is unless that gains enough.
      constexpr std::size_t sample     = block / 32;
      constexpr double      least_gain = 0.2;
      for (std::size_t first = 0; first < size; first += block)
        {
          const std::size_t n = std::min(size - first, block);
          const bool        is_random =
            n > 2 * sample &&
            double(pack(first + n / 2, sample, Z_BEST_SPEED)) >
              (1. - least_gain) * sample;
          const uLongf length =
            pack(first, n, is_random ? Z_NO_COMPRESSION : Z_BEST_SPEED);
          blocks.insert(blocks.end(), packed.data(), packed.data() + length);
          header.push_back(length);
        }
      return in_base64(header.data(), header.size() * sizeof(header[0])) +
             in_base64(blocks.data(), blocks.size());
    }

    /** The nodes of VTK's quadratic cubes, with @p n cubes along each edge of
     * the reference cell. */
    template <int dim>
    std::vector<Coordinates<dim>>
    nodes_of_cubes(const unsigned int n)
    {
      // Each word is a node, in VTK's order, and its digits are twice the
      // coordinates.
      const std::string_view digits =
        dim == 2 ? "00 20 22 02 10 21 12 01 11 " :
                   "000 200 220 020 002 202 222 022 100 210 120 010 102 212 "
                   "122 012 001 201 221 021 011 211 101 121 110 112 111 ";
      std::vector<Coordinates<dim>> nodes;
      for (unsigned int cube = 0; cube < dealii::Utilities::fixed_power<dim>(n);
           ++cube)
        for (std::size_t first = 0; first < digits.size(); first += dim + 1)
          {
            Coordinates<dim> &x = nodes.emplace_back();
            for (unsigned int d = 0, rest = cube; d < dim; ++d, rest /= n)
              x[d] = (rest % n + 0.5 * (digits[first + d] - '0')) / n;
          }
      return nodes;
    }

    std::string
    array_attributes(const char        *type,
                     const std::string &name,
                     const unsigned int n_components = 1)
    {
      return std::string(R"(type=")") + type + '"' +
             (name.empty() ? "" : R"( Name=")" + name + '"') +
             (n_components == 1 ? "" :
                                  R"( NumberOfComponents=")" +
                                    std::to_string(n_components) + '"');
    }

    std::string
    attributes_of(const NodeField &field)
    {
      return array_attributes(field.is_double ? "Float64" : "Float32",
                              field.name,
                              field.n_components);
    }

    void
    write_array(const std::string &attributes,
                const std::string &content,
                std::ostream      &out)
    {
      out << "<DataArray " << attributes << R"( format="binary">)" << '\n'
          << content << "\n</DataArray>\n";
    }

    // The time has two names: VisIt reads TIME, and VTK itself TimeValue.
    void
    write_time(const double time, std::ostream &out)
    {
      out << "<FieldData>\n";
      for (const char *name : {"TIME", "TimeValue"})
        out << "<DataArray " << array_attributes("Float64", name)
            << R"( NumberOfTuples="1" format="ascii">)" << exact_text(time)
            << "</DataArray>\n";
      out << "</FieldData>\n";
    }

    void
    start_vtk_file(const char *type, std::ostream &out)
    {
      out << R"(<?xml version="1.0" ?>)" << '\n'
          << output_mark << '\n'
          << R"(<VTKFile type=")" << type
          << R"(" version="0.1" compressor="vtkZLibDataCompressor" )"
          << R"(byte_order=")"
          << (BOOST_ENDIAN_BIG_BYTE ? "BigEndian" : "LittleEndian") << "\">\n";
    }
  } // namespace

  bool
  exceeds_single_precision(const std::vector<double> &values,
                           const Communicator        &comm)
  {
    using Single         = std::numeric_limits<float>;
    const double largest = comm.max(
      values.empty() ? 0. : magnitude(extent_of(values.size(), values.data())));
    return largest > Single::max() ||
           (largest > 0. && largest < Single::min() / Single::epsilon());
  }

  template <int dim>
  VtuWriter<dim>::VtuWriter(const Grid<dim> &grid, const bool has_double_points)
    : grid(grid)
  {
    // These are VTK's numbers for the quadratic edge, triangle and tetrahedron,
    // the Lagrange quadrilateral and the triquadratic hexahedron.
    constexpr std::uint8_t quadratic_simplex = dim == 1 ? 21 :
                                               dim == 2 ? 22 :
                                                          24,
                           quadratic_cube    = dim == 2 ? 70 : 29;
    const Element<dim> &element              = grid.element;
    if (element.is_cube())
      nodes = nodes_of_cubes<dim>(element.degree > 2 ? 2 : 1);
    else
      for (const auto &piece : quadratic_pieces(element))
        for (unsigned int node = 0; node < n_nodes<dim>; ++node)
          nodes.push_back(piece.node(node));
    const std::size_t n_pieces = element.degree > 2 ? 1U << dim : 1;

    // Map coordinates are millions of cell sizes from the origin. From this
    // ratio of a cell's distance to its height on, single precision would leave
    // it only about three digits.
    constexpr double far = 1e4;

    bool is_far = false;
    for_each_cell([&](const Simplex<dim> &cell) {
      ++n_cells;
      is_far |=
        cell.corners[0].norm() * std::pow(diameter(cell.corners), dim - 1) >=
        far * cell.cell_volume;
      for (const auto &corner : cell.corners)
        is_far |= corner.norm() > std::numeric_limits<float>::max();
    });
    is_far     = grid.comm.any(is_far) || has_double_points;
    point_type = is_far ? "Float64" : "Float32";
    points     = is_far ? encode_points<double>() : encode_points<float>();

    std::vector<std::int32_t> numbers(n_cells * nodes.size());
    AssertThrow(numbers.size() < INT32_MAX,
                ExcRunFailed("A rank has too many cells for one VTU file."));
    std::iota(numbers.begin(), numbers.end(), 0);
    connectivity = encode_array(numbers);

    numbers.resize(n_cells * n_pieces);
    for (std::int32_t &number : numbers)
      number = (number + 1) * (nodes.size() / n_pieces);
    offsets = encode_array(numbers);
    types   = encode_array(std::vector<std::uint8_t>(
      numbers.size(), element.is_cube() ? quadratic_cube : quadratic_simplex));

    numbers.clear();
    for_each_cell([&](const Simplex<dim> &cell) {
      numbers.insert(numbers.end(), n_pieces, cell.material);
    });
    regions         = encode_array(numbers);
    n_written_cells = numbers.size();
  }

  template <int dim>
  template <typename Number>
  std::string
  VtuWriter<dim>::encode_points() const
  {
    std::vector<Number> x;
    x.reserve(3 * n_cells * nodes.size());
    for_each_cell([&](const Simplex<dim> &cell) {
      const auto        &v   = cell.corners;
      const CellMap<dim> map = grid.map(cell);
      for (unsigned int node = 0; node < nodes.size(); ++node)
        {
          // A quadratic simplex takes its nodes from its vertices and edges, so
          // that neighbours give a shared node the same bits. The first test
          // follows from the second, but without it GCC 14 warns of an index
          // beyond a segment's vertices.
          const dealii::Point<dim> point =
            node >= n_nodes<dim> || nodes.size() > n_nodes<dim> ?
              map(nodes[node]) :
            node <= dim ? v[node] :
                          0.5 * (v[edge_start(node - dim - 1)] +
                                 v[edge_end(node - dim - 1)]) +
                            (cell.bulges ? (*cell.bulges)[node - dim - 1] :
                                           dealii::Tensor<1, dim>());
          for (unsigned int d = 0; d < 3; ++d)
            x.push_back(d < dim ? point[d] : 0.);
        }
    });
    return encode_array(x);
  }

  template <int dim>
  NodeField
  VtuWriter<dim>::field_of(const std::string    &name,
                           const SolutionVector &u) const
  {
    std::vector<Unknowns> basis;
    for (const Coordinates<dim> &x : nodes)
      basis.push_back(grid.element.values_at(x));

    NodeField field = {name, 1, {}};
    field.values.reserve(n_cells * nodes.size());
    for_each_cell([&](const Simplex<dim> &cell) {
      const Unknowns own = cell.dofs.read(u);
      for (const Unknowns &values : basis)
        field.values.push_back(
          std::inner_product(own.begin(), own.end(), values.begin(), 0.));
    });
    return field;
  }

  template <int dim>
  NodeField
  VtuWriter<dim>::field_of(const std::string                  &name,
                           const SolutionView<dim>            &view,
                           const std::vector<Observable<dim>> &components,
                           const bool                          is_vector) const
  {
    // So that the inputs of a large mesh take little memory.
    constexpr std::size_t sites_per_block = 4096;

    std::vector<typename Element<dim>::Point> basis;
    for (const Coordinates<dim> &x : nodes)
      basis.push_back(grid.element.point_at(x, 0.));

    NodeField  field = {name, is_vector ? 3U : 1U, {}};
    Sites<dim> sites(grid.element);
    const auto evaluate = [&]() {
      const std::size_t first = field.values.size();
      field.values.resize(first + field.n_components * sites.list.size());
      for (std::size_t c = 0; c < components.size(); ++c)
        {
          const std::vector<double> values = components[c].values(view, sites);
          for (std::size_t i = 0; i < values.size(); ++i)
            field.values[first + field.n_components * i + c] = values[i];
        }
      sites.clear();
    };
    for_each_cell([&](const Simplex<dim> &cell) {
      for (const auto &point : basis)
        sites.add(grid.places[cell.index], point);
      if (sites.list.size() >= sites_per_block)
        evaluate();
    });
    evaluate();
    return field;
  }

  template <int dim>
  void
  VtuWriter<dim>::write_piece(const std::vector<NodeField> &fields,
                              const double                  time,
                              std::ostream                 &out) const
  {
    start_vtk_file("UnstructuredGrid", out);
    out << "<UnstructuredGrid>\n";
    write_time(time, out);
    out << R"(<Piece NumberOfPoints=")" << n_cells * nodes.size()
        << R"(" NumberOfCells=")" << n_written_cells << "\">\n<Points>\n";
    write_array(array_attributes(point_type, "", 3), points, out);
    out << "</Points>\n<Cells>\n";
    write_array(array_attributes("Int32", "connectivity"), connectivity, out);
    write_array(array_attributes("Int32", "offsets"), offsets, out);
    write_array(array_attributes("UInt8", "types"), types, out);
    out << "</Cells>\n"
        << R"(<PointData Scalars=")" << fields[0].name << "\">" << '\n';
    for (const NodeField &field : fields)
      write_array(attributes_of(field),
                  field.is_double ?
                    encode_array(field.values) :
                    encode_array(std::vector<float>(field.values.begin(),
                                                    field.values.end())),
                  out);
    out << "</PointData>\n<CellData>\n";
    write_array(array_attributes("Int32", "region"), regions, out);
    out << "</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n";
  }

  template <int dim>
  void
  VtuWriter<dim>::write_list(const std::vector<NodeField>   &fields,
                             const double                    time,
                             const std::vector<std::string> &pieces,
                             std::ostream                   &out) const
  {
    start_vtk_file("PUnstructuredGrid", out);
    out << R"(<PUnstructuredGrid GhostLevel="0">)" << '\n';
    write_time(time, out);
    out << R"(<PPointData Scalars=")" << fields[0].name << "\">" << '\n';
    for (const NodeField &field : fields)
      out << "<PDataArray " << attributes_of(field) << "/>\n";
    out << "</PPointData>\n<PCellData>\n<PDataArray "
        << array_attributes("Int32", "region")
        << "/>\n</PCellData>\n<PPoints>\n<PDataArray "
        << array_attributes(point_type, "", 3) << "/>\n</PPoints>\n";
    for (const std::string &piece : pieces)
      out << R"(<Piece Source=")" << piece << "\"/>\n";
    out << "</PUnstructuredGrid>\n</VTKFile>\n";
  }

  template class VtuWriter<1>;
  template class VtuWriter<2>;
  template class VtuWriter<3>;
} // namespace DDG::internal
