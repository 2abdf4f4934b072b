#include "data_probes.h"

#include "base/array_operations.h"
#include "scattered_points.h"

namespace DDG::internal
{
  namespace
  {
    // A supply's error stays in the mass, so it is held to a closer tolerance.
    constexpr double supply_emphasis = 100.;

    // Where a feature lands as it moves matters far less than its total, which
    // a ResolvingRule gives to five digits.
    constexpr double emphasis_of_place = 0.1, emphasis_of_total = 10.;

    // The doses are summed over so many calm windows at a time.
    constexpr unsigned int n_windows_ahead = 128;

    /** Whether a signal's dose and peak are found window by window. A signal
     * that is scanned gets its dose from the scan. */
    bool
    needs_dose(const Signal &signal)
    {
      return !signal.group &&
             (signal.kind == Signal::supply || signal.is_resolved);
    }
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
    add(const Signal::Values &values)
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

    Signal::Values
    finish(const Communicator &comm)
    {
      comm.reduce(maxima, sums);
      for (std::size_t i = 0; i < sums.size(); i += 2)
        maxima.push_back(quotient(sums[i], sums[i + 1]));
      return maxima;
    }

  private:
    bool           is_mean;
    Signal::Values maxima, sums;
  };

  double
  DataProbes::spacing(const Signal &signal) const
  {
    // A missed pulse of a supply is lost mass, so other signals are scanned
    // less closely.
    constexpr std::size_t n_times_of_others = 1024;
    return (run_end - run_start) / double(signal.kind == Signal::supply ?
                                            n_scan_times :
                                            n_times_of_others);
  }

  template <typename Visitor>
  void
  DataProbes::scan(const Signal   &signal,
                   const Interval &range,
                   const Interval &window,
                   const Visitor  &visit) const
  {
    // Signals other than supplies are looked at in so many points at a time.
    constexpr std::size_t n_points_of_others = 16;
    const double          gap                = spacing(signal);
    if (!(gap > 0.) || !signal.group)
      return;

    const auto index_after = [&](const double time) {
      return std::size_t(std::llround((time - run_start) / gap));
    };
    for (std::size_t j = index_after(window.lower);
         j < index_after(window.upper);
         ++j)
      {
        const double time = std::clamp(
          run_start + (double(j) + 0.5) * gap, window.lower, window.upper);
        const auto [first, n] = signal.group(
          j,
          signal.kind == Signal::supply ? n_scan_points : n_points_of_others);
        visit(time, first, signal.sample(first, n, range, time).values);
      }
  }

  double
  DataProbes::norm_at(Signal         &signal,
                      const Interval &range,
                      const double    time) const
  {
    Norms norms(signal);
    norms.add(signal.sample(0, signal.n_points, range, time).values);
    const double norm = norms.finish(comm)[0];
    signal.peak       = std::max(signal.peak, norm);
    return norm;
  }

  // The integral is estimated from below, since too large a dose would cost
  // accuracy. A window is halved until the norms at its ends are alike, or it
  // cannot add much. The half with the larger norm comes first, so that the
  // other is soon negligible.
  void
  DataProbes::add_dose(Signal                      &signal,
                       const Interval              &range,
                       const Interval              &window,
                       const std::array<double, 2> &norms,
                       const unsigned int           depth) const
  {
    constexpr unsigned int most_depth = 24;
    constexpr double       most_ratio = 4.;

    const auto [least, most] = std::minmax(norms[0], norms[1]);
    if (depth > 0 && (depth == most_depth || most <= most_ratio * least ||
                      most * width(window) <= signal.dose))
      {
        signal.dose += least * width(window);
        return;
      }

    const double middle = window.lower + 0.5 * width(window),
                 norm   = norm_at(signal, range, middle);
    for (const bool is_first : {norms[0] > norms[1], !(norms[0] > norms[1])})
      add_dose(signal,
               range,
               is_first ? Interval{window.lower, middle} :
                          Interval{middle, window.upper},
               {{is_first ? norms[0] : norm, is_first ? norm : norms[1]}},
               depth + 1);
  }

