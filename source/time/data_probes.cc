#include "data_probes.h"

#include "mesh/scattered_points.h"

namespace DDG::internal
{
  namespace
  {
    constexpr std::size_t most_coefficient_points = 256;

    // A supply's error stays in the mass, so it is held to a closer tolerance.
    constexpr double supply_emphasis = 100.;

  } // namespace

  // A supply acts through its integral. Its largest value would have every
  // point that the edge of a moving source crosses resolved on its own.
  double
  DataProbes::Signal::norm(const Values &values) const
  {
    double largest = 0., sum = 0.;
    for (const double value : values)
      // One that is not finite is reported where it is used.
      if (std::isfinite(value))
        {
          largest = std::max(largest, std::abs(value));
          sum += std::abs(value);
        }
    return kind == supply ? sum / double(values.size()) : largest;
  }

  DataProbes::DataProbes(const StageParts &parts)
  {
    add_boundary_signals(parts);
    for (const Term term : all_terms)
      if (dependence_of(parts.problem.equation().terms(), term).on_time)
        add_term(parts, term);
  }

  void
  DataProbes::add_boundary_signals(const StageParts &parts)
  {
    struct Probe
    {
      const BoundaryConditions<2>::Value *function;
      dealii::Point<2>                    x;
      double                              factor;
    };
    std::map<Signal::Kind, std::vector<Probe>> probes;

    const TriangleTable &table = *parts.table;
    for (const std::size_t i : random_order(table.boundary_faces.size()))
      {
        const auto    &face    = table.boundary_faces[i];
        const Corners &corners = table.cells[face.place].corners;
        const auto    &condition =
          parts.problem.boundary_conditions().internal_condition(
            table.boundary_ids[face.boundary]);
        if (!condition.depends_on_time)
          continue;

        const dealii::Point<2> x = face_of(corners, face.face).at(0.);
        if (condition.pulls_to_value())
          probes[Signal::value_of_u].push_back({&condition.value, x, 1.});
        else
          probes[Signal::supply].push_back(
            {&condition.value, x, face.length / area(corners)});
        if (condition.kind == BoundaryKind::robin)
          probes[Signal::coefficient].push_back({&condition.kappa, x, 1.});
      }

    for (const auto &entry : probes)
      signals.push_back({entry.first,
                         entry.second.size(),
                         [list = entry.second](const std::size_t first,
                                               const std::size_t n,
                                               const Interval &,
                                               const double time) {
                           Values values;
                           for (std::size_t i = first; i < first + n; ++i)
                             values.push_back(
                               list[i].factor *
                               (*list[i].function)(list[i].x, time));
                           return values;
                         }});
  }

  void
  DataProbes::add_term(const StageParts &parts, const Term term)
  {
    const Equation<2> &equation   = parts.problem.equation();
    const Dependence   dependence = dependence_of(equation.terms(), term);
    // A source may be as small as a cell.
    PointList points =
      scattered_points(*parts.table,
                       !dependence.on_position ? 1 :
                       term == Term::source    ? SIZE_MAX :
                                                 most_coefficient_points);
    const std::size_t n_points = points.x.size();

    const auto sample = [&equation,
                         term,
                         dependence,
                         points = std::move(points)](const std::size_t first,
                                                     const std::size_t n,
                                                     const Interval   &range,
                                                     const double      time) {
      std::vector<Values> samples;
      for (const double z :
           {range.lower, 0.5 * (range.lower + range.upper), range.upper})
        if (samples.empty() || dependence.on_solution)
          samples.push_back(evaluate(equation,
                                     term,
                                     points.positions().part(first, n),
                                     Values(n, z).data(),
                                     time));

      // Of a flux, only differences move anything.
      const bool differences = term == Term::flux && dependence.on_solution;
      Values     values;
      values.reserve(samples.size() * samples[0].size());
      for (std::size_t i = 0; i < n; ++i)
        for (const Values &at_value : samples)
          for (std::size_t j = i; j < at_value.size(); j += n)
            values.push_back(at_value[j] - (differences ? samples[0][j] : 0.));
      return values;
    };
    signals.push_back(
      {term == Term::source ? Signal::supply : Signal::coefficient,
       n_points,
       sample});
  }

