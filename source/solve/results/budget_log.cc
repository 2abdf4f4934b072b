#include "budget_log.h"

#include <ddg/operators/solution_tools.h>

#include <boost/algorithm/string/replace.hpp>

#include <iomanip>

#include "mesh/cell_values.h"

#include "solve/parameters/named_values.h"
#include "solve/text_file.h"

namespace DDG::internal
{
  template <int dim>
  BudgetLog<dim>::BudgetLog(const dealii::Mapping<dim>    &mapping,
                            const dealii::DoFHandler<dim> &dof_handler,
                            const Labels                  &boundaries,
                            BudgetNames                    given_names,
                            std::vector<Probe>             probes,
                            std::filesystem::path          file)
    : mapping(mapping)
    , dof_handler(dof_handler)
    , names(std::move(given_names))
    , probes(std::move(probes))
    , file(std::move(file))
    , listener(dof_handler.get_triangulation().signals.any_change.connect(
        [this]() { sites.reset(); }))
    , text("time,mass")
  {
    // After a word of ours, a name cannot start a formula in a spreadsheet.
    const auto add_column = [&](const char *word, const std::string &name) {
      text += ",\"" + boost::replace_all_copy(word + name, "\"", "\"\"") + '"';
    };
    for (const auto &boundary : boundaries)
      add_column("inflow ", boundary.second);
    text += ",source";
    for (const auto &source : names.sources)
      add_column("source ", source.name);
    text += ",imbalance,minimum,maximum";
    for (const std::string &name : names.contacts)
      add_column("contact ", name);

    for (const Probe &probe : this->probes)
      add_column("u at ", probe.name);
    text += '\n';

    probe_values(make_vector(dof_handler));
  }

  template <int dim>
  void
  BudgetLog<dim>::find_sites()
  {
    sites.emplace();
    for (std::size_t p = 0; p < probes.size(); ++p)
      for (const auto &cell : owned_cells(dof_handler))
        for (unsigned int piece = 0; piece < shape_of(cell).cover.size();
             ++piece)
          if (holds(MappedCell<dim>(mapping, cell)
                      .corners(shape_of(cell).cover[piece]),
                    resized<dim>(probes[p].x),
                    1e-7))
            {
              sites->push_back({p, cell, piece});
              break;
            }
  }

  template <int dim>
  std::vector<double>
  BudgetLog<dim>::probe_values(const SolutionVector &u)
  {
    if (!sites)
      find_sites();

    std::vector<double> none, sums(2 * probes.size(), 0.);
    for (const auto &[p, cell, piece] : *sites)
      {
        const Polynomial<dim> own     = polynomial_on(cell, u);
        const auto           &simplex = own.shape().cover[piece];
        sums[2 * p] += value_at(to_bernstein(own.on(simplex)),
                                MappedCell<dim>(mapping, cell).corners(simplex),
                                resized<dim>(probes[p].x));
        sums[2 * p + 1] += 1.;
      }
    communicator_of(dof_handler).reduce(none, sums);

    std::vector<double> values;
    for (std::size_t p = 0; p < probes.size(); ++p)
      {
        AssertThrow(sums[2 * p + 1] > 0.,
                    ExcInvalidInput("Output/Probes: the point ",
                                    to_string(resized<dim>(probes[p].x)),
                                    " lies outside the mesh."));
        values.push_back(sums[2 * p] / sums[2 * p + 1]);
      }
    return values;
  }

  template <int dim>
  Summary
  BudgetLog<dim>::probes_of(const SolutionVector &u)
  {
    const Interval            extrema = compute_extrema(dof_handler, u);
    const std::vector<double> values  = probe_values(u);
    Summary                   summary;
    for (std::size_t p = 0; p < probes.size(); ++p)
      summary.add(probes[p].name,
                  std::clamp(values[p], extrema.lower, extrema.upper));
    return summary;
  }

  template <int dim>
  void
  BudgetLog<dim>::add_row(const Stage<dim>     &stage,
                          const SolutionVector &state,
                          const TimeStatistics &statistics,
                          const double          initial_mass)
  {
    if (std::exchange(last_time, statistics.time) == statistics.time)
      return;

    const SolutionVector u       = stage.solution(state);
    const double         mass    = stage.mass(state);
    const Interval       extrema = compute_extrema(dof_handler, u);

    std::ostringstream row;
    row.imbue(std::locale::classic());
    row << std::setprecision(17) << statistics.time << ',' << mass;
    double imbalance = mass - initial_mass - statistics.source_mass;
    for (const auto &entry : statistics.inflow)
      {
        row << ',' << entry.second;
        imbalance -= entry.second;
      }
    double named = 0.;
    for (const auto &source : names.sources)
      named += source.list_in(statistics).at(source.name);
    row << ',' << statistics.source_mass - named;
    for (const auto &source : names.sources)
      row << ',' << source.list_in(statistics).at(source.name);
    row << ',' << imbalance << ',' << extrema.lower << ',' << extrema.upper;
    for (const std::string &name : names.contacts)
      row << ',' << statistics.contacts.at(name);

    for (const double value : probe_values(u))
      row << ',' << std::clamp(value, extrema.lower, extrema.upper);
    text += row.str() + '\n';

    if (std::chrono::steady_clock::now() - last_written >
        std::chrono::seconds(3))
      write();
  }

  template <int dim>
  void
  BudgetLog<dim>::write()
  {
    if (communicator_of(dof_handler).rank == 0)
      write_file(file, [&](std::ostream &out) { out << text; });
    last_written = std::chrono::steady_clock::now();
  }

  template <int dim>
  void
  BudgetLog<dim>::resume(const std::string &content)
  {
    text += content.substr(content.find('\n') + 1);

    std::istringstream last_row(
      text.substr(text.rfind('\n', text.size() - 2) + 1));
    if (double time = 0.; last_row >> time)
      last_time = time;
    write();
  }

  std::vector<std::string>
  boundaries_in_budget(const std::string &content)
  {
    const std::string opening = "\"inflow ";

    std::vector<std::string> labels;
    for (const std::string &column :
         split_list(content.substr(0, content.find('\n')), ','))
      if (column.rfind(opening, 0) == 0)
        labels.push_back(boost::replace_all_copy(
          column.substr(opening.size(), column.size() - opening.size() - 1),
          "\"\"",
          "\""));
    return labels;
  }

  template class BudgetLog<2>;
  template class BudgetLog<3>;
} // namespace DDG::internal
