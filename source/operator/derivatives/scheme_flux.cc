#include "scheme_flux.h"

#include "model/problem_grid.h"

namespace DDG::internal
{
  namespace
  {
    /** The problem of the engine that finds the rate, on the same cells. */
    template <int dim>
    Problem<dim>
    transport_of(const StageParts<dim> &parts)
    {
      Problem<dim> problem = parts.problem;
      if (parts.content)
        core_of(problem).equation = &parts.content->without_content;
      core_of(problem).grid = parts.grid;
      return problem;
    }
  } // namespace

  template <int dim>
  SchemeFlux<dim>::SchemeFlux(StageParts<dim>        &parts,
                              const FieldPoints<dim> &points,
                              const bool              needs_table,
                              const bool              is_repeated)
    : parts(parts)
    , points(points)
    , grid(*parts.grid)
    , graph(parts.graph())
    , terms(parts.problem.equation().terms())
    , needs_table(needs_table)
    , is_repeated(is_repeated)
    , state(transport_of(parts))
    , shared_faces(grid)
    , faces(grid.element.n_outer_faces * grid.simplices.size())
    , supplies(graph.n_owned, grid.element.zeros())
  {
    if (parts.content && terms.has_flux)
      convection.emplace(parts.problem, parts.content->rule);
  }

  template <int dim>
  [[gnu::flatten]] Unknowns
  SchemeFlux<dim>::find_in_cell(const unsigned int place,
                                VectorField<dim>  &field) const
  {
    const CellCoefficients<dim> coefficients =
      state.cell_coefficients(place, true);
    const Polynomial<dim>                 &h    = state[place].u;
    const unsigned int                     cell = grid[place].cell;
    CellArray<dim, dealii::Tensor<1, dim>> fluxes(grid.element.rule.size());
    Unknowns                               supply = grid.element.zeros();
    for (unsigned int q = 0; q < fluxes.size(); ++q)
      {
        const auto &point = grid.element.rule[q];
        fluxes[q]         = coefficients.points[q].total_flux(
          as_point(h.gradient(point)) *
          points.maps[cell].inverse_jacobian(point.x));
        if (state.velocity != nullptr)
          fluxes[q] += h.value(point.values) * state.velocity->inside(cell)[q];
        for (unsigned int d = 0; d < dim && convection; ++d)
          fluxes[q][d] += convection->flux_in(cell, d).value(point.values);
        add_multiple(points.weight(cell, q) * coefficients.points[q].source,
                     point.values,
                     supply);
      }
    field.polynomials.project(grid.element, cell, fluxes.begin());
    return supply;
  }

  // Adds the numerical flux C - D of one face to the table, for both its cells
  // if this rank owns them.
  template <int dim>
  [[gnu::flatten]] void
  SchemeFlux<dim>::find_on_face(const unsigned int place,
                                const unsigned int face,
                                VectorField<dim>  &field)
  {
    // A solve leaves jumps of about this share of h, which the penalty turns
    // into noise in the flux.
    constexpr double precision = 1e-11;

    std::unique_ptr<KeptFace> &kept =
      faces[grid.element.n_outer_faces * place + face];
    if (!kept)
      kept = std::make_unique<KeptFace>(KeptFace{
        typename OperatorState<dim>::FaceState(state.geometry(place, face)),
        grid.points_beyond(grid[place], face)});

    // The traces are taken along A n, which only a tensor can turn.
    const FaceFlux<dim> &flux = state.flux_on(kept->state);
    if (!kept->integrals || terms.diffusion_type == DiffusionType::tensor)
      kept->integrals.emplace(grid.element, kept->state.geometry, flux);

    const Polynomial<dim> &h        = state[place].u;
    const auto             outflows = kept->integrals->outflows(
      state.scheme, flux, h, state[kept->state.geometry.sides[1].place].u);
    for (unsigned int q = 0; q < outflows.size(); ++q)
      field.table.normal(place, face)[q] += outflows[q];
    field.noise = std::max(field.noise,
                           precision * flux.points[0].weights[0].jump *
                             std::abs(h.unknowns[0]));

    // Each rank finds the faces of its own cells, and later takes the mean.
    if (const Simplex<dim> &own = grid[place];
        !own.at_boundary(face) && own.neighbor[face] > place &&
        own.neighbor[face] < grid.simplices.size())
      {
        for (unsigned int q = 0; q < outflows.size(); ++q)
          field.table.normal(own.neighbor[face],
                             own.neighbor_face[face])[kept->beyond[q]] -=
            outflows[q];
      }
    if (!is_repeated)
      kept.reset();
  }

  template <int dim>
  OnFaceFlow
  SchemeFlux<dim>::adding_to(VelocityTable<dim> &table) const
  {
    return [this, &table](const FaceSide                   &side,
                          const std::optional<unsigned int> point,
                          const double                      inflow) {
      const auto normal = table.normal(side.place, side.face);
      if (point)
        normal[*point] -=
          quotient(inflow, points.weight(side.place, side.face, *point));
      else
        for (double &own : normal)
          own -= quotient(inflow, grid.area(grid[side.place].face(side.face)));
    };
  }

