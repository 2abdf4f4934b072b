#include "enclosure.h"

#include <deque>

#include "face_data.h"
#include "formula/line_cutter.h"
#include "grid/fine_rule.h"
#include "grid/mapped_cell.h"
#include "peak_search.h"
#include "timeline.h"

namespace DDG::internal
{
  namespace
  {
    /** See Region::fineness. This is what the fine_rule() resolves. */
    template <int dim>
    constexpr double fineness_of_fine_rule = dim < 3 ? 4. : 2.;

    /** The corners, and the points of every face rule. A segment's are in
     * order. */
    template <int dim>
    std::vector<SimplexPoint<dim - 1>>
    points_on_face()
    {
      std::vector<SimplexPoint<dim - 1>> points;
      if constexpr (dim == 2)
        for (const double offset : {-0.5,
                                    -gauss_offset_3,
                                    -gauss_offset_2,
                                    0.,
                                    gauss_offset_2,
                                    gauss_offset_3,
                                    0.5})
          points.push_back(
            on_segment(offset, std::abs(offset) < 0.5 ? 1. : 0.));
      else
        {
          for (unsigned int k = 0; k < dim; ++k)
            points.push_back(on_median<dim - 1>(k, 0., 0.));
          for (const auto &point : rule_on_faces<dim>({}))
            points.push_back(point);
        }
      return points;
    }

    void
    add_outposts_to_points(ResolvingRule &rule)
    {
      rule.points.insert(
        rule.points.end(), rule.outposts.begin(), rule.outposts.end());
    }

    /** The part of a @p face in which to look for a peak near point @p i of the
     * points_on_face(). */
    template <int dim>
    Face<dim>
    surroundings(
      const Face<dim>                                           &face,
      [[maybe_unused]] const std::vector<SimplexPoint<dim - 1>> &points,
      [[maybe_unused]] const std::size_t                         i)
    {
      if constexpr (dim == 2)
        return face.piece({{points[i == 0 ? 0 : i - 1],
                            points[std::min(i + 1, points.size() - 1)]}});
      else
        return face;
    }
  } // namespace

  // A LineCutter cuts the range into parts on which the formula is smooth. Each
  // part that the even values would sample too thinly gets values of its own.
  template <int dim>
  std::vector<double>
  Enclosure<dim>::finer_values_of_u(const Interval &range,
                                    const double    gap) const
  {
    std::vector<double> values;
    if (!datum.outlines || !(width(range) > 0. && std::isfinite(width(range))))
      return values;

    // A part should hold so many values.
    constexpr unsigned int n_in_part = 8;

    // Only parts between these shares of the range get any. A narrower one
    // belongs to a jump or a pole.
    constexpr double widest = 0.125, narrowest = 1e-9;

    // This limits the cost of a formula that breaks very often.
    constexpr long most_readings = 1000;
    const Region   anywhere      = Region::anywhere();
    for (const Outlines::Piece &piece : datum.outlines->pieces)
      if (piece.program->breaks_in_u)
        for (const Interval &part :
             LineCutter(*piece.program, most_readings)
               .cut(anywhere.with(u_index, range.lower).origin,
                    anywhere.with(u_index, range.upper).origin))
          if (width(part) < std::min(n_in_part * gap / width(range), widest) &&
              width(part) > narrowest)
            for (unsigned int i = 0; i < n_in_part; ++i)
              values.push_back(
                range.lower +
                (part.lower + (i + 0.5) / n_in_part * width(part)) *
                  width(range));
    std::sort(values.begin(), values.end());
    return values;
  }

  template <int dim>
  void
  Enclosure<dim>::refine_inside(std::vector<double> &values) const
  {
    const std::size_t n = values.size();
    if (n < 2)
      return;

    // Callers extrapolate from three even gaps at each end. But a datum that
    // varies in space has so few gaps that those would be much of the range.
    const std::size_t n_spared = n > 32 ? 3 : 0;
    const double      gap      = values[1] - values[0];
    const Interval    inside   = {values[n_spared], values[n - 1 - n_spared]};
    for (const double z :
         finer_values_of_u({values.front(), values.back()}, gap))
      if (contains(inside, {z, z}))
        values.push_back(z);
    std::inplace_merge(values.begin(), values.begin() + n, values.end());

    // Over a smaller share of a gap, a difference quotient would be rounding
    // noise.
    constexpr double least_share = 1e-9;
    if (values.size() > n)
      values.erase(std::unique(values.begin(),
                               values.end(),
                               [&](double a, double b) {
                                 return b - a < least_share * gap;
                               }),
                   values.end());
  }

