#include "resolved_source.h"

#include "formula/resolving_rule.h"

namespace DDG::internal
{
  namespace
  {
    // The cell's rule has degree four, and so is a little coarser than a
    // ResolvingRule's.
    constexpr double fineness_of_cells = 0.75;
  } // namespace

  template <int dim>
  void
  ResolvedSource<dim>::set_time(const double                 new_time,
                                const Continuation          &beyond,
                                const CompanionSamples<dim> *others)
  {
    continuation = beyond;
    companions   = others;

    // In a system the outlines may be those of all reactions together, so that
    // sources which cancel are integrated by the same rule.
    const Coupling *const coupling = Coupling::of(problem.equation());
    const SharedOutlines  outlines =
      coupling != nullptr && sampler.n_entries > 0 &&
          (sampler.dependence.on_solution || coupling->shares_sources) ?
         coupling->reaction_outlines :
       sampler.dependence.on_position ?
         DescribedEquation<dim>::outlines_of(problem.equation(), Term::source) :
         nullptr;
    const bool is_new    = !survey || survey->outlines != outlines,
               has_moved = std::exchange(time, new_time) != new_time;
    if (is_new)
      {
        cells.clear();
        survey.emplace(survey_whole_cells(outlines, grid));
      }
    if (!breaks_in_space(outlines))
      return;

    if (is_new || (has_moved && outlines->any(&IntervalProgram::uses_time)))
      {
        std::map<unsigned int, Cell> rough;
        survey->for_each_rough(
          time, fineness_of_cells, [&](const Survey::Finding &found) {
            rough[grid.places[grid[found.item].index]].geometry[found.item] =
              geometry_of(found.reading);
          });
        for (auto &[place, cell] : rough)
          if (const auto known = cells.find(place);
              known != cells.end() && known->second.geometry == cell.geometry)
            cell = std::move(known->second);
          else
            build_rule(place, cell);
        cells = std::move(rough);
      }
    if (sampler.dependence.on_solution)
      admissible = admissible_values(problem, time);
  }

  template <int dim>
  void
  ResolvedSource<dim>::build_rule(const unsigned int place, Cell &cell) const
  {
    const Simplex<dim>    &first   = grid[place];
    const IntervalProgram &formula = *survey->outlines->on(first.material);
    const CellMap<dim>     map     = grid.map(first);
    for (unsigned int p = place, end = grid.cell_end(place); p < end; ++p)
      {
        const double share = grid.element.parts[grid[p].part].share;
        for (const auto &point : ResolvingRule(formula,
                                               region_of(grid[p].patch(), time),
                                               !grid.element.is_quadratic())
                                   .points)
          {
            double l[dim + 1];
            std::copy_n(point.barycentric.begin(), dim + 1, l);
            const Coordinates<dim> x =
              grid.element.parts[grid[p].part].position(l);
            cell.points.add(point_of<dim>(point.place), first);
            cell.weights.push_back(share * point.weight * grid.density(map, x));
            cell.basis.push_back(grid.element.values_at(x));
          }
      }
    if (survey->outlines->are_formulas && !sampler.dependence.on_solution &&
        !sampler.dependence.on_time)
      cell = {cell.geometry, {}, {}, {}, moments_on(cell, nullptr)};
  }

  template <int dim>
  Unknowns
  ResolvedSource<dim>::moments_on(const Cell          &cell,
                                  const double        *u,
                                  const double *const *unknowns) const
  {
    Positions<dim> positions = cell.points.positions();
    positions.unknowns       = unknowns;
    std::vector<double> fine(cell.points.size());
    sampler.sample(positions, u, time, {{fine.data()}}, continuation);
    Unknowns moments = grid.element.zeros();
    for (std::size_t j = 0; j < fine.size(); ++j)
      for (unsigned int i = 0; i < moments.size(); ++i)
        moments[i] += cell.weights[j] * fine[j] * cell.basis[j][i];
    return moments;
  }

  template <int dim>
  void
  ResolvedSource<dim>::correct(const unsigned int place,
                               const double      *u,
                               double            *s,
                               const std::size_t  stride) const
  {
    const auto entry = cells.find(place);
    if (entry == cells.end())
      return;
    const Cell         &cell    = entry->second;
    const Measure<dim> &measure = grid.measure(grid[place]);
    const auto         &rule    = grid.element.rule;

    // At the fine points u is taken from its polynomial. It is clamped, unless
    // the source is continued beyond the bounds.
    std::vector<double> fine_u;
    if (sampler.dependence.on_solution)
      {
        const Polynomial<dim> solution = project_values(measure, u, stride);
        const Interval        limits   = continuation.plain.lower > -infinity ||
                                    continuation.plain.upper < infinity ?
                                           Interval() :
                                           admissible;
        for (const Unknowns &basis : cell.basis)
          fine_u.push_back(
            std::clamp(solution.value(basis), limits.lower, limits.upper));
      }

    std::vector<std::vector<double>> others;
    UnknownArrays                    arrays;
    if (companions != nullptr && sampler.dependence.on_solution)
      {
        arrays.resize(companions->system->admissible.size());
        for (const unsigned int unknown :
             companions->coupling->in(Term::source))
          {
            std::vector<double> &values = others.emplace_back();
            for (const Unknowns &basis : cell.basis)
              values.push_back(companions->at(place, basis, unknown));
            arrays[unknown] = values.data();
          }
      }

    const auto projection = measure.source_with(
      cell.moments ? *cell.moments :
                     moments_on(cell,
                                fine_u.data(),
                                arrays.empty() ? nullptr : arrays.data()));
    for (unsigned int q = 0; q < rule.size(); ++q)
      s[q * stride] = projection[q];
  }

  template <int dim>
  std::vector<double>
  ResolvedSource<dim>::values_at(const Positions<dim> &positions,
                                 unsigned int          place,
                                 const double          u) const
  {
    std::vector<double>       s = sampler.values_at(positions, u, time);
    const std::vector<double> level(grid.element.rule.size(), u);
    for (std::size_t i = 0; i < s.size() && !is_empty();
         i += level.size(), place = grid.cell_end(place))
      correct(place, level.data(), &s[i]);
    return s;
  }

  template class ResolvedSource<1>;
  template class ResolvedSource<2>;
  template class ResolvedSource<3>;
} // namespace DDG::internal
