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
    const Unknowns zeros = grid.element.zeros();
    excesses.resize(grid.first_face_point(grid.simplices.size(), 0),
                    {{{zeros, zeros}}, zeros});
    for (unsigned int place = 0; place < grid.simplices.size(); ++place)
      for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
        if (grid[place].at_boundary(f) ?
              boundary->on(place, f).condition->kind ==
                BoundaryKind::dirichlet :
              !grid.is_contact(grid[place], f))
          weigh_face(place, f);
  }

  // The flux is linear, so the Excess follows from D for one basis function at
  // a time, less that function's share of the mean normal derivative. The
  // interface correction of a unit jump gives the moments of the `potential`.
  template <int dim>
  void
  SchemeGradient<dim>::weigh_face(const unsigned int place,
                                  const unsigned int face)
  {
    const Scheme           &scheme = parts.problem.scheme();
    const FaceGeometry<dim> geometry(grid, scheme, place, face);
    const Trace<double>     none = {0., 0., 0.};
    for (unsigned int q = 0; q < points.rule.size(); ++q)
      {
        const auto stencil = geometry.stencil(isotropic<dim>(1.), q);
        const FluxWeights<double> weights =
          geometry.at_boundary ?
            dirichlet_weights(stencil.gamma, stencil.lengths, {1., 1., 1.}) :
            interior_weights(stencil.gamma, stencil.lengths, {1., 1., 1.});
        Excess &excess      = excesses[grid.first_face_point(place, face) + q];
        excess.of_value     = weights.jump;
        const auto &other   = geometry.sides[1];
        excess.basis_beyond = &points.on_face(
          other.place, other.face, grid.points_beyond(grid[place], face)[q]);

        const Trace<double> of_jump =
          diffusive_flux(scheme, weights, none, {1., 0., 0.});
        const auto tests   = grid.element.traces(geometry.sides[0].points[q],
                                               stencil.on_reference[0]);
        Unknowns   moments = grid.element.zeros();
        for (unsigned int i = 0; i < moments.size(); ++i)
          moments[i] = -geometry.weight(q) *
                       tested({0., of_jump.first, of_jump.second}, tests[i]);
        excess.potential = points.potential_with(grid[place].cell, moments);
        for (unsigned int s = 0; s < geometry.n_sides(); ++s)
          {
            const Coordinates<dim> &x = geometry.sides[s].points[q];
            const auto traces = grid.element.traces(x, stencil.on_reference[s]),
                       plain  = grid.element.traces(x, stencil.unfolded[s]);
            const double share = geometry.at_boundary ? 1. :
                                 s == 0               ? 0.5 :
                                                        -0.5;
            for (unsigned int i = 0; i < moments.size(); ++i)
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
                                  Unknowns          &potential) const
  {
    // One constant is taken off all values, so that a high level costs no
    // digits.
    const double level     = u.on(graph.cell_at[place])[0];
    const auto   variation = [&](const unsigned int p) {
      auto values = u.on(graph.cell_at[p]).copy();
      for (unsigned int i = 0; i < values.size(); ++i)
        values[i] -= level * grid.element.one[i];
      return values;
    };

    const Simplex<dim> &simplex = grid[place];
    const Unknowns      inner   = variation(place);
    for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
      {
        const auto *const given =
          simplex.at_boundary(f) ? &boundary->on(place, f) : nullptr;
        const Unknowns outer =
          given ? grid.element.zeros() : variation(simplex.neighbor[f]);
        for (unsigned int q = 0; q < points.rule.size(); ++q)
          {
            const Excess &excess =
              excesses[grid.first_face_point(place, f) + q];
            double normal =
              field.polynomials.at(simplex.cell, points.on_face(place, f, q)) *
              points.normal(place, f, q);
            for (unsigned int i = 0; i < inner.size(); ++i)
              normal += excess.of_sides[0][i] * inner[i] +
                        excess.of_sides[1][i] * outer[i];
            if (given)
              normal =
                is_insulated(*given, q) ?
                  0. :
                  normal + excess.of_value * (given->data[q].value - level);
            field.table.normal(place, f)[q] = normal;
            if (excess.basis_beyond == nullptr)
              continue;

            double jump = given ? given->data[q].value - level : 0.;
            for (unsigned int i = 0; i < inner.size(); ++i)
              jump += outer[i] * (*excess.basis_beyond)[i] -
                      inner[i] * points.on_face(place, f, q)[i];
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
    field.polynomials.resize(grid);
    CellArray<dim, dealii::Tensor<1, dim>> values(grid.element.rule.size());
    for (std::size_t cell = 0; cell < graph.size(); ++cell)
      {
        const Polynomial<dim> own = {&Measure<dim>::uniform(grid.element),
                                     u.on(cell).copy()};
        for (unsigned int q = 0; q < values.size(); ++q)
          values[q] =
            as_point(own.gradient(grid.element.rule[q])) *
            points.maps[cell].inverse_jacobian(grid.element.rule[q].x);
        field.polynomials.project(grid.element, cell, values.begin());
      }
    if (!boundary)
      return;

    if (field.lifted.empty())
      field.table = VelocityTable<dim>(grid);
    field.lifted.resize(grid);
    const std::uint64_t now = parts.revision();
    grid.comm.defer([&]() {
      boundary->set_time(
        time, std::exchange(revision, now) != now, nullptr, false);
      for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
        {
          const unsigned int first     = graph.places[cell];
          Unknowns           potential = grid.element.zeros();
          for (unsigned int place = first, end = grid.cell_end(first);
               place < end;
               ++place)
            fill_faces(u, place, field, potential);
          points.lift(cell, potential, field);
        }
    });
    field.lifted.update_ghosts(grid);
    field.table.update_ghosts(grid);
  }

  template class SchemeGradient<1>;
  template class SchemeGradient<2>;
  template class SchemeGradient<3>;
} // namespace DDG::internal
