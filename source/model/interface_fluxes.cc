#include "interface_fluxes.h"

#include <boost/math/tools/toms748_solve.hpp>

#include "model/analysis/contrasts.h"

namespace DDG::internal
{
  namespace
  {
    /**
     * The root of a function @p f that never decreases, or the nearer end of
     * the @p domain if it has none there.
     */
    template <typename Function>
    double
    root_in(const Interval &domain, const Function &f)
    {
      const double at_lower = f(domain.lower), at_upper = f(domain.upper);
      if (!(at_lower < 0. && at_upper > 0.))
        return at_lower < 0. ? domain.upper : domain.lower;

      // The bracket shrinks to about two roundings. Every few iterations at
      // least halve it, so the cap is only a safeguard.
      constexpr double         rounding        = 4e-16;
      constexpr std::uintmax_t most_iterations = 200;

      std::uintmax_t n_iterations = most_iterations;
      const auto [lower, upper]   = boost::math::tools::toms748_solve(
        f,
        domain.lower,
        domain.upper,
        at_lower,
        at_upper,
        [&](const double a, const double b) {
          return b - a <= rounding * magnitude(domain);
        },
        n_iterations);
      return 0.5 * (lower + upper);
    }
  } // namespace

  template <int dim>
  InterfaceFluxes<dim>::InterfaceFluxes(const KirchhoffForm<dim> *form,
                                        const Grid<dim>          &grid,
                                        const Scheme             &scheme)
    : form(form)
    , grid(grid)
    , scheme(scheme)
  {
    if (form == nullptr || !form->has_several_laws())
      return;
    for (unsigned int place = 0; place < grid.simplices.size(); ++place)
      for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
        if (const Simplex<dim> &own = grid[place];
            !own.at_boundary(f) && !grid.is_contact(own, f) &&
            !form->have_one_law(own.material, grid[own.neighbor[f]].material))
          cells[grid.places[own.index]].push_back(
            {{{place, f}, {own.neighbor[f], own.neighbor_face[f]}}});
  }

  template <int dim>
  void
  InterfaceFluxes<dim>::set_time(const double time, const double ceiling)
  {
    if (cells.empty())
      return;
    const std::pair now(form->linear_part().terms().diffusion.on_time ? time :
                                                                        0.,
                        form->revision);
    if (weighed_for == now)
      return;
    for (auto &cell : cells)
      for (auto &sides : cell.second)
        for (Side &side : sides)
          weigh(side, time, ceiling);
    weighed_for = now;
  }

  template <int dim>
  void
  InterfaceFluxes<dim>::weigh(Side        &side,
                              const double time,
                              const double ceiling) const
  {
    const Simplex<dim>     &simplex = grid[side.place];
    const FaceGeometry<dim> face(grid, scheme, side.place, side.face);

    PointList<dim> points;
    add_cell_points(grid, simplex, points);
    const unsigned int n_inside = points.size();
    for (unsigned int q = 0; q < rule.size(); ++q)
      points.add(simplex.face(side.face).at(rule[q]), simplex);
    const auto d = TermSampler<dim>(form->linear_part(), Term::diffusion)
                     .tensors_at(points.positions(), 0., time);
    const double least = least_conormal(d.data(), n_inside, face.normal);
    side.points.clear();

    for (unsigned int q = 0; q < rule.size(); ++q)
      {
        const auto stencil = face.stencil(d[n_inside + q], q);

        // The face is half as far away as a neighbour would be.
        const FluxWeights<double> w = interior_weights(
          stencil.gamma,
          stencil.lengths,
          face_diffusion(scheme, ceiling, stencil.gamma.size, least, least));
        side.points.push_back(
          {{2. * w.jump, 2. * w.inner, 0., w.q, w.sign},
           {{grid.element.traces(face.sides[0].points[q], stencil.unfolded[0]),
             grid.element.traces(face.sides[0].points[q],
                                 stencil.on_reference[0])}},
           face.weight(q)});
      }
  }

  template <int dim>
  Trace<double>
  InterfaceFluxes<dim>::flux(const std::array<Side, 2>            &sides,
                             const std::array<Polynomial<dim>, 2> &potentials,
                             const unsigned int                    q) const
  {
    const std::array<const typename Side::AtPoint *, 2> points = {
      {&sides[0].points[q],
       &sides[1]
          .points[grid.points_beyond(grid[sides[0].place], sides[0].face)[q]]}};
    std::array<Trace<double>, 2>          traces;
    std::array<const Antiderivative *, 2> b;
    std::array<FluxWeights<double>, 2>    weights;
    for (unsigned int s = 0; s < 2; ++s)
      {
        traces[s]       = potentials[s].trace(basis_at(sides[s], *points[s]));
        const auto &law = form->law_of(grid[sides[s].place].material);
        b[s]            = &law.potential;

        // The second derivative serves only the proof, and here it costs an
        // order.
        weights[s]   = points[s]->weights;
        weights[s].q = law.limits.limit ? weights[s].q : 0.;
      }
    // The flux into side s, if u has the value z on the face.
    const auto into = [&](const unsigned int s, const double z) {
      return diffusive_flux(
        scheme, weights[s], traces[s], {(*b[s])(z), 0., 0.});
    };

    // A free stage may need a z beyond the table.
    const Interval &domain = b[0]->domain;
    const double    z =
      root_in({domain.lower - width(domain), domain.upper + width(domain)},
              [&](const double value) {
                return into(0, value).value + into(1, value).value;
              });

    // Whatever z leaves over must not become mass. The side whose flux is less
    // sensitive to z decides.
    Trace<double>         own = into(0, z);
    std::array<double, 2> sensitivity;
    for (unsigned int s = 0; s < 2; ++s)
      sensitivity[s] = points[s]->weights.jump *
                       ((*b[s])(domain.upper) - (*b[s])(domain.lower));
    const double sum = sensitivity[0] + sensitivity[1];
    own.value        = quotient(sensitivity[1], sum) * own.value -
                quotient(sensitivity[0], sum) * into(1, z).value;
    return own;
  }

  template <int dim>
  Unknowns
  InterfaceFluxes<dim>::moments(const unsigned int place,
                                const PotentialAt &potential_at) const
  {
    Unknowns sums = grid.element.zeros();
    for (const auto &sides : cells.at(place))
      {
        const std::array<Polynomial<dim>, 2> potentials = {
          {potential_at(place), potential_at(sides[1].place)}};
        for (unsigned int q = 0; q < rule.size(); ++q)
          {
            const auto         &point   = sides[0].points[q];
            const Trace<double> factors = flux(sides, potentials, q);
            for (unsigned int i = 0; i < sums.size(); ++i)
              sums[i] += point.weight / grid[place].cell_volume *
                         tested(factors, basis_at(sides[0], point)[i]);
          }
      }
    return sums;
  }

  template <int dim>
  void
  InterfaceFluxes<dim>::list_flows(const unsigned int place,
                                   const PotentialAt &potential_at,
                                   const OnFaceFlow  &on_face) const
  {
    for (const auto &sides : cells.at(place))
      for (unsigned int q = 0; q < rule.size(); ++q)
        on_face({sides[0].place, sides[0].face},
                q,
                sides[0].points[q].weight *
                  flux(sides,
                       {{potential_at(place), potential_at(sides[1].place)}},
                       q)
                    .value);
  }

  template class InterfaceFluxes<1>;
  template class InterfaceFluxes<2>;
  template class InterfaceFluxes<3>;
} // namespace DDG::internal
