#include "wave_speeds.h"

#include "model/analysis/envelope.h"

namespace DDG::internal
{
  template <int dim>
  WaveSpeeds<dim>::WaveSpeeds(const Equation<dim>  &equation,
                              const Grid<dim>      &grid,
                              const Scheme         &scheme,
                              const Blocks         &blocks,
                              const Positions<dim> &positions)
    : equation(equation)
    , dependence(dependence_of(equation.terms(), Term::flux))
    , blocks(blocks)
    , positions(positions)
    , n_points(grid.element.n_face_points())
    , points_per_normal(grid.is_curved ? 1 : grid.element.face_rule.size())
  {
    const auto       &rule = grid.element.rule_on_faces(scheme);
    const std::size_t n    = n_points / points_per_normal;
    for (std::vector<double> &component : normals)
      component.resize(blocks.n_used_parts * n);
    for (std::size_t slot = 0; slot < blocks.n_used_parts; ++slot)
      for (std::size_t k = 0, point = 0; k < n; ++k, point += points_per_normal)
        {
          const auto normal = grid[blocks.parts[slot]]
                                .face(point / rule.size())
                                .tangent_at(rule[point % rule.size()])
                                .normal();
          for (unsigned int d = 0; d < dim; ++d)
            normals[d][blocks.index(slot, k, n)] = normal[d];
        }
  }

  template <int dim>
  void
  WaveSpeeds<dim>::update(const Interval &range,
                          const double    time,
                          const bool      equation_has_changed)
  {
    if (equation_has_changed)
      latest.key = earlier.key = std::nullopt;

    // Two tables are kept, since a step comes back to its middle, and the next
    // starts from its end.
    const std::array<double, 5> key = {
      {range.lower,
       range.upper,
       dependence.on_time ? time : 0.,
       revision_of_cases(equation, Term::flux),
       revision_of_derivatives(equation, Term::flux)}};
    if (key != latest.key && dependence.on_time)
      std::swap(latest, earlier);
    if (key == latest.key)
      return;

    latest.key.reset();
    latest.values.resize(blocks.n_used_parts * n_points);
    const Envelope<dim>   envelope(equation, range, time);
    const std::size_t     n = Blocks::size * n_points, width = blocks.width;
    std::vector<double>   at_points(dim * n);
    std::vector<Interval> speeds(n);
    for (std::size_t first = 0; first < latest.values.size(); first += n)
      {
        Positions<dim> own =
          positions.part(dependence.on_position ? first : 0, n);
        for (unsigned int d = 0; d < dim; ++d)
          {
            // Repeat each batch of normals for all the points that share it.
            double *next  = &at_points[d * n];
            own.normal[d] = next;
            for (std::size_t i   = first / points_per_normal,
                             end = (first + n) / points_per_normal;
                 i < end;
                 i += width)
              for (std::size_t k = 0; k < points_per_normal; ++k)
                next = std::copy_n(&normals[d][i], width, next);
          }
        envelope.normal_speeds(own, speeds.data());
        std::transform(speeds.begin(),
                       speeds.end(),
                       &latest.values[first],
                       [](const Interval &speed) { return magnitude(speed); });
      }
    latest.key = key;
  }

  template class WaveSpeeds<1>;
  template class WaveSpeeds<2>;
  template class WaveSpeeds<3>;
} // namespace DDG::internal
