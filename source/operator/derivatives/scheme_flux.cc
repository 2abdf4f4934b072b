#include "scheme_flux.h"

#include "model/problem_grid.h"

namespace DDG::internal
{
  namespace
  {
    /** That of the engine which finds the rate, on the same cells. */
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
    , faces((dim + 1) * grid.simplices.size())
    , supplies(graph.n_owned)
  {
    if (parts.content && terms.has_flux)
      convection.emplace(parts.problem, parts.content->rule);
    for (unsigned int q = 0; q < grid.element.rule.size(); ++q)
      {
        std::array<double, most_cell_points<dim>> unit = {};
        unit[q]                                        = 1.;
        const Polynomial<dim> nearest =
          project_values(Measure<dim>::uniform(grid.element), unit.data());
        auto &row = to_nodes.emplace_back();
        for (unsigned int node = 0; node < row.size(); ++node)
          row[node] = nearest.value(points.nodes[node].values);
      }
  }

  template <int dim>
  [[gnu::flatten]] Unknowns<dim>
  SchemeFlux<dim>::find_in_cell(const unsigned int place,
                                VectorField<dim>  &field) const
  {
    const CellCoefficients<dim> coefficients =
      state.cell_coefficients(place, true);
    const Polynomial<dim>                           &h   = state[place].u;
    const unsigned int                               end = grid.cell_end(place);
    std::array<dealii::Tensor<1, dim>, n_nodes<dim>> at_nodes = {};
    Unknowns<dim>                                    supply   = {};
    for (unsigned int q = 0; q < grid.element.rule.size(); ++q)
      {
        const auto            &point = grid.element.rule[q];
        dealii::Tensor<1, dim> flux  = coefficients.points[q].total_flux(
          as_point(h.gradient(point)) *
          points.maps[place].inverse_jacobian(point.x));

        // The parts of a parallelogram have other points, and give their mean.
        for (unsigned int p = place; p < end && state.velocity != nullptr; ++p)
          flux += h.value(point.values) / (end - place) *
                  state.velocity->cells[p].inside[q % rule_size<dim>];
        for (unsigned int d = 0; d < dim && convection; ++d)
          flux[d] +=
            convection->flux_in(graph.cell_at[place], d).value(point.values);

        for (unsigned int i = 0; i < n_nodes<dim>; ++i)
          {
            at_nodes[i] += to_nodes[q][i] * flux;
            supply[i] += grid[place].cell_volume * h.measure->weight(q) *
                         coefficients.points[q].source * point.values[i];
          }
      }
    std::fill(field.polynomials.begin() + place,
              field.polynomials.begin() + end,
              VectorPolynomial<dim>::through(at_nodes));
    return supply;
  }

  template <int dim>
  [[gnu::flatten]] void
  SchemeFlux<dim>::find_on_face(const unsigned int place,
                                const unsigned int face,
                                VectorField<dim>  &field)
  { // Of the penalty times h: what a solve leaves in the jumps.
    constexpr double precision = 1e-11;

    std::unique_ptr<KeptFace> &kept = faces[(dim + 1) * place + face];
    if (!kept)
      kept = std::make_unique<KeptFace>(KeptFace{
        {state.geometry(place, face)}, grid.points_beyond(grid[place], face)});

    // The traces are taken along A n, which only a tensor can turn.
    const FaceFlux<dim> &flux = state.flux_on(kept->state);
    if (!kept->integrals || terms.diffusion_type == DiffusionType::tensor)
      kept->integrals.emplace(grid.element, kept->state.geometry, flux);

    const Polynomial<dim> &h        = state[place].u;
    const auto             outflows = kept->integrals->outflows(
      state.scheme, flux, h, state[kept->state.geometry.sides[1].place].u);
    for (unsigned int q = 0; q < outflows.size(); ++q)
      field.table.cells[place].normal[face][q] += outflows[q];
    field.noise = std::max(field.noise,
                           precision * flux.points[0].weights[0].jump *
                             std::abs(h.unknowns[0]));

    // Each rank finds the faces of its own cells, and later takes the mean.
    if (const Simplex<dim> &own = grid[place];
        !own.at_boundary(face) && own.neighbor[face] > place &&
        own.neighbor[face] < grid.simplices.size())
      {
        for (unsigned int q = 0; q < outflows.size(); ++q)
          field.table.cells[own.neighbor[face]]
            .normal[own.neighbor_face[face]][kept->beyond[q]] -= outflows[q];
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
      auto &normal = table.cells[side.place].normal[side.face];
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
        const auto          rate    = request.destination.on(cell);
        for (std::size_t i = 0; i < rate.size; ++i)
          for (std::size_t j = 0; j < rate.size; ++j)
            supplies[cell][i] -=
              simplex.cell_volume * grid.measure(simplex).mass[i][j] * rate[j];
      }
  }

