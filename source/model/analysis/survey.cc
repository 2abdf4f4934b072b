#include "survey.h"

#include "formula/quiet_arithmetic.h"

namespace DDG::internal
{
  namespace
  {
    // The items in a leaf of the tree are read one by one.
    constexpr std::size_t items_in_leaf = 4;

    // The budget of a search for a switch, which usually reads about two
    // hundred windows.
    constexpr long most_windows = 20000;

    // Near t = 0 doubles are so dense that halving needs another end. Times
    // within this share of the span are one.
    constexpr double finest_share_of_span = 1e-32;

    // A function that extends a region in space over a window of time, which
    // becomes its last edge.
    auto
    over_time(const Interval &window, const double fineness = 1.)
    {
      return [=](const Region &space) {
        Region region    = space.over(t_index, window);
        region.is_closed = true;
        region.fineness  = fineness;
        return region;
      };
    }

    /** One moment of a region that over_time() has made. */
    Region
    at_time(const Region &region, const double time)
    {
      Region moment = region.with(t_index, time);
      --moment.n_edges;
      return moment;
    }

    /** A simplex enlarged threefold about its centre, which roughly covers the
     * cells around it. */
    Region
    surroundings(Region region)
    {
      const unsigned int k = region.n_simplex_edges;
      for (unsigned int v = x_index; v < t_index && k > 0; ++v)
        {
          double centre = region.origin[v];
          for (unsigned int e = 0; e < k; ++e)
            centre += (region.ends[e][v] - region.origin[v]) / (k + 1);
          region.origin[v] += 2. * (region.origin[v] - centre);
          for (unsigned int e = 0; e < k; ++e)
            region.ends[e][v] += 2. * (region.ends[e][v] - centre);
        }
      return region;
    }

    /** How much the argument of a Break varies along the region's last edge. */
    double
    change_in_time(const Region &region, const Break &b)
    {
      return variation(magnitude(b.slopes[region.n_edges - 1]), b.range);
    }

    /** How much it varies along all the other edges. */
    double
    change_in_space(const Region &region, const Break &b)
    {
      return variation(width(region.offsets(b.slopes, region.n_edges - 1)),
                       b.range);
    }

    bool
    flips_in_time(const Region &region, const Break &b)
    {
      return b.is_switch && change_in_time(region, b) > 0.;
    }
  } // namespace

  void
  Survey::build(const std::size_t node,
                const std::size_t first,
                const std::size_t last) const
  {
    std::array<Interval, 3> box = {
      {empty_interval, empty_interval, empty_interval}};
    if (last - first > items_in_leaf)
      {
        build(2 * node, first, (first + last) / 2);
        build(2 * node + 1, (first + last) / 2, last);
        for (unsigned int d = 0; d < box.size(); ++d)
          box[d] = hull(boxes[2 * node][d], boxes[2 * node + 1][d]);
      }
    else
      for (std::size_t i = first; i < last; ++i)
        {
          const Region region = item(i).region;
          for (unsigned int d = 0; d < box.size(); ++d)
            box[d] = hull(box[d], region.range(x_index + d));
        }
    boxes.resize(std::max(boxes.size(), node + 1));
    boxes[node] = box;
  }

  bool
  Survey::descend(const Outlines::Piece &piece,
                  const Query           &query,
                  const std::size_t      node,
                  const std::size_t      first,
                  const std::size_t      last) const
  {
    const auto matters = [&](const Region &region) {
      ++n_readings;
      piece.program->read(region, reading);
      return query.matters(region, reading);
    };

    const auto &[x, y, z] = boxes[node];
    if (!matters(
          query.complete(Region::box({{NAN, x.lower, y.lower, z.lower, NAN}},
                                     {{NAN, x.upper, y.upper, z.upper, NAN}}))))
      return false;
    if (const std::size_t middle = (first + last) / 2;
        last - first > items_in_leaf)
      return descend(piece, query, 2 * node, first, middle) ||
             descend(piece, query, 2 * node + 1, middle, last);

    for (std::size_t i = first; i < last; ++i)
      if (const Item own = item(i);
          piece.materials.empty() || piece.materials.count(own.material) > 0)
        if (const Region region = query.complete(own.region);
            matters(region) &&
            query.visit({i, *piece.program, region, reading}))
          return true;
    return false;
  }

  bool
  Survey::search(const Outlines::Piece &piece,
                 const Query           &query,
                 const bool             needs_items) const
  {
    const QuietArithmetic quiet;
    if (!needs_items || !item)
      {
        const Region region = query.complete(Region::anywhere());
        piece.program->read(region, reading);
        return query.matters(region, reading) &&
               query.visit({0, *piece.program, region, reading});
      }
    if (n_items == 0)
      return false;
    if (boxes.empty())
      build(1, 0, n_items);
    return descend(piece, query, 1, 0, n_items);
  }

  bool
  Survey::has_switch(const Outlines::Piece &piece,
                     const Interval        &window,
                     const bool             ends_must_differ) const
  {
    const auto matters = [](const Region &region, const Reading &found) {
      return std::any_of(
        found.breaks.begin(), found.breaks.end(), [&](const Break &b) {
          return flips_in_time(region, b);
        });
    };
    const auto visit = [&](const Finding &found) {
      if (ends_must_differ)
        {
          found.formula.read(at_time(found.region, window.lower), at_start);
          found.formula.read(at_time(found.region, window.upper), at_end);
        }
      return std::any_of(found.reading.breaks.begin(),
                         found.reading.breaks.end(),
                         [&](const Break &b) {
                           return flips_in_time(found.region, b) &&
                                  change_in_space(found.region, b) == 0. &&
                                  (!ends_must_differ ||
                                   width(hull(at_start.branches[b.instruction],
                                              at_end.branches[b.instruction])) >
                                     0.);
                         });
    };

    // Around a kink, rounding makes a formula constant in a window that is
    // shorter than this share of the time.
    constexpr double instant  = 1e-6;
    const auto       complete = [&](const Region &space) {
      Region region       = over_time(window)(space);
      region.keeps_breaks = width(window) < instant * magnitude(window);
      return region;
    };
    return search(piece, {complete, matters, visit}, piece.program->moves);
  }

