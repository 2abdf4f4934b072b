#include "scheme_gradient.h"

#include "grid/face_geometry.h"

namespace DDG::internal
{
  template <int dim>
  SchemeGradient<dim>::SchemeGradient(StageParts<dim>        &parts,
                                      const FieldPoints<dim> &points,
                                      const bool              needs_table)
    : parts(parts)
    , points(points)
    , grid(*parts.grid)
    , graph(parts.graph())
    , terms(parts.problem.equation().terms())
  {
    if (!needs_table)
      return;

    boundary.emplace(parts.problem, grid);
    excesses.resize(points.index(grid.simplices.size(), 0, 0));
    for (unsigned int place = 0; place < grid.simplices.size(); ++place)
      for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
        if (grid[place].at_boundary(f) ?
              boundary->on(place, f).condition->kind ==
                BoundaryKind::dirichlet :
              !grid.is_contact(grid[place], f))
          weigh_face(place, f);
  }

  template <int dim>
  void
  SchemeGradient<dim>::weigh_face(const unsigned int place,
                                  const unsigned int face)
  {
    const Scheme           &scheme = parts.problem.scheme();
    const FaceGeometry<dim> geometry(grid, scheme, points.rule, place, face);
    const Trace<double>     none = {0., 0., 0.};
    for (unsigned int q = 0; q < points.rule.size(); ++q)
      {
        const auto stencil = geometry.stencil(isotropic<dim>(1.), q);
        const FluxWeights<double> weights =
          geometry.at_boundary ?
            dirichlet_weights(stencil.gamma, stencil.lengths, {1., 1., 1.}) :
            interior_weights(stencil.gamma, stencil.lengths, {1., 1., 1.});
        Excess &excess    = excesses[points.index(place, face, q)];
        excess.of_value   = weights.jump;
        const auto &other = geometry.sides[1];
        excess.basis_beyond =
          &points
             .on_face(other.place,
                      other.face,
                      grid.points_beyond(grid[place], face)[q])
             .values;

        const Trace<double> of_jump =
          diffusive_flux(scheme, weights, none, {1., 0., 0.});
        const auto    tests   = grid.element.traces(geometry.sides[0].points[q],
                                               stencil.on_reference[0]);
        Unknowns<dim> moments = {};
        for (unsigned int i = 0; i < n_nodes<dim>; ++i)
          moments[i] = -geometry.weight(q) *
                       tested({0., of_jump.first, of_jump.second}, tests[i]);
        excess.potential =
          points.potential_with(graph.places[graph.cell_at[place]], moments);
        for (unsigned int s = 0; s < geometry.n_sides(); ++s)
          {
            const Coordinates<dim> &x = geometry.sides[s].points[q];
            const auto traces = grid.element.traces(x, stencil.on_reference[s]),
                       plain  = grid.element.traces(x, stencil.unfolded[s]);
            const double share = geometry.at_boundary ? 1. :
                                 s == 0               ? 0.5 :
                                                        -0.5;
            for (unsigned int i = 0; i < n_nodes<dim>; ++i)
              excess.of_sides[s][i] = diffusive_flux(scheme,
                                                     weights,
                                                     s == 0 ? traces[i] : none,
                                                     s == 0 ? none : traces[i])
                                        .value -
                                      share * plain[i].first;
          }
      }
  }

  template <int dim>
  bool
  SchemeGradient<dim>::is_insulated(
    const typename BoundarySamples<dim>::OnFace &face,
    const unsigned int                           q) const
  {
    const BoundaryCondition<dim> &condition = *face.condition;
    if (terms.diffusion_type != DiffusionType::scalar || condition.law)
      return false;
    return condition.kind == BoundaryKind::wall ?
             !terms.has_flux && !has_term(terms, Term::velocity) :
             condition.kind == BoundaryKind::neumann && face.data[q].flux == 0.;
  }