  void
  DataProbes::look_ahead(const Timeline &timeline,
                         const Interval &range,
                         const double    start,
                         const double    time,
                         const double    end)
  {
    has_roots = timeline.has_roots();
    if (time >= horizon &&
        std::any_of(signals.begin(), signals.end(), needs_dose))
      {
        unsigned int n_windows = 0;
        horizon = timeline.walk({time, end}, [&](const Interval &window) {
          for (Signal &signal : signals)
            if (needs_dose(signal))
              add_dose(signal,
                       range,
                       window,
                       {{norm_at(signal, range, window.lower),
                         norm_at(signal, range, window.upper)}},
                       0);
          return ++n_windows < n_windows_ahead;
        });
      }

    if (start == run_start && end == run_end)
      return;
    run_start = start;
    run_end   = end;
    for (Signal &signal : signals)
      if (signal.kind == Signal::supply && signal.group)
        {
          Norms norms(signal);
          scan(signal,
               range,
               {time, end},
               [&](double, std::size_t, const Signal::Values &values) {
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
    state("horizon", horizon);
    for (std::size_t i = 0; i < signals.size(); ++i)
      {
        state((signals[i].group ? "dose " : "dose by windows ") +
                std::to_string(i),
              signals[i].dose);
        state("peak " + std::to_string(i), signals[i].peak);
      }
  }

  DataProbes::Fit
  DataProbes::fit_parabola(const Signal   &signal,
                           const Interval &range,
                           const Interval &window) const
  {
    // The parabola passes through the window's ends and the share a of it, and
    // is checked at another share. Both are irrational, so that no period
    // divides them all.
    constexpr double a = 0.381966011250105, check_share = 0.707106781186548;

    bool       has_feature = false;
    const auto everywhere  = [&](const double time) {
      Signal::Samples samples = signal.sample(0, signal.n_points, range, time);
      has_feature |= samples.has_feature;
      return std::move(samples.values);
    };
    const Signal::Values first = everywhere(window.lower),
                         inner = everywhere(window.lower + a * width(window)),
                         last  = everywhere(window.upper);

    Norms norms(signal);
    for (const Signal::Values *values : {&first, &inner, &last})
      norms.add(*values);

    // Each comparison adds the norm of the distance from that parabola.
    double     net = 0.;
    const auto compare =
      [&](const double time, const std::size_t point, Signal::Values values) {
        const double b = (time - window.lower) / width(window);
        std::size_t  i =
          point * (first.size() / std::max<std::size_t>(signal.n_points, 1));
        for (double &value : values)
          {
            value -= first[i] + b * (last[i] - first[i]) +
                     b * (1. - b) / (a * (1. - a)) *
                       (inner[i] - first[i] - a * (last[i] - first[i]));
            net += std::isfinite(value) ? value : 0.;
            ++i;
          }
        norms.add(values);
      };
    const double check = window.lower + check_share * width(window);
    compare(check, 0, everywhere(check));
    scan(signal, range, window, compare);

    const Signal::Values found = norms.finish(comm);
    std::vector<double>  any   = {has_feature ? 1. : 0.},
                        sums   = {net, double(first.size())};
    if (signal.is_resolved)
      comm.reduce(any, sums);
    return {*std::max_element(found.begin(), found.begin() + 3),
            *std::max_element(found.begin() + 3, found.end()),
            std::abs(quotient(sums[0], sums[1])),
            any[0] > 0.};
  }

  bool
  DataProbes::is_smooth(const Signal   &signal,
                        const Interval &range,
                        const Interval &window,
                        const double    distance) const
  {
    // A smooth function's distance falls eightfold, where that of a pulse or a
    // kink at most halves.
    constexpr double least_fall = 4.;
    const double     middle     = window.lower + 0.5 * width(window);
    return least_fall *
             std::max(
               fit_parabola(signal, range, {window.lower, middle}).distance,
               fit_parabola(signal, range, {middle, window.upper}).distance) <=
           distance;
  }

  bool
  DataProbes::jump_between(const Interval &range,
                           const double    before,
                           const double    after) const
  {
    // This share of the signal's size is far above what a kink gives between
    // such times.
    constexpr double least_jump = 1e-9;
    return std::any_of(
      signals.begin(), signals.end(), [&](const Signal &signal) {
        Signal::Values jumps =
          signal.sample(0, signal.n_points, range, before).values;
        const Signal::Values later =
          signal.sample(0, signal.n_points, range, after).values;
        take_distances(jumps.size(), later.data(), jumps.data());
        Norms norms(signal);
        norms.add(jumps);
        norms.add(later);
        const Signal::Values found = norms.finish(comm);
        return found[0] >
               least_jump *
                 std::max(
                   {found[1],
                    signal.peak,
                    signal.kind == Signal::value_of_u ? width(range) : 0.});
      });
  }

  // Each signal's distance from a parabola is divided by a scale. That of a
  // supply is its size, or its dose spread over this window if that is more, so
  // the faint tail of a pulse needs no short steps. That of a boundary value is
  // the solution's range, and that of a coefficient its own size.
  double
  DataProbes::roughness(const Interval &range,
                        const Interval &window,
                        const double    n_steps,
                        const bool      is_estimated) const
  {
    // As multiples of a signal's size, a distance below the first is rounding,
    // and one above the second shows a pulse between the samples.
    constexpr double rounding = 1e-12, least_pulse = 10.;
    double           worst = 0.;
    for (std::size_t i = 0; i < signals.size() && width(window) > 0.; ++i)
      {
        // In a calm window, only a root can deceive an estimate of the error.
        const Signal &signal = signals[i];
        if (is_estimated && !has_roots && !signal.group && !signal.is_resolved)
          continue;

        const auto [size, distance, net_distance, has_feature] =
          fit_parabola(signal, range, window);
        if (distance <= rounding * size ||
            (is_estimated && is_smooth(signal, range, window, distance)))
          continue;

        if (signal.kind == Signal::supply)
          worst =
            std::max(worst,
                     (has_feature ? std::max(emphasis_of_place * distance,
                                             emphasis_of_total * net_distance) :
                                    supply_emphasis * distance) /
                       std::max({distance, size, signal.dose / width(window)}));
        else if (has_feature)
          // A narrow inlet's values are far smaller than the solution's range.
          worst = std::max(worst,
                           emphasis_of_place * distance /
                             std::max({distance, size, signal.peak}));
        else
          {
            // In a fraction of a stable step the data have only that much
            // effect, unless they hold a pulse that the step limit has not
            // seen.
            const double share =
              distance > least_pulse * size ? 1. : std::min(n_steps, 1.);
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
