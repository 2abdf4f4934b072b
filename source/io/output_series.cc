#include "output_series.h"

#include <deal.II/numerics/data_out.h>

#include <iomanip>

#include "mesh/triangle.h"
#include "text_file.h"

namespace DDG::internal
{
  using namespace dealii;

  namespace
  {
    // Map coordinates are millions of cell sizes from the origin.
    bool
    single_precision_will_do(const Triangulation<2> &triangulation)
    {
      return std::all_of(
        triangulation.begin_active(),
        Triangulation<2>::active_cell_iterator(triangulation.end()),
        [](const auto &cell) {
          const Corners v = {{cell.vertex(0), cell.vertex(1), cell.vertex(2)}};
          return v[0].norm() < 1e4 * area(v) / diameter(v);
        });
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
      for (const auto &cell : triangulation.active_cell_iterators())
        for (unsigned int i = 0; i < 6; ++i)
          out << (i < 3 ?
                    cell->vertex(i) :
                    0.5 * (cell->vertex(i - 3) + cell->vertex(next(i - 3))))
              << " 0\n";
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

    DataOut<2> data_out;
    data_out.set_flags(flags);
    data_out.add_data_vector(dof_handler, u, "u");
    if (flow != nullptr)
      flow->add_to(data_out);
    data_out.build_patches(mapping, 2);

    const std::string name =
      "solution-" +
      Utilities::int_to_string(files.size(), files.size() < 10000 ? 4 : 7) +
      ".vtu";
    write_file(directory / name, [&](std::ostream &out) {
      if (single_precision_will_do(dof_handler.get_triangulation()))
        data_out.write_vtu(out);
      else
        write_with_exact_points(data_out, dof_handler.get_triangulation(), out);
    });

    files.emplace_back(time, name);
    write_file(directory / "solution.pvd", [&](std::ostream &out) {
      DataOutBase::write_pvd_record(out, files);
    });
  }
} // namespace DDG::internal