  template <int dim>
  std::vector<double>
  Enclosure<dim>::pulse_times(const Interval &span, const std::size_t n) const
  {
    // A calm window below this share of the span is taken for a pulse.
    constexpr double    longest_pulse = 0.25;
    std::vector<double> moments;
    std::size_t         n_windows = 0;
    if (datum.outlines && datum.dependence.on_time)
      Timeline(Survey(datum.outlines)).walk(span, [&](const Interval &window) {
        if (width(window) < longest_pulse * width(span))
          moments.push_back(window.lower + 0.5 * width(window));
        return ++n_windows < n;
      });
    return moments;
  }

  template <int dim>
  bool
  Enclosure<dim>::is_in_smooth_box(const Corners<dim> &corners,
                                   const unsigned int  material) const
  {
    const auto is_in_box = [&](const dealii::Point<dim> &x) {
      for (unsigned int d = 0; d < dim; ++d)
        if (!(box->lower[x_index + d] < x[d] && x[d] < box->upper[x_index + d]))
          return false;
      return true;
    };
    if (!box || box->material != material ||
        !std::all_of(corners.begin(), corners.end(), is_in_box))
      {
        // A larger box serves more simplices, but is less often smooth.
        constexpr double       n_diameters = 6.;
        dealii::Tensor<1, dim> reach;
        for (unsigned int d = 0; d < dim; ++d)
          reach[d] = n_diameters * diameter(corners);
        box            = {place_of(corners[0] - reach, datum.own_time),
                          place_of(corners[0] + reach, datum.own_time),
                          material};
        box->is_smooth = !rough_formula(datum.outlines,
                                        material,
                                        Region::box(box->lower, box->upper),
                                        fineness_of_fine_rule<dim>);
      }
    return box->is_smooth;
  }

  template <int dim>
  std::optional<ResolvingRule>
  Enclosure<dim>::resolve(const Patch<dim, dim> &simplex,
                          const unsigned int     material,
                          const bool             is_fine) const
  {
    if (!breaks_in_space(datum.outlines) ||
        (!simplex.is_curved && is_in_smooth_box(simplex.corners, material)))
      return std::nullopt;
    const Region region = region_of(simplex, datum.own_time);
    if (const IntervalProgram *formula = rough_formula(
          datum.outlines, material, region, fineness_of_fine_rule<dim>))
      return ResolvingRule(*formula, region, is_fine);
    return std::nullopt;
  }

  template <int dim>
  std::vector<double>
  Enclosure<dim>::values_at(const ResolvingRule &rule,
                            const unsigned int   material,
                            const double         time) const
  {
    PointList<dim> points;
    for (const auto &point : rule.points)
      points.add(point_of<dim>(point.place));
    Positions<dim> positions = points.positions();
    positions.material       = &material;

    std::vector<double> values = datum.values(positions, 0., time);
    for (std::size_t i = 0; i < values.size(); ++i)
      if (!std::isfinite(values[i]))
        datum.refuse(positions.point(i), time);
    return values;
  }

  template <int dim>
  std::vector<double>
  Enclosure<dim>::values_of_u(const Interval    &range,
                              const unsigned int few_gaps) const
  {
    if (!datum.dependence.on_solution)
      return {range.lower};

    constexpr unsigned int many_gaps = 256;
    const unsigned int     n_gaps =
      datum.dependence.on_position ? few_gaps : many_gaps;
    std::vector<double> values(n_gaps + 1, range.upper);
    for (unsigned int i = 0; i < n_gaps; ++i)
      values[i] = range.lower + width(range) * i / n_gaps;
    return values;
  }

  template <int dim>
  std::vector<double>
  Enclosure<dim>::times(const Interval &span, const std::size_t n) const
  {
    std::vector<double> moments =
      scattered_times(datum.dependence.on_time, span.lower, span.upper, n);
    const std::vector<double> in_pulses = pulse_times(span, 4 * n);
    moments.insert(moments.end(), in_pulses.begin(), in_pulses.end());
    return moments;
  }

