#include "data_signals.h"

#include "face_data.h"
#include "grid/source_places.h"
#include "model/local_laws.h"
#include "resolved_source.h"
#include "scattered_points.h"

namespace DDG::internal
{
  namespace
  {
    // A coefficient is watched at about so many points of the whole mesh.
    constexpr double most_coefficient_points = 256.;

    /** The value of u at which a law is watched. It is irrational, so that no
     * simple law vanishes there. */
    double
    watched_value(const Interval &range)
    {
      return range.lower + golden_share * width(range);
    }

    /** Add a signal of each kind for the boundary data that may have unknown
     * pulses. They are sampled at the faces' centres. */
    template <int dim>
    void
    add_scanned_boundaries(const Problem<dim>  &problem,
                           const Grid<dim>     &grid,
                           std::vector<Signal> &signals)
    {
      struct Probe
      {
        const typename BoundaryConditions<dim>::Value *function;
        dealii::Point<dim>                             x;
        double                                         factor;

        /** If not null, it takes the function's place. */
        const typename BoundaryConditions<dim>::Law *law = nullptr;
      };
      std::array<std::vector<std::pair<double, Probe>>, 3> probes;

      for (const auto &face : grid.boundary_faces)
        {
          const auto &condition =
            condition_on(problem, grid.boundary_ids[face.boundary]);
          if (!condition.depends_on_time || is_complete(condition.outlines))
            continue;

          const dealii::Point<dim> x =
            grid[face.place].face(face.face).centre();
          const double share =
            random_share(grid.simplices[face.place].number, face.face);
          if (condition.pulls_to_value())
            probes[Signal::value_of_u].push_back(
              {share, {&condition.value, x, 1.}});
          else
            probes[Signal::supply].push_back(
              {share,
               {&condition.value,
                x,
                face.size / volume(grid[face.place].corners),
                condition.law ? &condition.law : nullptr}});
          if (condition.kind == BoundaryKind::robin)
            probes[Signal::coefficient].push_back(
              {share, {&condition.kappa, x, 1.}});
        }

      for (const auto kind :
           {Signal::value_of_u, Signal::coefficient, Signal::supply})
        if (grid.comm.any(!probes[kind].empty()))
          {
            const auto order =
              std::make_shared<const Scatter<Probe>>(grid.comm, probes[kind]);
            const auto sample = [order](const std::size_t first,
                                        const std::size_t n,
                                        const Interval   &range,
                                        const double      time) {
              const std::vector<Probe> &list = order->items;
              Signal::Samples           samples;
              for (std::size_t i = first; i < first + n; ++i)
                samples.values.push_back(
                  list[i].factor *
                  (list[i].law ?
                     (*list[i].law)(watched_value(range), list[i].x, time) :
                     (*list[i].function)(list[i].x, time)));
              return samples;
            };
            signals.push_back(
              {kind,
               order->items.size(),
               sample,
               [order](const std::size_t number, const double size) {
                 return order->group(number, size);
               }});
          }
    }

    /** What the operators see of one boundary's data. */
    template <int dim>
    Signal
    signal_of_boundary(const Signal::Kind            kind,
                       const BoundaryCondition<dim> &condition,
                       const std::vector<Face<dim>> &faces)
    {
      const auto sample = [kind, &condition, faces](std::size_t,
                                                    std::size_t,
                                                    const Interval &range,
                                                    const double    time) {
        const auto &rule = Element<dim>::get(Family::simplex).face_rule;
        BoundaryCondition<dim> watched = condition;
        if (condition.law)
          watched.value = [&, u = watched_value(range)](
                            const dealii::Point<dim> &x, const double t) {
            const double flux = condition.law(u, x, t);
            return std::isfinite(flux) ? flux : 0.;
          };

        Signal::Samples samples;
        for (const Face<dim> &face : faces)
          {
            const FaceData<dim> data(watched, face, rule, time);
            samples.has_feature |= data.has_feature;
            for (unsigned int q = 0; q < rule.size(); ++q)
              samples.values.push_back(
                kind == Signal::value_of_u  ? data[q].value :
                kind == Signal::coefficient ? data[q].kappa :
                                              face.size() * rule[q].weight *
                                                data[q].flux);
          }
        return samples;
      };
      return {
        kind, faces.size(), sample, {}, breaks_in_space(condition.outlines)};
    }

    /** A source's rate, or a conductance, at the given @p points. */
    template <int dim>
    Signal
    signal_of_law(const Signal::Kind                     kind,
                  const LocalLaw<dim>                   &law,
                  const std::vector<dealii::Point<dim>> &points)
    {
      Signal signal = {kind,
                       points.size(),
                       [&law, points](const std::size_t first,
                                      const std::size_t n,
                                      const Interval   &range,
                                      const double      time) {
                         Signal::Samples samples;
                         for (std::size_t i = first; i < first + n; ++i)
                           samples.values.push_back(
                             law.value(watched_value(range), points[i], time));
                         return samples;
                       }};
      if (!is_complete(law.outlines))
        signal.group = [n = points.size()](const std::size_t number, double) {
          return std::pair<std::size_t, std::size_t>(n == 0 ? 0 : number % n,
                                                     n == 0 ? 0 : 1);
        };
      return signal;
    }