  double
  DataProbes::spacing(const Signal &signal) const
  {
    return (run_end - run_start) /
           double(signal.kind == Signal::supply ? n_scan_times : 1024);
  }

  template <typename Visitor>
  void
  DataProbes::scan(const Signal   &signal,
                   const Interval &range,
                   const double    begin,
                   const double    end,
                   const Visitor  &visit) const
  {
    const double gap = spacing(signal);
    if (!(gap > 0.))
      return;

    const std::size_t n = signal.kind == Signal::supply ? n_scan_points : 16,
                      n_groups = (signal.n_points + n - 1) / n;
    const auto index_after     = [&](const double time) {
      return std::size_t(std::llround((time - run_start) / gap));
    };
    for (std::size_t j = index_after(begin); j < index_after(end); ++j)
      {
        const double time =
          std::clamp(run_start + (double(j) + 0.5) * gap, begin, end);
        const std::size_t first = j % n_groups * n;
        visit(time,
              first,
              signal.sample(
                first, std::min(n, signal.n_points - first), range, time));
      }
  }

  void
  DataProbes::look_ahead(const Interval &range,
                         const double    start,
                         const double    time,
                         const double    end)
  {
    if (start == run_start && end == run_end)
      return;
    run_start = start;
    run_end   = end;

    for (Signal &signal : signals)
      if (signal.kind == Signal::supply)
        scan(signal,
             range,
             time,
             end,
             [&](double, std::size_t, const Values &values) {
               signal.dose += spacing(signal) * signal.norm(values);
             });
  }

  double
  DataProbes::roughness(const Interval &range,
                        const double    begin,
                        const double    end,
                        const double    n_steps) const
  {
    // Irrational shares, so that no period divides them all.
    constexpr double inner_share = 0.381966011250105,
                     check_share = 0.707106781186548;
    const double window          = end - begin;
    if (!(window > 0.))
      return 0.;

    double worst = 0.;
    for (const Signal &signal : signals)
      {
        const auto everywhere = [&](const double time) {
          return signal.sample(0, signal.n_points, range, time);
        };
        const Values first = everywhere(begin),
                     inner = everywhere(begin + inner_share * window),
                     last  = everywhere(end);
        const double size =
          std::max({signal.norm(first), signal.norm(inner), signal.norm(last)});

        // From the parabola through those three.
        double     distance = 0.;
        const auto compare =
          [&](const double time, const std::size_t point, Values values) {
            const double a = inner_share, b = (time - begin) / window;
            std::size_t  i = point * (first.size() / signal.n_points);
            for (double &value : values)
              {
                value -= first[i] + b * (last[i] - first[i]) +
                         b * (1. - b) / (a * (1. - a)) *
                           (inner[i] - first[i] - a * (last[i] - first[i]));
                ++i;
              }
            distance = std::max(distance, signal.norm(values));
          };
        const double check = begin + check_share * window;
        compare(check, 0, everywhere(check));
        scan(signal, range, begin, end, compare);
        if (distance <= 1e-12 * size)
          continue;

        if (signal.kind == Signal::supply)
          worst = std::max(worst,
                           supply_emphasis * distance /
                             std::max({distance, size, signal.dose / window}));
        else
          {
            // In a fraction of a stable step the data have only that much
            // effect, unless they hold a pulse that the step limit has not
            // seen.
            const double share =
              distance > 10. * size ? 1. : std::min(n_steps, 1.);
            const double scale =
              signal.kind == Signal::value_of_u && width(range) > 0. ?
                width(range) :
                size;
            worst =
              std::max(worst, share * distance / std::max(distance, scale));
          }
      }
    return worst;
  }
} // namespace DDG::internal
