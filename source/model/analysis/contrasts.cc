#include "contrasts.h"

#include "envelope.h"

namespace DDG::internal
{
  template <int dim>
  bool
  LeastDiffusions<dim>::needs_energy(const Scheme &scheme, const Terms &terms)
  {
    const Dependence a = dependence_of(terms, Term::diffusion);
    return raises_penalty(scheme) &&
           terms.diffusion_type == DiffusionType::tensor && a.on_position &&
           !a.on_solution && !a.on_time;
  }

  template <int dim>
  LeastDiffusions<dim>::LeastDiffusions(const Grid<dim>   &grid,
                                        const Scheme      &scheme,
                                        const Terms       &terms,
                                        const DiffusionAt &diffusion_at)
    : grid(grid)
    , rule(grid.element.rule_on_faces(scheme))
    , n_per_face(needs_energy(scheme, terms) ? rule.size() : 1)
    , least(grid.n_places() * grid.element.n_outer_faces * n_per_face)
  {
    const unsigned int n_points = grid.element.rule.size();
    for (unsigned int first = 0, last = 0; first < grid.n_places();
         first = last)
      {
        PointList<dim> points;
        for (; last < std::min(first + cells_per_block, grid.n_places());
             last = grid.cell_end(last))
          add_cell_points(grid, grid[last], points);
        const auto inside = diffusion_at(points.positions());
        const auto on_faces =
          n_per_face == 1 ?
            std::vector<Diffusivity<dim>>() :
            diffusion_at(QuadraturePositions<dim>(
                           grid, scheme, terms, places_between(first, last))
                           .on_faces());

        const Diffusivity<dim> *a = inside.data();
        for (unsigned int cell = first; cell < last;
             cell              = grid.cell_end(cell), a += n_points)
          {
                         for (unsigned int p = cell; p < grid.cell_end(cell); ++p)
              for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
                std::fill_n(
                  &least[(p * grid.element.n_outer_faces + f) * n_per_face],
                  n_per_face,
                  least_conormal(a, n_points, grid[p].face(f).normal()));
            if (n_per_face > 1)
              use_energy(
                cell, a, &on_faces[grid.first_face_point(cell - first, 0)]);
          }
      }
  }

  // Let E be the matrix of the cell's energy, and f hold the fluxes (A n).grad
  // of the basis at a face point. The largest squared flux of a polynomial with
  // unit energy is f.E^-1 f. For a constant tensor that is at most K n.A n,
  // with K the reproducing kernel of the gradients' polynomials. So |A n| is
  // lowered by the ratio of the two, where that is below one.
  template <int dim>
  void
  LeastDiffusions<dim>::use_energy(const unsigned int      first,
                                   const Diffusivity<dim> *inside,
                                   const Diffusivity<dim> *on_faces)
  {
    // So that a tensor which is zero in some direction can be inverted.
    constexpr double least_isotropy = 1e-12;

    // The energy ignores constants, so the first basis function is left out.
    const Element<dim> &element = grid.element;
    const std::size_t   n       = element.basis.size() - 1;
    const CellMap<dim>  map     = grid.map(grid[first]);
    const auto          along   = [&](const typename Element<dim>::Point &point,
                           const dealii::Tensor<1, dim>       &flux) {
      const dealii::Tensor<1, dim> direction =
        map.inverse_jacobian(point.x) * flux;
      Unknowns slopes(n);
      for (std::size_t i = 0; i < n; ++i)
        slopes[i] = direction * as_point(point.gradients[i + 1]);
      return slopes;
    };

    DenseMatrix energy(n, n);
    for (unsigned int q = 0; q < element.rule.size(); ++q)
      {
        const auto            &point = element.rule[q];
        const Diffusivity<dim> a =
          inside[q] + isotropic<dim>(least_isotropy * trace(inside[q]));
        for (std::size_t i = 0; i < n; ++i)
          {
            const Unknowns row = along(point,
                                       a * (as_point(point.gradients[i + 1]) *
                                            map.inverse_jacobian(point.x)));
            for (std::size_t j = 0; j <= i; ++j)
              energy[i][j] += point.weight * row[j];
          }
      }
    if (!energy.eliminate())
      return;

    // The polynomials that gradients are made of. Those of a linear function
    // are constant.
    const unsigned int lower_degree =
      element.degree - (element.family == Family::tensor ? 0 : 1);
    const auto kernel_at = [&](const Coordinates<dim> &x) {
      if (lower_degree == 0)
        return 1.;
      const Element<dim> &lower =
        Element<dim>::get(element.family, lower_degree);
      const Unknowns values = lower.values_at(x);
      return dot(values,
                 Measure<dim>::uniform(lower).apply_inverse_mass(values));
    };

    for (unsigned int p = first; p < grid.cell_end(first); ++p)
      for (unsigned int f = 0; f < element.n_outer_faces; ++f)
        for (unsigned int q = 0; q < rule.size(); ++q)
          {
            const dealii::Tensor<1, dim>
              normal = grid[p].face(f).tangent_at(rule[q]).normal(),
              gamma =
                on_faces[grid.first_face_point(p - first, f) + q] * normal;
            const Coordinates<dim> x =
              element.parts[grid[p].part].position_on(f, rule[q]);

            // For a constant tensor, the squared flux is at most n.A n times
            // the kernel of those polynomials.
            const Unknowns fluxes       = along(element.point_at(x, 0.), gamma);
            const double   squared_flux = dot(fluxes, energy.solve(fluxes));

            double &own = least[grid.first_face_point(p, f) + q];
            if (squared_flux > 0.)
              own = std::min(std::max(own, gamma.norm()),
                             gamma.norm() * kernel_at(x) *
                               std::abs(gamma * normal) / squared_flux);
          }
  }