  template <int dim>
  Interval
  Enclosure<dim>::on_cells(
    const dealii::Mapping<dim>       &mapping,
    const dealii::Triangulation<dim> &triangulation) const
  {
    // Every simplex is sampled, and so many of the best are then searched.
    constexpr std::size_t n_refined = 64;
    PeakSearch<dim, dim>  lower(datum, 0., -1., n_refined),
      upper(datum, 0., 1., n_refined);

    // The searches keep patches, which refer to the maps of their cubes.
    std::deque<MappedCell<dim>> cells;
    FineSampler<dim>            sampler;
    for (const auto &cell : owned_cells(triangulation))
      {
        if (!cells.empty() && !cells.back().cube)
          cells.pop_back();
        const MappedCell<dim> &mapped   = cells.emplace_back(mapping, cell);
        const unsigned int     material = cell->material_id();
        for (const auto &simplex : mapped.element.cover)
          {
            const Patch<dim, dim> patch = mapped.patch(simplex);
            if (auto fine = resolve(patch, material))
              {
                add_outposts_to_points(*fine);
                const std::vector<double> values =
                  values_at(*fine, material, 0.);
                for (auto *search : {&lower, &upper})
                  search->add(patch, material, *fine, values);
                continue;
              }
            Positions<dim> positions = sampler.positions_on(patch);
            positions.material       = &material;

            const std::vector<double> values = datum.values(positions, 0., 0.);
            if (const std::size_t q =
                  first_not_finite(values.size(), values.data());
                q < values.size())
              datum.refuse(positions.point(q), 0.);
            const Interval samples = extent_of(values.size(), values.data());

            // Between samples, a cell can hide only a small part of its
            // variation.
            constexpr double hidden_share = 0.05;
            lower.add(
              patch, material, samples.lower, hidden_share * width(samples));
            upper.add(
              patch, material, samples.upper, hidden_share * width(samples));
          }
      }

    const Communicator comm(triangulation);
    return {lower.result(comm), upper.result(comm)};
  }

  template <int dim>
  Interval
  Enclosure<dim>::on_faces(const std::vector<Face<dim>> &faces,
                           const double                  time) const
  {
    // A peak next to a vertex may lie on any of its faces.
    constexpr std::size_t    n_refined = dim == 2 ? 3 : 12;
    PeakSearch<dim, dim - 1> lower(datum, time, -1., n_refined),
      upper(datum, time, 1., n_refined);

    static const auto points = points_on_face<dim>();
    PointList<dim>    list;
    for (const Face<dim> &face : faces)
      for (const auto &point : points)
        list.add(face.at(point));
    const std::vector<double> all = datum.values(list.positions(), 0., time);

    for (std::size_t f = 0; f < faces.size(); ++f)
      {
        if (breaks_in_space(datum.outlines))
          if (const Region           region = region_of(faces[f], time);
              const IntervalProgram *formula =
                rough_formula(datum.outlines, 0, region, fineness_of_faces))
            {
              ResolvingRule fine(*formula, region);
              add_outposts_to_points(fine);
              const std::vector<double> values = values_at(fine, 0, time);
              for (auto *search : {&lower, &upper})
                search->add(faces[f], 0, fine, values);
              continue;
            }

        const double *values = &all[f * points.size()];
        std::size_t   lowest = points.size() / 2, highest = lowest;
        for (std::size_t i = 0; i < points.size(); ++i)
          if (std::isfinite(values[i]))
            {
              lowest  = values[i] < values[lowest] ? i : lowest;
              highest = values[i] > values[highest] ? i : highest;
            }
          // The scheme never asks at a vertex, so data may be singular there.
          else if (points[i].weight > 0.)
            datum.refuse(faces[f].at(points[i]), time);

        // Nothing is hoped for on a face whose samples are all equal.
        const double margin = values[lowest] == values[highest] ? 0. : infinity;
        lower.add(
          surroundings(faces[f], points, lowest), 0, values[lowest], margin);
        upper.add(
          surroundings(faces[f], points, highest), 0, values[highest], margin);
      }
    return {lower.result({}), upper.result({})};
  }

  template <int dim>
  Extremes<dim>
  Enclosure<dim>::during(const Interval             &span,
                         const ScatteredPoints<dim> &points,
                         const double                u,
                         const double                group_size) const
  {
    constexpr std::size_t few = 9;
    const bool          scans = group_size > 0. && !is_complete(datum.outlines);
    std::vector<double> moments = scattered_times(datum.dependence.on_time,
                                                  span.lower,
                                                  span.upper,
                                                  scans ? n_scan_times : few);
    if (scans)
      for (const double time : pulse_times(span, n_scan_times))
        moments.push_back(time);

    Extremes<dim> extremes;
    for (std::size_t k = 0; k < moments.size(); ++k)
      {
        const Positions<dim> positions =
          k < few ? points.positions() : points.group(k, group_size);
        const std::vector<double> values =
          datum.values(positions, u, moments[k]);
        for (std::size_t i = 0; i < positions.size; ++i)
          extremes.include(values[i], positions.point(i));
      }
    return extremes;
  }

  template class Enclosure<1>;
  template class Enclosure<2>;
  template class Enclosure<3>;
} // namespace DDG::internal
