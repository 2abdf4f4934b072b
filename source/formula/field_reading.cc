#include "field_reading.h"

namespace DDG::internal::intervals
{
  namespace
  {
    /**
     * The positions that a field's arguments take on a region: a box around
     * them, and the images of the region's corners under the arguments' middle
     * slopes.
     */
    struct Footprint
    {
      Footprint(const Value *x, const Region &region)
      {
        for (unsigned int d = 0; d < box.size(); ++d)
          {
            box[d]        = x[d].range;
            corners[0][d] = x[d].at_origin;
            is_known      = is_known && std::isfinite(width(box[d]));
          }

        // The edges of a simplex leave one corner, and any other leaves all.
        for (unsigned int e = 0; e < region.n_edges && is_known; ++e)
          {
            Position edge = {};
            for (unsigned int d = 0; d < edge.size(); ++d)
              edge[d] = 0.5 * (x[d].slopes[e].lower + x[d].slopes[e].upper);
            if (std::hypot(edge[0], edge[1], edge[2]) != 0.)
              for (unsigned int i = 0,
                                n = e < region.n_simplex_edges ? 1 : n_corners;
                   i < n;
                   ++i, ++n_corners)
                for (unsigned int d = 0; d < edge.size(); ++d)
                  corners[n_corners][d] = corners[i][d] + edge[d];
          }
      }

      Box                      box;
      std::array<Position, 16> corners   = {};
      unsigned int             n_corners = 1;
      bool                     is_known  = true;
    };

    /**
     * The field's Value on a region within one @p piece. A gradient that is
     * linear has its extremes at the corners, and central differences find it
     * exactly.
     */
    Value
    read_piece(const Piecewise  &data,
               const std::size_t piece,
               const Footprint  &at,
               const Value      *x,
               const Region     &region)
    {
      // The differences' step, as a share of the data's extent. It is far above
      // rounding, and within most pieces.
      constexpr double step_share = 1e-5;

      Value result = Value::constant(data.value_in(piece, at.corners[0]));
      if (std::isnan(result.at_origin))
        return result;
      result.range = hull(data.whole.range, result.at_origin);
      result.at_end =
        data.value_in(piece, at.corners[at.n_corners > 1 ? 1 : 0]);
      for (unsigned int d = 0; d < at.box.size(); ++d)
        if (const double step = step_share * width(data.box[d]);
            step > 0. && !x[d].is_constant())
          {
            Interval slopes = empty_interval;
            for (unsigned int i = 0; i < at.n_corners; ++i)
              {
                Position before = at.corners[i], after = before;
                before[d] -= step;
                after[d] += step;
                slopes = hull(
                  slopes,
                  (data.value_in(piece, after) - data.value_in(piece, before)) /
                    (after[d] - before[d]));
              }
            result.depend_on(x[d], slopes, region.n_edges);
          }
      if (std::all_of(
            result.slopes.begin(),
            result.slopes.end(),
            [](const Interval &slope) { return magnitude(slope) == 0.; }))
        return Value::constant(result.at_origin);
      result.tighten(region);
      return result;
    }

    /** For a result of which only the @p extent is known. */
    Value
    anywhere_in(const Extent &extent, const Value *x)
    {
      const double some   = 0.5 * (extent.range.lower + extent.range.upper);
      Value        result = {
               extent.range, some, some, Value::zero_slopes, 0., extent.has_gaps};
      for (unsigned int d = 0; d < Position().size() && !result.is_constant();
           ++d)
        result.jump_with(x[d]);
      return result;
    }

    /** The signed distance from a @p plane, as a Value on the region. */
    Value
    distance_from(const Plane     &plane,
                  const Footprint &at,
                  const Value     *x,
                  const Region    &region)
    {
      Value distance = {empty_interval,
                        plane.distance(at.corners[0]),
                        plane.distance(at.corners[1]),
                        Value::zero_slopes,
                        0.,
                        false};
      for (unsigned int i = 0; i < at.n_corners; ++i)
        distance.range = hull(distance.range, plane.distance(at.corners[i]));
      for (unsigned int d = 0; d < plane.normal.size(); ++d)
        distance.depend_on(x[d], point(plane.normal[d]), region.n_edges);
      return distance;
    }
  } // namespace

  FieldReading::FieldReading(const FieldComponent &field,
                             const Value          *x,
                             const Region         &region)
  {
    const Footprint   at(x, region);
    const Value      &number = x[3];
    const std::size_t first  = field.states_around(number.range.lower)[0],
                      last   = field.states_around(number.range.upper)[1];

    const auto read_state = [&](const std::size_t state) {
      // No file is read for a look over many states.
      if (!at.is_known || last > first + 1)
        return anywhere_in(field.extents[state], x);

      const auto data         = field.state(state);
      const auto [piece, cut] = data->piece_of(at.corners.data(), at.n_corners);
      if (!cut || region.is_in_one_piece)
        return read_piece(*data, piece, at, x, region);
      border    = distance_from(*cut, at, x, region);
      Value own = anywhere_in(data->extent_in(at.box), x);
      if (const double there = data->value(at.corners[0]); !std::isnan(there))
        own.at_origin = there;
      if (const double there =
            region.n_edges == 1 ? data->value(at.corners[1]) : NAN;
          !std::isnan(there))
        own.at_end = there;
      return own;
    };

    value = read_state(first);
    if (first == last)
      return;
    // Over more than two states, or if one has no values, only the hull of the
    // states is known.
    const Value start = value, next = read_state(first + 1);
    value.join(next);
    if (last > first + 1 || is_empty(start.range) || is_empty(next.range))
      {
        for (std::size_t state = first + 2; state <= last; ++state)
          value.join(read_state(state));
        value.jump_with(number);
        return;
      }

    // Between two states the field is linear in their number.
    const Interval shares = -double(first) + number.range;
    const auto     blend  = [&](const double share) {
      return (1. - share) * start.range + share * next.range;
    };
    value.range = hull(blend(shares.lower), blend(shares.upper));
    value.at_origin +=
      (number.at_origin - double(first)) * (next.at_origin - start.at_origin);
    value.at_end +=
      (number.at_end - double(first)) * (next.at_end - start.at_end);
    value.depend_on(number, next.range + -start.range, region.n_edges);
  }
} // namespace DDG::internal::intervals