  // Bisects the span, earlier halves first, and drops each window that can hold
  // no switch. The first that is left and cannot be halved is the switch.
  std::optional<Switch>
  Survey::first_switch(const Outlines::Piece &piece, const Interval &span) const
  {
    std::vector<Interval> windows = {span};
    for (long count = 0; !windows.empty(); ++count)
      {
        const Interval window = windows.back();
        windows.pop_back();
        const double middle = window.lower + 0.5 * width(window);
        const bool   is_finest =
          middle <= window.lower || middle >= window.upper ||
          width(window) < finest_share_of_span * width(span);

        // Past the budget, the span is in effect sampled at so many times: a
        // shorter window is kept only if its ends differ.
        constexpr double n_samples = 4096.;
        if (count == most_windows)
          piece.program->exhaustion.raise();
        if (!has_switch(piece,
                        window,
                        is_finest || (count > most_windows &&
                                      width(window) < width(span) / n_samples)))
          continue;
        if (is_finest)
          return Switch{window.lower, window.upper, window.upper};
        windows.insert(windows.end(),
                       {{middle, window.upper}, {window.lower, middle}});
      }
    return std::nullopt;
  }

  std::optional<Switch>
  Survey::first_switch(const Interval &span) const
  {
    std::optional<Switch> first;

    // A C++ function may round the time before it compares.
    constexpr double rounding = 2e-15;
    const auto       around   = [&](const double time) {
      const double margin =
        std::max(rounding * std::abs(time), finest_share_of_span * width(span));
      return Switch{time - margin, time, time + margin};
    };
    const std::vector<double> &named = outlines->switch_times;
    const auto                 next =
      std::partition_point(named.begin(), named.end(), [&](const double time) {
        return around(time).after <= span.lower;
      });
    if (next != named.end() && around(*next).before < span.upper)
      first = around(*next);

    for (const Outlines::Piece &piece : outlines->pieces)
      if (piece.program->breaks_in_time)
        if (const auto own = first_switch(piece, span);
            own && (!first || own->at < first->at))
          first = own;
    return first;
  }

  const IntervalProgram *
  Survey::find_hiding(const Interval &window, const double fineness) const
  {
    const auto is_fast = [&](const Region &region, const Break &b) {
      return change_in_time(region, b) > fineness * b.scale;
    };
    const auto matters = [&](const Region &region, const Reading &found) {
      return std::any_of(found.breaks.begin(),
                         found.breaks.end(),
                         [&](const Break &b) { return is_fast(region, b); });
    };

    // A feature may cross one item in a window, if it shows nearby at one of
    // the ends. So it hides if it changes more in time than across the item, or
    // if the window holds far more of its branches than the ends do.
    const auto visit = [&](const Finding &found) {
      found.formula.read(surroundings(at_time(found.region, window.lower)),
                         at_start);
      found.formula.read(surroundings(at_time(found.region, window.upper)),
                         at_end);
      return std::any_of(
        found.reading.breaks.begin(),
        found.reading.breaks.end(),
        [&](const Break &b) {
          const unsigned int i        = b.instruction;
          const double       in_space = change_in_space(found.region, b);
          return is_fast(found.region, b) && (in_space > 0. || !b.is_switch) &&
                 (change_in_time(found.region, b) >
                    std::max(1., 4. * fineness) * in_space ||
                  width(found.reading.branches[i]) >
                    2. * width(hull(at_start.branches[i], at_end.branches[i])));
        });
    };

    for (const Outlines::Piece &piece : outlines->pieces)
      if (piece.program->breaks_in_time &&
          search(piece,
                 {over_time(window, fineness), matters, visit},
                 piece.program->moves))
        return piece.program.get();
    return nullptr;
  }

  void
  Survey::for_each_rough(
    const double                                time,
    const double                                fineness,
    const std::function<void(const Finding &)> &visit) const
  {
    const Query query = {[&](const Region &space) {
                           Region region   = space.with(t_index, time);
                           region.fineness = fineness;
                           return region;
                         },
                         [](const Region &, const Reading &found) {
                           return !found.breaks.empty();
                         },
                         [&](const Finding &found) {
                           visit(found);
                           return false;
                         }};
    for (const Outlines::Piece &piece : outlines->pieces)
      if (piece.program->breaks_in_space)
        search(piece, query, true);
  }

  bool
  Survey::any_with_sign(const double                                sign,
                        const double                                u,
                        const Interval                             &times,
                        const std::function<bool(const Finding &)> &visit) const
  {
    const Query query = {
      [&](const Region &space) {
        return width(times) > 0. ?
                 over_time(times)(space.with(u_index, u)) :
                 space.with(u_index, u).with(t_index, times.lower);
      },
      [&](const Region &, const Reading &found) {
        return sign > 0. ? found.range().upper > 0. : found.range().lower < 0.;
      },
      visit};
    return std::any_of(
      outlines->pieces.begin(),
      outlines->pieces.end(),
      [&](const Outlines::Piece &piece) { return search(piece, query, true); });
  }
} // namespace DDG::internal