  template <int dim>
  void
  SchemeFlux<dim>::subtract_storage(const StageRequest &request)
  {
    parts.run(request);
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      {
        const Simplex<dim> &simplex = grid[graph.places[cell]];
        add_multiple(
          -simplex.cell_volume,
          grid.measure(simplex).apply_mass(request.destination.on(cell).copy()),
          supplies[cell]);
      }
  }

  // Makes each cell's net outflow equal to the integral of its supply.
  template <int dim>
  void
  SchemeFlux<dim>::correct(VelocityTable<dim> &table)
  {
    if (!correction)
      correction.emplace(grid, points.rule);

    correction->targets.clear();
    bool has_supply = false;
    for (const Unknowns &supply : supplies)
      {
        correction->targets.push_back(dot(supply, grid.element.one));
        has_supply |= supply != grid.element.zeros();
      }
    correction->apply(table);
    table.is_solenoidal = !grid.comm.any(has_supply);
  }

  // Finds the polynomial p that q gains the gradient of, from
  //   (grad p, grad v) = <q.n, v> - (q, grad v) - (s - h_t, v).
  template <int dim>
  [[gnu::flatten]] void
  SchemeFlux<dim>::lift(const std::size_t cell, VectorField<dim> &field) const
  {
    // The excess is minus the right-hand side, for each v.
    Unknowns excess = supplies[cell], integrals = grid.element.zeros();
    for (unsigned int q = 0; q < grid.element.rule.size(); ++q)
      {
        const auto                  &point  = grid.element.rule[q];
        const double                 weight = points.weight(cell, q);
        const dealii::Tensor<1, dim> along =
          weight * (points.maps[cell].inverse_jacobian(point.x) *
                    field.polynomials.at(cell, point.values));
        for (unsigned int i = 0; i < excess.size(); ++i)
          excess[i] += along * as_point(point.gradients[i]);
        add_multiple(weight, point.values, integrals);
      }
    for (unsigned int p = grid.first_places[cell];
         p < grid.first_places[cell + 1];
         ++p)
      for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
        for (unsigned int q = 0; q < points.rule.size(); ++q)
          add_multiple(-points.weight(p, f, q) * field.table.normal(p, f)[q],
                       points.on_face(p, f, q),
                       excess);

    // An iterate of Newton's method has a net excess, which no gradient mends.
    const double level =
      dot(excess, grid.element.one) / dot(integrals, grid.element.one);
    for (unsigned int i = 0; i < excess.size(); ++i)
      excess[i] = level * integrals[i] - excess[i];
    points.lift(cell, points.potential_with(cell, excess), field);
  }

  // First finds the polynomial flux in each cell. Only a table needs the rest:
  // the fluxes on the faces, the supplies that they balance, and the lifting.
  template <int dim>
  void
  SchemeFlux<dim>::find(const StageRequest &request,
                        const bool          is_solved,
                        VectorField<dim>   &field)
  {
    const State &h =
      request.system->unknowns[Coupling::of(parts.problem.equation())->own];
    std::vector<double> at_points;
    if (parts.content)
      {
        at_points.assign(request.point_values,
                         request.point_values + parts.content->law.n_points());
        parts.content->rule.update_ghosts(at_points);
        state.point_values = at_points.data();
      }
    state.given_velocity = parts.velocity.at(request.time);
    state.prepare(
      [&](const unsigned int place) {
        return h.on(graph.cell_at[place]).copy();
      },
      request.instant());

    VelocityTable<dim> &table = field.table;
    field.polynomials.resize(grid);
    field.noise = 0.;
    table       = needs_table || convection ? VelocityTable<dim>(grid) :
                                              VelocityTable<dim>();
    const OnFaceFlow on_face = adding_to(table);
    grid.comm.defer([&]() {
      if (convection)
        convection->list_flows(
          {at_points, h, request.time, request.range, request.is_free},
          on_face);
      for (std::size_t cell = 0; cell < graph.size(); ++cell)
        {
          const Unknowns source = find_in_cell(graph.places[cell], field);
          if (cell >= graph.n_owned || !needs_table)
            continue;
          const Unknowns local =
            state.side_supplies(graph.places[cell], on_face);
          for (unsigned int i = 0; i < source.size(); ++i)
            supplies[cell][i] =
              source[i] + grid[graph.places[cell]].cell_volume * local[i];
        }

      for (unsigned int place = 0; place < grid.simplices.size() && needs_table;
           ++place)
        for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
          if (grid[place].neighbor[f] >= place)
            find_on_face(place, f, field);
    });
    if (!needs_table)
      return;

    table.update_ghosts(grid);
    shared_faces.match(table);
    if (!terms.is_steady)
      subtract_storage(request);
    else if (is_solved)
      {
        correct(table);
        field.noise = grid.comm.max(field.noise);
      }
    field.lifted.resize(grid);
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      lift(cell, field);
    field.lifted.update_ghosts(grid);
    table.update_ghosts(grid);
  }

  template class SchemeFlux<1>;
  template class SchemeFlux<2>;
  template class SchemeFlux<3>;
} // namespace DDG::internal
