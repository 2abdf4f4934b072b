#include "data_probes.h"

#include "scattered_points.h"

namespace DDG::internal
{
  namespace
  {
    constexpr double most_coefficient_points = 256.;

    // A supply's error stays in the mass, so it is held to a closer tolerance.
    constexpr double supply_emphasis = 100.;

  } // namespace

  /**
   * The norms over all ranks of many sets of one signal's values, in one
   * reduction.
   */
  class DataProbes::Norms
  {
  public:
    // A supply acts through its integral. Its largest value would have every
    // point that the edge of a moving source crosses resolved on its own.
    explicit Norms(const Signal &signal)
      : is_mean(signal.kind == Signal::supply)
    {
    }

    void
    add(const Values &values)
    {
      double largest = 0., sum = 0.;
      for (const double value : values)
        // One that is not finite is reported where it is used.
        if (std::isfinite(value))
          {
            largest = std::max(largest, std::abs(value));
            sum += std::abs(value);
          }
      if (is_mean)
        sums.insert(sums.end(), {sum, double(values.size())});
      else
        maxima.push_back(largest);
    }

    Values
    finish(const Communicator &comm)
    {
      comm.reduce(maxima, sums);
      for (std::size_t i = 0; i < sums.size(); i += 2)
        maxima.push_back(quotient(sums[i], sums[i + 1]));
      return maxima;
    }

  private:
    bool   is_mean;
    Values maxima, sums;
  };

  template <int dim>
  DataProbes::DataProbes(const Problem<dim>   &problem,
                         const CellTable<dim> &table)
    : comm(table.comm)
  {
    add_boundary_signals(problem, table);
    for (const Term term : all_terms)
      if (dependence_of(problem.equation().terms(), term).on_time)
        add_term(problem.equation(), table, term);
  }

  template DataProbes::DataProbes(const Problem<2> &, const CellTable<2> &);
  template DataProbes::DataProbes(const Problem<3> &, const CellTable<3> &);

  template <int dim>
  void
  DataProbes::add_boundary_signals(const Problem<dim>   &problem,
                                   const CellTable<dim> &table)
  {
    struct Probe
    {
      const typename BoundaryConditions<dim>::Value *function;
      dealii::Point<dim>                             x;
      double                                         factor;
    };
    std::array<std::vector<std::pair<double, Probe>>, 3> probes;

    for (const auto &face : table.boundary_faces)
      {
        const Corners<dim> &corners = table.simplices[face.place].corners;
        const auto         &condition =
          problem.boundary_conditions().internal_condition(
            table.boundary_ids[face.boundary]);
        if (!condition.depends_on_time)
          continue;

        const dealii::Point<dim> x = face_of(corners, face.face).centre();
        const double             share =
          random_share(table.simplices[face.place].number, face.face);
        if (condition.pulls_to_value())
          probes[Signal::value_of_u].push_back(
            {share, {&condition.value, x, 1.}});
        else
          probes[Signal::supply].push_back(
            {share, {&condition.value, x, face.size / volume(corners)}});
        if (condition.kind == BoundaryKind::robin)
          probes[Signal::coefficient].push_back(
            {share, {&condition.kappa, x, 1.}});
      }

    for (const auto kind :
         {Signal::value_of_u, Signal::coefficient, Signal::supply})
      if (comm.any(!probes[kind].empty()))
        {
          const auto order =
            std::make_shared<const Scatter<Probe>>(comm, probes[kind]);
          signals.push_back(
            {kind,
             order->items.size(),
             [order](const std::size_t number, const double size) {
               return order->group(number, size);
             },
             [order](const std::size_t first,
                     const std::size_t n,
                     const Interval &,
                     const double time) {
               const std::vector<Probe> &list = order->items;
               Values                    values;
               for (std::size_t i = first; i < first + n; ++i)
                 values.push_back(list[i].factor *
                                  (*list[i].function)(list[i].x, time));
               return values;
             }});
        }
  }

  template <int dim>
  void
  DataProbes::add_term(const Equation<dim>  &equation,
                       const CellTable<dim> &table,
                       const Term            term)
  {
    const TermSampler<dim> sampler(equation, term);
    const Dependence       dependence = sampler.dependence;

    // A source may be as small as a cell.
    const auto scattered = std::make_shared<const ScatteredPoints<dim>>(
      table,
      dependence.on_position,
      term == Term::source ? infinity : most_coefficient_points);

    const auto sample = [sampler, term, dependence, scattered](
                          const std::size_t first,
                          const std::size_t n,
                          const Interval   &range,
                          const double      time) {
      std::vector<Values> samples;
      for (const double z :
           {range.lower, 0.5 * (range.lower + range.upper), range.upper})
        if (samples.empty() || dependence.on_solution)
          samples.push_back(
            sampler.values_at(scattered->positions().part(first, n), z, time));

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
       scattered->positions().size,
       [scattered](const std::size_t number, const double size) {
         return scattered->order.group(number, size);
       },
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

    const auto index_after = [&](const double time) {
      return std::size_t(std::llround((time - run_start) / gap));
    };
    for (std::size_t j = index_after(begin); j < index_after(end); ++j)
      {
        const double time =
          std::clamp(run_start + (double(j) + 0.5) * gap, begin, end);
        const auto [first, n] =
          signal.group(j, signal.kind == Signal::supply ? n_scan_points : 16);
        visit(time, first, signal.sample(first, n, range, time));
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
        {
          Norms norms(signal);
          scan(signal,
               range,
               time,
               end,
               [&](double, std::size_t, const Values &values) {
                 norms.add(values);
               });
          for (const double norm : norms.finish(comm))
            signal.dose += spacing(signal) * norm;
        }
  }

  void
  DataProbes::transfer(SavedState &state)
  {
    state("scan start", run_start);
    state("scan end", run_end);
    for (std::size_t i = 0; i < signals.size(); ++i)
      state("dose " + std::to_string(i), signals[i].dose);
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

        Norms norms(signal);
        for (const Values *values : {&first, &inner, &last})
          norms.add(*values);

        // The distance from the parabola through those three.
        const auto compare = [&](const double      time,
                                 const std::size_t point,
                                 Values            values) {
          const double a = inner_share, b = (time - begin) / window;
          std::size_t  i =
            point * (first.size() / std::max<std::size_t>(signal.n_points, 1));
          for (double &value : values)
            {
              value -= first[i] + b * (last[i] - first[i]) +
                       b * (1. - b) / (a * (1. - a)) *
                         (inner[i] - first[i] - a * (last[i] - first[i]));
              ++i;
            }
          norms.add(values);
        };
        const double check = begin + check_share * window;
        compare(check, 0, everywhere(check));
        scan(signal, range, begin, end, compare);

        const Values found = norms.finish(comm);
        const double size = *std::max_element(found.begin(), found.begin() + 3),
                     distance =
                       *std::max_element(found.begin() + 3, found.end());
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
