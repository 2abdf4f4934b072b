#include "boundary_range.h"

#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_iterator.h>

#include <boost/math/tools/minima.hpp>

#include "mesh/owned_cells.h"

namespace DDG::internal
{
  namespace
  {
    // The vertices, and the Gauss points of both face rules.
    constexpr std::array<double, 7> offsets = {{-0.5,
                                                -gauss_offset_3,
                                                -gauss_offset_2,
                                                0.,
                                                gauss_offset_2,
                                                gauss_offset_3,
                                                0.5}};

    // A peak next to a vertex may lie on either of its faces.
    constexpr std::size_t n_refined_faces = 3;

    struct Sample
    {
      double      value;
      std::size_t face, point;

      bool
      operator<(const Sample &other) const
      {
        return value < other.value;
      }
    };
  } // namespace

  BoundaryRange::BoundaryRange(const dealii::Mapping<2>       &mapping,
                               const dealii::Triangulation<2> &triangulation,
                               const BoundaryConditions<2>    &conditions)
    : conditions(conditions)
  {
    const Communicator comm(triangulation);
    std::vector<Face>  faces, steady_faces;
    for (const auto &cell : owned_cells(triangulation))
      for (const unsigned int f : cell->face_indices())
        if (is_open(cell, f))
          faces.push_back(
            {side_of(mapping, cell, f), cell->face(f)->boundary_id()});

    // In an order of their own, since it decides between equal samples.
    faces = comm.join(faces);
    std::sort(faces.begin(), faces.end(), [](const Face &a, const Face &b) {
      const dealii::Point<2> x = a.segment.at(0.), y = b.segment.at(0.);
      return std::tuple(x[0], x[1], a.id) < std::tuple(y[0], y[1], b.id);
    });

    for (const Face &face : faces)
      if (const auto &condition = conditions.internal_condition(face.id);
          condition.pulls_to_value())
        (condition.depends_on_time ? unsteady_faces : steady_faces)
          .push_back(face);
    steady_range = search(steady_faces, 0.);
  }

  Interval
  BoundaryRange::at(const double time) const
  {
    return hull(steady_range, search(unsteady_faces, time));
  }

  Interval
  BoundaryRange::search(const std::vector<Face> &faces, const double time) const
  {
    // Each face's least g, and its least -g.
    std::array<std::vector<Sample>, 2> least;
    for (std::size_t f = 0; f < faces.size(); ++f)
      {
        const auto &condition = conditions.internal_condition(faces[f].id);
        Sample      lowest{infinity, f, 0}, highest{infinity, f, 0};
        for (std::size_t i = 0; i < offsets.size(); ++i)
          {
            const dealii::Point<2> x = faces[f].segment.at(offsets[i]);
            // The scheme never asks at a vertex, so data may be singular there.
            const double value = std::abs(offsets[i]) == 0.5 ?
                                   condition.value(x, time) :
                                   condition.at(x, time).value;
            if (std::isfinite(value))
              {
                lowest  = std::min(lowest, {value, f, i});
                highest = std::min(highest, {-value, f, i});
              }
          }
        least[0].push_back(lowest);
        least[1].push_back(highest);
      }

    // Samples miss a smooth peak by O(h^2), which would cost an order.
    const auto refine = [&](std::vector<Sample> &samples, const double sign) {
      const std::size_t n = std::min(n_refined_faces, samples.size());
      std::partial_sort(
        samples.begin(), samples.begin() + std::ptrdiff_t(n), samples.end());

      double best = infinity;
      for (std::size_t k = 0; k < n; ++k)
        {
          const Face       &face = faces[samples[k].face];
          const auto       &g    = conditions.internal_condition(face.id).value;
          const std::size_t i    = samples[k].point;
          const auto        found = boost::math::tools::brent_find_minima(
            [&](const double offset) {
              const double value = sign * g(face.segment.at(offset), time);
              return std::isfinite(value) ? value : samples[k].value;
            },
            offsets[i == 0 ? 0 : i - 1],
            offsets[std::min(i + 1, offsets.size() - 1)],
            24);
          best = std::min({best, samples[k].value, found.second});
        }
      return sign * best;
    };
    return {refine(least[0], 1.), refine(least[1], -1.)};
  }
} // namespace DDG::internal