  template <int dim>
  std::array<double, 2>
  LeastDiffusions<dim>::at(const unsigned int place,
                           const unsigned int face,
                           const unsigned int point) const
  {
    const auto on =
      [&](const unsigned int p, const unsigned int f, const unsigned int q) {
        return least[(p * grid.element.n_outer_faces + f) * n_per_face + q];
      };
    const Simplex<dim> &own   = grid[place];
    const double        inner = on(place, face, n_per_face == 1 ? 0 : point);
    return {{inner,
             own.at_boundary(face) ?
               inner :
               on(own.neighbor[face],
                  own.neighbor_face[face],
                  n_per_face == 1 ? 0 : grid.points_beyond(own, face)[point])}};
  }

  template <int dim>
  double
  penalty_ceiling(const Equation<dim> &equation,
                  const Grid<dim>     &grid,
                  const Interval      &range,
                  const double         time)
  {
    const TermSampler<dim> diffusion(equation, Term::diffusion);
    std::vector<double>    values = {range.lower};
    if (diffusion.dependence.on_solution)
      values.insert(values.end(),
                    {0.5 * (range.lower + range.upper), range.upper});

    double ceiling = 0.;
    grid.comm.defer([&]() {
      for (std::size_t first = 0; first < grid.simplices.size();
           first += cells_per_block)
        {
          PointList<dim> centres;
          for (std::size_t p = first;
               p < std::min(first + cells_per_block, grid.simplices.size());
               ++p)
            centres.add(grid[p].centre(), grid[p]);

          std::vector<double> sizes(centres.size(), infinity);
          for (const double u : values)
            {
              const auto a = diffusion.tensors_at(centres.positions(), u, time);
              for (std::size_t i = 0; i < sizes.size(); ++i)
                sizes[i] = std::min(sizes[i], magnitude(eigenvalues(a[i])));
            }
          for (const double size : sizes)
            ceiling = size < infinity ? std::max(ceiling, size) : ceiling;
        }
    });
    return grid.comm.max(ceiling);
  }

  template <int dim>
  Contrasts<dim>::Contrasts(const Equation<dim> &whole,
                            const Equation<dim> &diffusive,
                            const Grid<dim>     &grid,
                            const Scheme        &scheme)
    : diffusion(diffusive, Term::diffusion)
    , grid(grid)
    , scheme(scheme)
    , watcher(whole)
  {
  }

  template <int dim>
  void
  Contrasts<dim>::update(const Interval &range, const double time)
  {
    const Dependence &a = diffusion.dependence;
    if (!a.on_position || !raises_penalty(scheme))
      return;

    const std::array<double, 4> key = {
      {a.on_solution ? range.lower : 0.,
       a.on_solution ? range.upper : 0.,
       a.on_time ? time : 0.,
       revision_of_cases(diffusion.equation, Term::diffusion)}};
    if (!(watcher.has_changed() && watcher.was_in(Term::diffusion)) &&
        key == found_for)
      return;
    found_for.reset();

    // A tensor that turns has up to twice as many fluxes as a constant one, for
    // the same energy. With less room, even a smooth one would lower w.
    constexpr double room_for_turning = 2.;

    const Terms terms = diffusion.equation.terms();
    if (LeastDiffusions<dim>::needs_energy(scheme, terms))
      grid.comm.defer([&]() {
        least.emplace(
          grid, scheme, terms, [&](const Positions<dim> &positions) {
            return diffusion.tensors_at(positions, 0., time);
          });
      });
    ceiling = (least ? room_for_turning : 1.) *
              penalty_ceiling(diffusion.equation, grid, range, time);
    found_for = key;
  }

  template class LeastDiffusions<1>;
  template class LeastDiffusions<2>;
  template class LeastDiffusions<3>;
  template class Contrasts<1>;
  template class Contrasts<2>;
  template class Contrasts<3>;
  template double
  penalty_ceiling(const Equation<1> &,
                  const Grid<1> &,
                  const Interval &,
                  const double);
  template double
  penalty_ceiling(const Equation<2> &,
                  const Grid<2> &,
                  const Interval &,
                  const double);
  template double
  penalty_ceiling(const Equation<3> &,
                  const Grid<3> &,
                  const Interval &,
                  const double);
} // namespace DDG::internal