  template <int dim>
  [[gnu::flatten]] void
  SchemeGradient<dim>::fill_faces(const State       &u,
                                  const unsigned int place,
                                  VectorField<dim>  &field,
                                  Unknowns<dim>     &potential) const
  {
    const VectorPolynomial<dim> &gradient = field.polynomials[place];
    CellVelocity<dim>           &own      = field.table.cells[place];

    // Less one constant, so that a high level costs no digits.
    const double level     = u.on(graph.cell_at[place])[0];
    const auto   variation = [&](const unsigned int p) {
      auto values = u.on(graph.cell_at[p]).template as<Unknowns<dim>>();
      for (unsigned int i = 0; i < values.size(); ++i)
        values[i] -= level * grid.element.one[i];
      return values;
    };

    const Simplex<dim> &simplex = grid[place];
    const Unknowns<dim> inner   = variation(place);
    for (unsigned int f = 0; f <= dim; ++f)
      {
        const auto *const given =
          simplex.at_boundary(f) ? &boundary->on(place, f) : nullptr;
        const Unknowns<dim> outer =
          given ? Unknowns<dim>() : variation(simplex.neighbor[f]);
        for (unsigned int q = 0; q < points.n_on_face; ++q)
          {
            const Excess &excess = excesses[points.index(place, f, q)];
            double        normal = gradient(points.on_face(place, f, q).x) *
                            points.normal(place, f, q);
            for (unsigned int i = 0; i < inner.size(); ++i)
              normal += excess.of_sides[0][i] * inner[i] +
                        excess.of_sides[1][i] * outer[i];
            if (given)
              normal =
                is_insulated(*given, q) ?
                  0. :
                  normal + excess.of_value * (given->data[q].value - level);
            own.normal[f][q] = normal;
            if (excess.basis_beyond == nullptr)
              continue;

            double jump = given ? given->data[q].value - level : 0.;
            for (unsigned int i = 0; i < inner.size(); ++i)
              jump += outer[i] * (*excess.basis_beyond)[i] -
                      inner[i] * points.on_face(place, f, q).values[i];
            for (unsigned int i = 0; i < inner.size(); ++i)
              potential[i] += jump * excess.potential[i];
          }
      }
  }

  template <int dim>
  [[gnu::flatten]] void
  SchemeGradient<dim>::find(const State      &u,
                            const double      time,
                            VectorField<dim> &field)
  {
    field.polynomials.resize(grid.n_places());
    for (unsigned int place = 0; place < grid.n_places(); ++place)
      {
        const Polynomial<dim> own = {
          &Measure<dim>::uniform(grid.element),
          u.on(graph.cell_at[place]).template as<Unknowns<dim>>()};
        std::array<dealii::Tensor<1, dim>, n_nodes<dim>> values;
        for (unsigned int node = 0; node < values.size(); ++node)
          values[node] =
            as_point(own.gradient(points.nodes[node])) *
            points.maps[place].inverse_jacobian(points.nodes[node].x);
        field.polynomials[place] = VectorPolynomial<dim>::through(values);
      }
    if (!boundary)
      return;

    field.table.cells.resize(grid.n_places());
    field.lifted.resize(grid.n_places());
    const std::uint64_t now = parts.revision();
    grid.comm.defer([&]() {
      boundary->set_time(
        time, std::exchange(revision, now) != now, nullptr, false);
      for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
        {
          const unsigned int first     = graph.places[cell];
          Unknowns<dim>      potential = {};
          for (unsigned int place = first, end = grid.cell_end(first);
               place < end;
               ++place)
            fill_faces(u, place, field, potential);
          points.lift(first, potential, field);
        }
    });
    update_ghosts(grid.halo, field.lifted);
    update_ghosts(grid.halo, field.table.cells);
  }

  template class SchemeGradient<1>;
  template class SchemeGradient<2>;
  template class SchemeGradient<3>;
} // namespace DDG::internal