  template <int dim>
  void
  SchemeFlux<dim>::correct(VelocityTable<dim> &table)
  {
    if (!correction)
      correction.emplace(grid, points.rule);

    // Only a whole cell has a balance, so its parts share what it lacks.
    correction->targets.clear();
    std::vector<double> targets    = correction->net_outflows(table).by_place;
    bool                has_supply = false;
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      {
        const auto first = targets.begin() + graph.places[cell],
                   end   = targets.begin() + grid.cell_end(graph.places[cell]);
        const double net = std::accumulate(first, end, 0.),
                     supply = std::inner_product(supplies[cell].begin(),
                                                 supplies[cell].end(),
                                                 grid.element.one.begin(),
                                                 0.);
        for (auto own = first; own != end; ++own)
          *own =
            (*own - net / double(end - first)) + supply / double(end - first);
        has_supply |= supplies[cell] != Unknowns<dim>();
      }

    correction->targets = std::move(targets);
    correction->apply(table);
    table.is_solenoidal = !grid.comm.any(has_supply);
  }

  template <int dim>
  [[gnu::flatten]] void
  SchemeFlux<dim>::lift(const unsigned int place, VectorField<dim> &field) const
  {
    // By how much the identity fails.
    Unknowns<dim> excess = supplies[graph.cell_at[place]], integrals = {};
    for (unsigned int p = place, end = grid.cell_end(place); p < end; ++p)
      {
        for (unsigned int q = 0; q < rule_size<dim>; ++q)
          {
            const auto                  &point  = points.inside(p, q);
            const double                 weight = points.weight(p, q);
            const dealii::Tensor<1, dim> along =
              weight * (points.maps[p].inverse_jacobian(point.x) *
                        field.polynomials[p](point.x));
            for (unsigned int i = 0; i < n_nodes<dim>; ++i)
              {
                excess[i] += along * as_point(point.gradients[i]);
                integrals[i] += weight * point.values[i];
              }
          }
        for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
          for (unsigned int q = 0; q < points.n_on_face; ++q)
            {
              const double flow =
                points.weight(p, f, q) * field.table.cells[p].normal[f][q];
              for (unsigned int i = 0; i < n_nodes<dim>; ++i)
                excess[i] -= flow * points.on_face(p, f, q).values[i];
            }
      }

    // An iterate of Newton's method has a net excess, which no gradient mends.
    const auto of_one = [&](const Unknowns<dim> &moments) {
      return std::inner_product(
        moments.begin(), moments.end(), grid.element.one.begin(), 0.);
    };
    const double level = of_one(excess) / of_one(integrals);
    for (unsigned int i = 0; i < n_nodes<dim>; ++i)
      excess[i] = level * integrals[i] - excess[i];
    points.lift(place, points.potential_with(place, excess), field);
  }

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
        return h.on(graph.cell_at[place]).template as<Unknowns<dim>>();
      },
      {request.time,
       request.range,
       request.is_free,
       request.ramp,
       request.system});

    VelocityTable<dim> &table = field.table;
    field.polynomials.resize(grid.n_places());
    field.noise              = 0.;
    table                    = {std::vector<CellVelocity<dim>>(
      needs_table || convection ? grid.n_places() : 0)};
    const OnFaceFlow on_face = adding_to(table);
    grid.comm.defer([&]() {
      if (convection)
        convection->list_flows(
          {at_points, h, request.time, request.range, request.is_free},
          on_face);
      for (std::size_t cell = 0; cell < graph.size(); ++cell)
        {
          const Unknowns<dim> source = find_in_cell(graph.places[cell], field);
          if (cell >= graph.n_owned || !needs_table)
            continue;
          const Unknowns<dim> local =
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

    update_ghosts(grid.halo, table.cells);
    shared_faces.match(table);
    if (!terms.is_steady)
      subtract_storage(request);
    else if (is_solved)
      {
        correct(table);
        field.noise = grid.comm.max(field.noise);
      }
    field.lifted.resize(grid.n_places());
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      lift(graph.places[cell], field);
    update_ghosts(grid.halo, field.lifted);
    update_ghosts(grid.halo, table.cells);
  }

  template class SchemeFlux<1>;
  template class SchemeFlux<2>;
  template class SchemeFlux<3>;
} // namespace DDG::internal