    /** Add a signal for each point source, surface source and contact that
     * depends on time. */
    template <int dim>
    void
    add_local_laws(const LocalLaws<dim> &laws,
                   const Grid<dim>      &grid,
                   std::vector<Signal>  &signals)
    {
      for (const auto &source : laws.sources)
        if (source.rate.dependence.on_time)
          signals.push_back(signal_of_law<dim>(
            Signal::supply, source.rate, points_of_source(grid, source)));

      for (const auto &contact : laws.contacts)
        if (contact.conductance.dependence.on_time)
          {
            std::vector<dealii::Point<dim>> centres;
            for (const Simplex<dim> &own : grid.simplices)
              for (unsigned int f = 0; f <= dim; ++f)
                if (grid.is_contact(own, f) &&
                    contact.leads(grid[own.neighbor[f]].material, own.material))
                  centres.push_back(own.face(f).centre());
            signals.push_back(
              signal_of_law(Signal::coefficient, contact.conductance, centres));
          }
    }

    /** The values of u at which a term is watched. */
    std::vector<double>
    values_of_u(const Dependence &dependence, const Interval &range)
    {
      if (!dependence.on_solution)
        return {range.lower};
      return {range.lower, 0.5 * (range.lower + range.upper), range.upper};
    }

    /** What the operators see of a source with small features, with each value
     * times its quadrature weight. */
    template <int dim>
    Signal
    signal_of_source(const Problem<dim> &problem, const Grid<dim> &grid)
    {
      const auto points = std::make_shared<PointList<dim>>();
      const auto source = std::make_shared<ResolvedSource<dim>>(problem, grid);
      for (unsigned int place = 0; place < grid.simplices.size();
           place              = grid.cell_end(place))
        add_cell_points(grid, grid[place], *points);

      const auto sample =
        [points, source, &grid, dependence = problem.equation().terms().source](
          std::size_t, std::size_t, const Interval &range, const double time) {
          source->set_time(time);
          Signal::Samples samples = {{}, !source->is_empty()};
          samples.values.reserve(points->size());
          for (const double z : values_of_u(dependence, range))
            {
              const std::vector<double> s =
                source->values_at(points->positions(), 0, z);
              for (std::size_t i = 0, place = 0; i < s.size();
                   place = grid.cell_end(place))
                for (const auto &point : grid.element.rule)
                  samples.values.push_back(grid[place].cell_volume *
                                           point.weight * s[i++]);
            }
          return samples;
        };
      return {Signal::supply, points->size(), sample, {}, true};
    }

    /** A term of the equation at scattered points. */
    template <int dim>
    Signal
    signal_of_term(const Equation<dim> &equation,
                   const Grid<dim>     &grid,
                   const Term           term)
    {
      const TermSampler<dim> sampler(equation, term);

      // A source may be as small as a cell.
      const auto scattered = std::make_shared<const ScatteredPoints<dim>>(
        grid,
        sampler.dependence.on_position,
        term == Term::source ? infinity : most_coefficient_points);

      const auto sample = [sampler, scattered](const std::size_t first,
                                               const std::size_t n,
                                               const Interval   &range,
                                               const double      time) {
        std::vector<Signal::Values> at_values;
        for (const double z : values_of_u(sampler.dependence, range))
          at_values.push_back(
            sampler.values_at(scattered->positions().part(first, n), z, time));

        // Of a flux, only differences move anything.
        const bool differences =
          sampler.term == Term::flux && sampler.dependence.on_solution;
        Signal::Samples samples;
        samples.values.reserve(at_values.size() * at_values[0].size());
        for (std::size_t i = 0; i < n; ++i)
          for (const Signal::Values &values : at_values)
            for (std::size_t j = i; j < values.size(); j += n)
              samples.values.push_back(values[j] -
                                       (differences ? at_values[0][j] : 0.));
        return samples;
      };

      Signal signal = {term == Term::source ? Signal::supply :
                                              Signal::coefficient,
                       scattered->positions().size,
                       sample};
      if (!is_complete(DescribedEquation<dim>::outlines_of(equation, term)))
        signal.group = [scattered](const std::size_t number,
                                   const double      size) {
          return scattered->order.group(number, size);
        };
      return signal;
    }
  } // namespace

  template <int dim>
  std::vector<Signal>
  signals_of(const Problem<dim> &problem, const Grid<dim> &grid)
  {
    const Equation<dim> &equation = problem.equation();
    const SharedOutlines of_source =
      DescribedEquation<dim>::outlines_of(equation, Term::source);
    const Dependence source = dependence_of(equation.terms(), Term::source);
    const bool       resolves_source =
      source.on_time && source.on_position && breaks_in_space(of_source);

    // Checkpoints know them by their numbers, so keep this order.
    std::vector<Signal> signals;
    add_scanned_boundaries(problem, grid, signals);
    for (const Term term : all_terms)
      if (dependence_of(equation.terms(), term).on_time &&
          !(term == Term::source && resolves_source && is_complete(of_source)))
        signals.push_back(signal_of_term(equation, grid, term));

    if (resolves_source)
      signals.push_back(signal_of_source(problem, grid));
    for (const auto id : grid.boundary_ids)
      if (const auto &condition = condition_on(problem, id);
          condition.depends_on_time && condition.outlines)
        {
          signals.push_back(signal_of_boundary(
            condition.pulls_to_value() ? Signal::value_of_u : Signal::supply,
            condition,
            faces_of(grid, sides_on(grid, id))));
          if (condition.kind == BoundaryKind::robin)
            signals.push_back(
              signal_of_boundary(Signal::coefficient,
                                 condition,
                                 faces_of(grid, sides_on(grid, id))));
        }
    add_local_laws(LocalLaws<dim>::of(equation), grid, signals);
    return signals;
  }

  template std::vector<Signal>
  signals_of(const Problem<1> &, const Grid<1> &);
  template std::vector<Signal>
  signals_of(const Problem<2> &, const Grid<2> &);
  template std::vector<Signal>
  signals_of(const Problem<3> &, const Grid<3> &);
} // namespace DDG::internal
