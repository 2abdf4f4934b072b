#include "output_series.h"

#include "base/array_operations.h"
#include "dealii/io/checkpoint_file.h"
#include "grid/cell_values.h"
#include "model/velocity/curl.h"
#include "operator/stage_parts.h"
#include "run/text_file.h"

namespace DDG::internal
{
  namespace
  {
    /** Add the stream function and its curl, the velocity. That is linear in a
     * cell, so the middle of an edge has the mean of its ends. */
    void
    add_flow(const VtuWriter<2>     &writer,
             const VorticityFlow<2> &flow,
             std::vector<NodeField> &fields)
    {
      std::vector<Nodal<double>> by_index(
        flow.stream_dof_handler().get_triangulation().n_active_cells());
      dealii::Vector<double> values(n_nodes<2>);
      for (const auto &cell : owned_cells(flow.stream_dof_handler()))
        {
          cell->get_dof_values(flow.stream_function(), values);
          for (unsigned int node = 0; node < n_nodes<2>; ++node)
            by_index[cell->active_cell_index()][node] = values[node];
        }

      NodeField phi      = {"stream_function", 1, {}},
                velocity = {"velocity", 3, {}};
      writer.for_each_cell([&](const Simplex<2> &cell) {
        const Nodal<double> &own = by_index[cell.index];
        const auto           b   = curl_at_vertices(cell.corners, own);
        for (unsigned int node = 0; node < n_nodes<2>; ++node)
          {
            const auto at_node =
              node < 3 ? b[node] : 0.5 * (b[node - 3] + b[next(node - 3)]);
            phi.values.push_back(own[node]);
            velocity.values.insert(velocity.values.end(),
                                   {at_node[0], at_node[1], 0.});
          }
      });
      fields.push_back(std::move(phi));
      fields.push_back(std::move(velocity));
    }
  } // namespace

  template <int dim>
  OutputSeries<dim>::OutputSeries(const dealii::DoFHandler<dim> &dof_handler,
                                  std::filesystem::path          directory,
                                  const bool                     is_double)
    : dof_handler(dof_handler)
    , directory(std::move(directory))
    , is_double(is_double)
  {
  }

  template <int dim>
  std::vector<std::string>
  OutputSeries<dim>::write(const SystemParts<dim>                  &system,
                           const Parameters                        &parameters,
                           const RunMoment<dim>                    &moment,
                           const DerivedFields<dim>                &derived,
                           [[maybe_unused]] const VorticityFlow<2> *flow)
  {
    const double           time  = moment.view.time;
    const StageParts<dim> &parts = system[0];
    if (written_table.lock() != parts.grid)
      writer.emplace(*parts.grid, is_double);
    written_table = parts.grid;

    std::vector<NodeField> fields;
    for (unsigned int c = 0; c < system.size(); ++c)
      fields.push_back(writer->field_of(parameters.unknowns[c].name,
                                        moment.view.unknowns[c].u));
    for (unsigned int c = 0; c < system.size(); ++c)
      if (has_term(system[c].problem.equation().terms(), Term::content))
        fields.push_back(writer->field_of(
          content_array(parameters.unknowns[c]),
          system[c].content_of(system.part_of(moment.state, c))));
    if constexpr (dim == 2)
      if (flow != nullptr)
        add_flow(*writer, *flow, fields);

    const Communicator       comm = communicator_of(dof_handler);
    std::vector<std::string> undefined;
    for (const auto &field : derived.fields)
      {
        fields.push_back(writer->field_of(
          field.name, moment.view, field.components, field.is_vector));
        const std::vector<double> &values = fields.back().values;
        if (comm.any(first_not_finite(values.size(), values.data()) <
                     values.size()))
          undefined.push_back(field.name);
      }
    for (NodeField &field : fields)
      field.is_double =
        is_double || exceeds_single_precision(field.values, comm);

    // Read before a new PVTU file hides which pieces the old one had.
    const FileNames earlier = comm.rank == 0 && files.empty() ?
                                files_in_output_index(directory) :
                                FileNames();

    files.emplace_back(time, write_files(fields, time));
    comm.together([&]() {
      if (comm.rank == 0)
        write_output_index(directory, files);
      remove_superseded(earlier);
    });
    return undefined;
  }

  template <int dim>
  std::string
  OutputSeries<dim>::write_files(const std::vector<NodeField> &fields,
                                 const double                  time) const
  {
    const Communicator              comm = communicator_of(dof_handler);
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
          writer->write_piece(fields, time, out);
        });
    });

    if (comm.is_alone())
      return piece(0);

    comm.together([&]() {
      if (comm.rank == 0)
        write_file(directory / (stem + ".pvtu"), [&](std::ostream &out) {
          std::vector<std::string> pieces(writers.size());
          std::transform(writers.begin(), writers.end(), pieces.begin(), piece);
          writer->write_list(fields, time, pieces, out);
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

  template class OutputSeries<1>;
  template class OutputSeries<2>;
  template class OutputSeries<3>;
} // namespace DDG::internal
