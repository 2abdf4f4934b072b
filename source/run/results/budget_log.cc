#include "budget_log.h"

#include <ddg/operators/solution_tools.h>

#include <boost/algorithm/string/replace.hpp>

#include <iomanip>

#include "grid/cell_values.h"
#include "grid/source_places.h"
#include "run/parameters/named_values.h"
#include "run/text_file.h"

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
    std::vector<double> none, counts(probes.size(), 0.);
    for (const auto &cell : owned_cells(dof_handler))
      if (!probes.empty())
        {
          const MappedCell<dim> mapped(mapping, cell);
          const CellMap<dim>    map = mapped.map();
          for (std::size_t p = 0; p < probes.size(); ++p)
            if (const auto x = find_in_cell(mapped.element,
                                            map,
                                            resized<dim>(probes[p].x),
                                            margin_of_faces))
              {
                sites->push_back({p, cell, *x});
                ++counts[p];
              }
        }
    communicator_of(dof_handler).reduce(none, counts);
    for (std::size_t p = 0; p < probes.size(); ++p)
      if (counts[p] == 0.)
        add_nearest_sites(p);
  }

  template <int dim>
  void
  BudgetLog<dim>::add_nearest_sites(const std::size_t probe)
  {
    // Of a face's diameter: how far an arc of one radian leaves its chord.
    constexpr double reach = 0.125;

    const dealii::Point<dim>             x = resized<dim>(probes[probe].x);
    std::vector<std::pair<double, Site>> near;
    double                               least = infinity;
    for (const auto &cell : owned_cells(dof_handler))
      for (const unsigned int f : cell->face_indices())
        if (cell->at_boundary(f))
          {
            const MappedCell<dim>       mapped(mapping, cell);
            const Face<dim>             face     = mapped.face(f);
            const SimplexPoint<dim - 1> point    = face.nearest(x);
            const double                distance = x.distance(face.at(point));
            if (!(distance <= reach * face.diameter()))
              continue;

            dealii::Point<dim> own;
            for (unsigned int k = 0; k < dim; ++k)
              own +=
                point.barycentric[k] *
                as_point(mapped.element
                           .vertices[mapped.element.facets[f].vertices[k]]);
            near.push_back({distance, {probe, cell, as_array(own)}});
            least = std::min(least, distance);
          }

    least = -communicator_of(dof_handler).max(-least);
    for (const auto &[distance, site] : near)
      if (distance <= (1. + margin_of_faces) * least)
        sites->push_back(site);
  }

  template <int dim>
  std::vector<double>
  BudgetLog<dim>::probe_values(const SolutionVector &u)
  {
    if (!sites)
      find_sites();

    std::vector<double> none, sums(2 * probes.size(), 0.);
    for (const auto &[p, cell, x] : *sites)
      {
        const Polynomial<dim> own = polynomial_on(cell, u);
        sums[2 * p] += own.value(own.element().values_at(x));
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

  template class BudgetLog<1>;
  template class BudgetLog<2>;
  template class BudgetLog<3>;
} // namespace DDG::internal
