#include "output_series.h"

#include <deal.II/numerics/data_out.h>

#include <boost/algorithm/string/replace.hpp>

#include <iomanip>

#include "base/dealii_compatibility.h"
#include "io/checkpoint_file.h"
#include "mesh/cell_values.h"
#include "solve/exact_text.h"
#include "solve/text_file.h"
#include "stage/stage_parts.h"

namespace DDG::internal
{
  using namespace dealii;

  namespace
  {
    // Map coordinates are millions of cell sizes from the origin.
    template <int dim>
    bool
    single_precision_will_do(const Triangulation<dim> &triangulation)
    {
      bool is_far = false;
      for (const auto &cell : owned_cells(triangulation))
        is_far |= cell->vertex(0).norm() >=
                  1e4 * cell->measure() / std::pow(cell->diameter(), dim - 1);
      return !Communicator(triangulation).any(is_far);
    }

    // In the order of a patch with two subdivisions.
    template <int dim>
    Point<dim>
    node_of(const typename Triangulation<dim>::active_cell_iterator &cell,
            const unsigned int                                       i)
    {
      if (cell->n_vertices() == dim + 1)
        return i <= dim ? cell->vertex(i) :
                          0.5 * (cell->vertex(edge_start(i - dim - 1)) +
                                 cell->vertex(edge_end(i - dim - 1)));

      const unsigned int row = i / 3, column = i % 3;
      return cell->vertex(0) +
             0.5 * column * (cell->vertex(1) - cell->vertex(0)) +
             0.5 * row * (cell->vertex(2) - cell->vertex(0));
    }

    template <int dim>
    void
    write_exact_points(const Triangulation<dim> &triangulation,
                       std::ostream             &out)
    {
      out
        << "<Points>\n"
        << R"(<DataArray type="Float64" NumberOfComponents="3" format="ascii">)"
        << '\n'
        << std::setprecision(17);
      for (const auto &cell : owned_cells(triangulation))
        for (unsigned int i = 0;
             i < (cell->n_vertices() == dim + 1 ? n_nodes<dim> : 9);
             ++i)
          out << resized<3>(node_of<dim>(cell, i)) << '\n';
      out << "</DataArray>\n";
    }

    // deal.II writes the time with six digits, and points in single precision.
    template <int dim>
    void
    write_piece(const DataOut<dim>       &data_out,
                const Triangulation<dim> &triangulation,
                const double              time,
                const bool                is_single,
                std::ostream             &out)
    {
      std::ostringstream plain;
      data_out.write_vtu(plain);
      const std::string      whole = plain.str();
      const std::string_view text  = whole;

      const std::size_t piece = text.find("<Piece");
      // From 9.5 on deal.II asks for a version that matters only to hexahedra,
      // and that meshio refuses.
      out << boost::replace_first_copy(
               whole.substr(0, piece), R"(version="2.2")", R"(version="0.1")")
          << "<FieldData>\n"
          << R"(<DataArray type="Float64" Name="TIME" NumberOfTuples="1" )"
          << R"(format="ascii">)" << exact_text(time)
          << "</DataArray>\n</FieldData>\n";
      if (is_single)
        out << text.substr(piece);
      else
        {
          out << text.substr(piece, text.find("<Points>") - piece);
          write_exact_points(triangulation, out);
          out << text.substr(text.find("</Points>"));
        }
    }
  } // namespace

  template <int dim>
  OutputSeries<dim>::OutputSeries(const Mapping<dim>    &mapping,
                                  const DoFHandler<dim> &dof_handler,
                                  std::filesystem::path  directory)
    : mapping(mapping)
    , dof_handler(dof_handler)
    , directory(std::move(directory))
  {
  }

