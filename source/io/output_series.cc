#include "output_series.h"

#include <deal.II/numerics/data_out.h>

#include "text_file.h"

namespace DDG::internal
{
  using namespace dealii;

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
    write_file(directory / name,
               [&](std::ostream &out) { data_out.write_vtu(out); });

    files.emplace_back(time, name);
    write_file(directory / "solution.pvd", [&](std::ostream &out) {
      DataOutBase::write_pvd_record(out, files);
    });
  }
} // namespace DDG::internal
