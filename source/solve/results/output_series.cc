#include "output_series.h"

#include <deal.II/numerics/data_out.h>

#include <boost/algorithm/string/replace.hpp>

#include <iomanip>
#include <regex>

#include "mesh/cell_values.h"
#include "solve/text_file.h"

namespace DDG::internal
{
  using namespace dealii;

  namespace
  {
    // Map coordinates are millions of cell sizes from the origin.
    bool
    single_precision_will_do(const Triangulation<2> &triangulation)
    {
      bool is_far = false;
      for (const auto &cell : owned_cells(triangulation))
        is_far |=
          cell->vertex(0).norm() >= 1e4 * cell->measure() / cell->diameter();
      return !Communicator(triangulation).any(is_far);
    }

    // In the order of a patch with two subdivisions.
    Point<2>
    node_of(const Triangulation<2>::active_cell_iterator &cell,
            const unsigned int                            i)
    {
      if (cell->n_vertices() == 3)
        return i < 3 ? cell->vertex(i) :
                       0.5 * (cell->vertex(i - 3) + cell->vertex(next(i - 3)));

      const unsigned int row = i / 3, column = i % 3;
      return cell->vertex(0) +
             0.5 * column * (cell->vertex(1) - cell->vertex(0)) +
             0.5 * row * (cell->vertex(2) - cell->vertex(0));
    }

    // deal.II writes points in single precision only.
    void
    write_with_exact_points(const DataOut<2>       &data_out,
                            const Triangulation<2> &triangulation,
                            std::ostream           &out)
    {
      std::ostringstream plain;
      data_out.write_vtu(plain);
      const std::string text = plain.str();

      out
        << text.substr(0, text.find("<Points>")) << "<Points>\n"
        << R"(<DataArray type="Float64" NumberOfComponents="3" format="ascii">)"
        << '\n'
        << std::setprecision(17);
      for (const auto &cell : owned_cells(triangulation))
        for (unsigned int i = 0; i < 3 * (cell->n_vertices() - 1); ++i)
          out << node_of(cell, i) << " 0\n";
      out << "</DataArray>\n" << text.substr(text.find("</Points>"));
    }
  } // namespace

  OutputSeries::OutputSeries(const Mapping<2>     &mapping,
                             const DoFHandler<2>  &dof_handler,
                             std::filesystem::path directory)
    : mapping(mapping)
    , dof_handler(dof_handler)
    , directory(std::move(directory))
  {
  }

  void
  OutputSeries::write(const SolutionVector   &u,
                      const double            time,
                      const VorticityFlow<2> *flow)
  {
    DataOutBase::VtkFlags flags;
    flags.time                = time;
    flags.print_date_and_time = false;
    flags.compression_level   = DataOutBase::VtkFlags::best_speed;

    flags.write_higher_order_cells =
      dof_handler.get_fe().reference_cell().is_hyper_cube();

    DataOut<2> data_out;
    data_out.set_flags(flags);
    data_out.add_data_vector(dof_handler, u, "u");
    if (flow != nullptr)
      flow->add_to(data_out);
    data_out.build_patches(mapping, 2);

    const Triangulation<2> &triangulation = dof_handler.get_triangulation();
    const Communicator      comm(triangulation);
    const bool              is_single = single_precision_will_do(triangulation);
    const std::vector<unsigned int> writers =
      comm.join(std::vector<unsigned int>(
        dof_handler.n_locally_owned_dofs() > 0 ? 1 : 0, comm.rank));

    const std::string stem =
      "solution-" +
      Utilities::int_to_string(files.size(), files.size() < 10000 ? 4 : 7);
    const auto piece = [&](const unsigned int rank) {
      return stem + (comm.is_alone() ? "" : '.' + std::to_string(rank)) +
             ".vtu";
    };
    comm.together([&]() {
      if (dof_handler.n_locally_owned_dofs() > 0)
        write_file(directory / piece(comm.rank), [&](std::ostream &out) {
          if (is_single)
            data_out.write_vtu(out);
          else
            write_with_exact_points(data_out, triangulation, out);
        });
    });

    files.emplace_back(time, comm.is_alone() ? piece(0) : stem + ".pvtu");
    comm.together([&]() {
      if (comm.rank == 0 && !comm.is_alone())
        write_file(directory / files.back().second, [&](std::ostream &out) {
          std::vector<std::string> pieces(writers.size());
          std::transform(writers.begin(), writers.end(), pieces.begin(), piece);
          std::ostringstream record;
          data_out.write_pvtu_record(record, pieces);
          out << (is_single ? record.str() :
                              boost::replace_last_copy(
                                record.str(), "Float32", "Float64"));
        });
      if (comm.rank == 0)
        write_index();
    });
  }

  void
  OutputSeries::write_index() const
  {
    write_file(directory / "solution.pvd", [&](std::ostream &out) {
      DataOutBase::write_pvd_record(out, files);
    });
  }

  std::string
  OutputSeries::list() const
  {
    std::ostringstream text;
    for (const auto &[time, name] : files)
      text << std::setprecision(17) << time << ' ' << name << '\n';
    return text.str();
  }

  void
  OutputSeries::resume(const std::string &list)
  {
    std::istringstream text(list);
    for (std::pair<double, std::string> file;
         text >> file.first >> file.second;)
      files.push_back(file);
    if (communicator_of(dof_handler).rank != 0)
      return;
    write_index();

    // They may have come from another number of ranks.
    const std::regex ours(R"(solution-(\d{4,7})(\.\d+)?\.p?vtu(\.part)?)");
    std::error_code  ignored;
    for (const auto &entry :
         std::filesystem::directory_iterator(directory, ignored))
      {
        const std::string name = entry.path().filename().string();
        if (std::smatch match; std::regex_match(name, match, ours) &&
                               std::stoul(match[1]) >= files.size())
          std::filesystem::remove(entry.path(), ignored);
      }
  }
} // namespace DDG::internal