  template <int dim>
  void
  OutputSeries<dim>::write(Stage<dim>                              &stage,
                           const SolutionVector                    &state,
                           const double                             time,
                           [[maybe_unused]] const VorticityFlow<2> *flow)
  {
    DataOutBase::VtkFlags flags;
    flags.print_date_and_time = false;
    flags.compression_level   = fastest_compression;

    flags.write_higher_order_cells =
      dof_handler.get_fe().reference_cell().is_hyper_cube();

    DataOut<dim> data_out;
    data_out.set_flags(flags);
    data_out.add_data_vector(dof_handler, stage.solution(state), "u");
    if (has_term(stage.internal_parts().problem.equation().terms(),
                 Term::content))
      data_out.add_data_vector(dof_handler, stage.content(state), "content");
    if constexpr (dim == 2)
      if (flow != nullptr)
        flow->add_to(data_out);
    data_out.build_patches(mapping, 2);

    // Read before a new PVTU file hides which pieces the old one had.
    const Communicator comm    = communicator_of(dof_handler);
    const FileNames    earlier = comm.rank == 0 && files.empty() ?
                                   files_in_output_index(directory) :
                                   FileNames();

    files.emplace_back(time, write_files(data_out, time));
    comm.together([&]() {
      if (comm.rank == 0)
        write_output_index(directory, files);
      remove_superseded(earlier);
    });
  }

  template <int dim>
  std::string
  OutputSeries<dim>::write_files(const DataOut<dim> &data_out,
                                 const double        time) const
  {
    const Triangulation<dim> &triangulation = dof_handler.get_triangulation();
    const Communicator        comm(triangulation);
    const bool is_single = single_precision_will_do(triangulation);
    const std::vector<unsigned int> writers =
      comm.join(std::vector<unsigned int>(
        dof_handler.n_locally_owned_dofs() > 0 ? 1 : 0, comm.rank));

    const std::string stem  = output_stem(files.size());
    const auto        piece = [&](const unsigned int rank) {
      return stem + (comm.is_alone() ? "" : '.' + std::to_string(rank)) +
             ".vtu";
    };
    comm.together([&]() {
      if (dof_handler.n_locally_owned_dofs() > 0)
        write_file(directory / piece(comm.rank), [&](std::ostream &out) {
          write_piece(data_out, triangulation, time, is_single, out);
        });
    });

    if (comm.is_alone())
      return piece(0);

    comm.together([&]() {
      if (comm.rank == 0)
        write_file(directory / (stem + ".pvtu"), [&](std::ostream &out) {
          std::vector<std::string> pieces(writers.size());
          std::transform(writers.begin(), writers.end(), pieces.begin(), piece);
          std::ostringstream record;
          data_out.write_pvtu_record(record, pieces);
          out << (is_single ? record.str() :
                              boost::replace_last_copy(
                                record.str(), "Float32", "Float64"));
        });
    });
    return stem + ".pvtu";
  }

  template <int dim>
  void
  OutputSeries<dim>::remove_superseded(const FileNames &earlier) const
  {
    if (earlier.empty())
      return;

    const FileNames own = files_of_outputs(directory, files);
    for (const std::string &name : earlier)
      if (std::error_code ignored; own.count(name) == 0)
        std::filesystem::remove(directory / name, ignored);
  }

  template <int dim>
  std::string
  OutputSeries<dim>::list() const
  {
    return write_output_list(files);
  }

  // write_file() has seen to the contents. Each rank has renamed its own, and
  // on a network only its machine may know of that so far.
  template <int dim>
  void
  OutputSeries<dim>::flush() const
  {
    flush_directory(directory);
    communicator_of(dof_handler).check();
  }

  template <int dim>
  void
  OutputSeries<dim>::resume(const std::string &list, const bool was_cut_short)
  {
    files = read_output_list(list);
    if (communicator_of(dof_handler).rank != 0)
      return;

    FileNames earlier = files_in_output_index(directory);
    if (was_cut_short)
      earlier.merge(files_of_unfinished_output(directory, earlier));
    write_output_index(directory, files);
    remove_superseded(earlier);
  }

  template <int dim>
  std::size_t
  OutputSeries<dim>::n_missing() const
  {
    return std::count_if(files.begin(), files.end(), [&](const auto &output) {
      std::error_code unknown;
      return !std::filesystem::exists(directory / output.second, unknown);
    });
  }

  template class OutputSeries<2>;
  template class OutputSeries<3>;
} // namespace DDG::internal
