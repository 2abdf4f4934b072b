#include "operator_state.h"

#include "analysis/envelope.h"
#include "analysis/face_data.h"
#include "mesh/cell_values.h"

namespace DDG::internal
{
  template <int dim>
  OperatorState<dim>::OperatorState(const Problem<dim> &problem)
    : problem(problem)
    , rule(rule_on_faces<dim>(problem.scheme()))
    , table(std::make_shared<const CellTable<dim>>(problem.mapping(),
                                                   problem.dof_handler(),
                                                   &problem.equation()))
    , diffusion(kirchhoff ? kirchhoff->linear_part() : problem.equation(),
                Term::diffusion)
    , flux(problem.equation(), Term::flux)
    , source(problem.equation(), Term::source)
    , boundary_range(problem.mapping(),
                     problem.dof_handler().get_triangulation(),
                     problem.boundary_conditions())
    , points(*table,
             problem.scheme(),
             problem.equation().terms(),
             places_between(0, table->n_places()))
    , velocity_sampler(problem, table)
    , first_cell_point(table->n_places())
    , cells(table->n_places())
    , normal_speeds(cells.size() * n_points_on_faces<dim>, {0., 0.})
  {
    AssertThrow(!has_nonlinear_content(problem.equation().terms()),
                ExcInvalidInput(
                  "An operator or a matrix on its own cannot take a nonlinear "
                  "content. Use a Stage, which runs any of the operators."));
    for (unsigned int place = 0; place < cells.size();)
      {
        first_cell_point[place] = cell_points.size();
        add_cell_points(*table, (*table)[place], cell_points);
        place = table->cell_end(place);
      }
    if (!table->comm.is_alone())
      ghosted.reinit(make_vector(problem.dof_handler()));
  }

  template <int dim>
  template <std::size_t n>
  std::array<std::array<double, n>, most_components<dim>>
  OperatorState<dim>::sample_at(const TermSampler<dim> &term,
                                const Positions<dim>   &positions,
                                std::array<double, n>   values) const
  {
    std::array<std::array<double, n>, most_components<dim>> result = {};
    if (term.n_entries == 0)
      return result;

    for (double &value : values)
      value = clamp(value, admissible.lower, admissible.upper);
    ComponentArrays<dim> arrays;
    for (unsigned int c = 0; c < arrays.size(); ++c)
      arrays[c] = result[c].data();
    term.sample(positions, values.data(), time, arrays, continuation);
    return result;
  }

  template <int dim>
  Positions<dim>
  OperatorState<dim>::cell_positions(const unsigned int place) const
  {
    return cell_points.positions().part(first_cell_point[place],
                                        table->shape.rule.size());
  }

  template <int dim>
  Positions<dim>
  OperatorState<dim>::face_positions(const FaceGeometry<dim> &face) const
  {
    return points.on_faces().part(
      first_face_point<dim>(face.sides[0].place, face.sides[0].face),
      rule.size());
  }

  template <int dim>
  auto
  OperatorState<dim>::cell_values(const Polynomial<dim> &polynomial) const
    -> CellValues
  {
    CellValues values    = {};
    const bool is_needed = kirchhoff || diffusion.dependence.on_solution ||
                           flux.dependence.on_solution ||
                           source.dependence.on_solution;
    for (unsigned int q = 0; q < table->shape.rule.size() && is_needed; ++q)
      values[q] = polynomial.value(table->shape.rule[q].values);
    return values;
  }

  template <int dim>
  auto
  OperatorState<dim>::diffusion_in(const unsigned int place,
                                   const CellValues  &values) const
    -> std::array<Diffusivity<dim>, most_cell_points<dim>>
  {
    const auto samples = sample_at(diffusion, cell_positions(place), values);
    std::array<Diffusivity<dim>, most_cell_points<dim>> a;
    for (unsigned int q = 0; q < table->shape.rule.size(); ++q)
      {
        a[q] = tensor_at<dim>(samples, diffusion.n_entries == 1, q);
        if (!shares.by_place.empty())
          a[q] += isotropic<dim>(shares.by_place[place] * trace(a[q]));
      }
    return a;
  }

  template <int dim>
  void
  OperatorState<dim>::prepare(const SolutionVector &solution, const double t)
  {
    // Alone, the unknowns may be renumbered: they are looked up anew.
    if (table->comm.is_alone())
      table->check_mesh_unchanged();
    else
      table->check_unchanged();
    prepare(solution,
            t,
            confine(hull(enclose(problem.dof_handler(), solution),
                         boundary_range.at(t)),
                    admissible_values(problem, t)));
  }

  template <int dim>
  void
  OperatorState<dim>::prepare(const SolutionVector &solution,
                              const double          t,
                              const Interval       &range,
                              const bool            is_free)
  {
    check_size(problem.dof_handler(), solution);
    u                     = nullptr;
    time                  = t;
    const Interval bounds = admissible_values(problem, t);
    admissible            = is_free ? Interval() : bounds;
    continuation          = {bounds, range, is_free};
    velocity = given_velocity ? given_velocity : velocity_sampler.at(t);
    shares.update();
    if (!table->comm.is_alone())
      {
        ghosted.copy_locally_owned_data_from(solution);
        ghosted.update_ghost_values();
      }

    table->comm.defer([&]() {
      u = &solution;
      try
        {
          if (kirchhoff)
            kirchhoff->prepare(range, bounds, is_free);
          prepare_coefficients(range);
        }
      catch (...)
        {
          u = nullptr;
          throw;
        }
    });
  }

  template <int dim>
  void
  OperatorState<dim>::prepare_coefficients(const Interval &range)
  {
    resolved_source.set_time(time);
    local_terms.set_time(time, admissible, continuation);

    interfaces.set_time(time);

    if (flux.n_entries > 0)
      {
        const Envelope<dim>   envelope(problem.equation(), range, time);
        constexpr std::size_t block = cells_per_block * n_points_on_faces<dim>;
        for (std::size_t i = 0; i < normal_speeds.size(); i += block)
          envelope.normal_speeds(
            points.on_faces().part(i,
                                   std::min(block, normal_speeds.size() - i)),
            &normal_speeds[i]);
      }

    for (const auto &cell : problem.dof_handler().active_cell_iterators())
      if (const unsigned int place = table->places[cell->active_cell_index()];
          place != no_place)
        prepare_cell(place, CellDofs<dim>(cell));
  }

  template <int dim>
  void
  OperatorState<dim>::prepare_cell(const unsigned int   place,
                                   const CellDofs<dim> &dofs)
  {
    CellState state = {dofs,
                       {&table->measure((*table)[place]),
                        dofs.read(table->comm.is_alone() ? *u : ghosted)}};
    if (velocity != nullptr && velocity->is_solenoidal)
      state.background =
        Measure<dim>::uniform(table->shape).mean(state.u.unknowns);

    if (kirchhoff)
      {
        CellValues values = cell_values(state.u);
        if (point_values != nullptr)
          std::copy_n(point_values + first_cell_point[place],
                      table->shape.rule.size(),
                      values.begin());
        for (double &value : values)
          value = clamp(value, admissible.lower, admissible.upper);
        state.potential = kirchhoff->law_of((*table)[place].material)
                            .potential_on(*state.u.measure, values.data());
      }
    store_with_caps(place, state);
  }

  template <int dim>
  void
  OperatorState<dim>::store_with_caps(const unsigned int place, CellState state)
  {
    // The cap never acts on a uniform diffusion.
    std::array<Diffusivity<dim>, most_cell_points<dim>> a;
    const unsigned int                                  n_points =
      diffusion.dependence.on_solution || diffusion.dependence.on_position ?
                                         table->shape.rule.size() :
                                         0;
    if (n_points > 0)
      {
        a = diffusion_in(place, cell_values(state.u));
        if (diffusion.n_entries > 1 && !diffusion.dependence.on_solution &&
            !is_direct(problem.scheme()))
          state.eigenvalue_caps =
            EigenvalueCaps<dim>::of(problem.scheme(), a.data(), n_points);
      }

    state.caps.fill(infinity);
    for (unsigned int p = place, end = table->cell_end(place); p < end; ++p)
      {
        for (unsigned int f = 0; f < table->shape.n_outer_faces && n_points > 0;
             ++f)
          state.caps[f] = conormal_cap(
            problem.scheme(),
            a.data(),
            n_points,
            points.on_faces().normal_at(first_face_point<dim>(p, f)));
        cells[p] = state;
      }
  }

  template <int dim>
  const SolutionVector &
  OperatorState<dim>::solution() const
  {
    AssertThrow(u != nullptr,
                ExcInvalidInput("Call prepare() before the workers."));
    return *u;
  }

  template <int dim>
  [[gnu::flatten]] CellCoefficients<dim>
  OperatorState<dim>::cell_coefficients(const unsigned int place) const
  {
    const CellState     &state     = (*this)[place];
    const Positions<dim> positions = cell_positions(place);
    const CellValues     values    = cell_values(state.u);
    const auto           a         = diffusion_in(place, values);
    const auto           f         = sample_at(flux, positions, values);
    auto                 s         = sample_at(source, positions, values);
    if (resolved_source.has(place))
      {
        CellValues clamped = values;
        for (double &value : clamped)
          value = clamp(value, admissible.lower, admissible.upper);
        resolved_source.correct(place, clamped.data(), s[0].data());
      }

    CellCoefficients<dim> result = {};
    state.source                 = 0.;
    for (unsigned int q = 0; q < positions.size; ++q)
      {
        const auto &point = table->shape.rule[q];
        result.points[q]  = {a[q], vector_at<dim>(f, q), s[0][q]};
        state.source +=
          state.u.measure->weight(point.x, point.weight) * s[0][q];
      }
    state.source *= (*table)[place].cell_volume;

    if (kirchhoff)
      {
        const dealii::Tensor<2, dim> to_reference =
          table->map((*table)[place]).inverse_jacobian();
        for (unsigned int q = 0; q < positions.size; ++q)
          {
            auto &point = result.points[q];
            point.flux  = point.total_flux(
              as_point(state.potential.gradient(table->shape.rule[q])) *
              to_reference);
            point.a.clear();
          }
      }
    if (interfaces.has(place) || local_terms.has(place))
      add_side_terms(place, result);
    return result;
  }

  template <int dim>
  void
  OperatorState<dim>::add_side_terms(const unsigned int     place,
                                     CellCoefficients<dim> &coefficients) const
  {
    const auto add = [&](const Unknowns<dim> &moments) {
      const auto values = cells[place].u.measure->source_with(moments);
      for (unsigned int q = 0; q < values.size(); ++q)
        coefficients.points[q].source += values[q];
    };
    if (interfaces.has(place))
      add(interfaces.moments(
        place, [&](const unsigned int p) { return cells[p].potential; }));
    if (local_terms.has(place))
      add(local_terms.moments(
        place, [&](const unsigned int p) { return cells[p].u; }));
  }

  template <int dim>
  [[gnu::flatten]] FaceFlux<dim>
  OperatorState<dim>::flux_between(const FaceGeometry<dim> &face,
                                   const FaceValues        &inner,
                                   const FaceValues        &outer) const
  {
    const Positions<dim> positions = face_positions(face);
    FaceValues           average;
    for (unsigned int q = 0; q < rule.size(); ++q)
      average[q] = 0.5 * (inner[q] + outer[q]);
    auto a = sample_at(diffusion, positions, average);
    if (diffusion.dependence.on_solution)
      {
        const auto a_inner = sample_at(diffusion, positions, inner);
        const auto a_outer = sample_at(diffusion, positions, outer);
        for (unsigned int c = 0; c < diffusion.n_entries; ++c)
          for (unsigned int q = 0; q < rule.size(); ++q)
            a[c][q] = mean_over_jump(a_inner[c][q], a[c][q], a_outer[c][q]);
      }
    const auto f_inner = sample_at(flux, positions, inner);
    const auto f_outer = sample_at(flux, positions, outer);

    const auto &[own, other] = face.sides;
    if (table->is_contact(own.simplex, own.face) ||
        (kirchhoff && !kirchhoff->have_one_law(own.simplex.material,
                                               other.simplex.material)))
      a = {};

    FaceFlux<dim> result = {
      {},
      {{cells[own.place].background, cells[other.place].background}},
      0.,
      kirchhoff ? 1. : 0.};
    for (unsigned int q = 0; q < rule.size(); ++q)
      {
        const Diffusivity<dim> tensor =
          tensor_at<dim>(a, diffusion.n_entries == 1, q);
        const auto stencil = face.stencil(tensor, q);
        const auto cap_of  = [&](const auto &side) {
          const CellState &cell = cells[side.place];
          return cell.eigenvalue_caps ?
                    stencil.gamma.size * cell.eigenvalue_caps->share_of(tensor) :
                    cell.caps[side.face];
        };
        const double cap = cap_of(own), other_cap = cap_of(other);
        result.points[q] = {
          stencil.outward,
          {{face.at_boundary ?
              dirichlet_weights(stencil.gamma, stencil.lengths, cap) :
              interior_weights(stencil.gamma, stencil.lengths, cap, other_cap),
            interior_weights(stencil.gamma, stencil.lengths, other_cap, cap)}},
          {{vector_at<dim>(f_inner, q) * face.normal,
            vector_at<dim>(f_outer, q) * face.normal}},
          magnitude(
            normal_speeds[first_face_point<dim>(own.place, own.face) + q]),
          velocity ? velocity->cells[own.place].normal[own.face][q] : 0.,
          {},
          face.weight(q),
          cells[own.place].u.measure->density(own.points[q]),
          {}};
        for (unsigned int s = 0; s < face.n_sides() && kirchhoff; ++s)
          result.points[q].potentials[s] =
            cells[face.sides[s].place].potential.trace(table->shape.traces(
              face.sides[s].points[q], stencil.on_reference[s]));
      }
    return result;
  }

  template <int dim>
  FaceFlux<dim>
  OperatorState<dim>::face_flux(const FaceGeometry<dim> &face,
                                const FaceValues        &inner,
                                const FaceValues        &outer) const
  {
    if (!face.at_boundary)
      return flux_between(face, inner, outer);

    const auto &own       = face.sides[0];
    const auto &condition = problem.boundary_conditions().internal_condition(
      own.simplex.boundary_id[own.face]);
    if (condition.kind == BoundaryKind::wall)
      return {};

    const bool is_dirichlet = condition.kind == BoundaryKind::dirichlet;
    const FaceData<dim> data(condition, own.simplex.face(own.face), rule, time);
    FaceValues          beyond;
    for (unsigned int q = 0; q < rule.size(); ++q)
      beyond[q] = condition.gives_outer_value() ? data[q].value : inner[q];

    FaceFlux<dim> result   = flux_between(face, inner, beyond);
    result.has_outer_value = condition.gives_outer_value() ? 1. : 0.;
    for (unsigned int q = 0; q < rule.size(); ++q)
      {
        result.points[q].data = data[q];
        if (kirchhoff)
          result.points[q].potentials[1].value =
            kirchhoff->law_of(own.simplex.material).potential(data[q].value);
        if (!is_dirichlet)
          result.points[q].weights = {};
      }
    return result;
  }

  template <int dim>
  MassRates
  OperatorState<dim>::mass_rates() const
  {
    MassRates sums{std::vector<double>(table->boundary_ids.size(), 0.)};
    for (const auto &face : table->boundary_faces)
      sums.inflow[face.boundary] += cells[face.place].inflow[face.face];
    for (const CellState &cell : cells)
      sums.source += cell.source;
    local_terms.add_flows(sums.inflow, sums.transfers);
    return sums;
  }

  template <int dim>
  BoundaryFluxes
  OperatorState<dim>::boundary_fluxes() const
  {
    std::vector<double> none, inflow = mass_rates().inflow;
    table->comm.reduce(none, inflow);
    return table->by_boundary_id(inflow);
  }

  template <int dim>
  void
  OperatorState<dim>::apply_inverse_mass_matrix(SolutionVector &residual) const
  {
    table->check_mesh_unchanged();
    check_size(problem.dof_handler(), residual);
    for (const auto &cell : owned_cells(problem.dof_handler()))
      {
        const CellDofs<dim> dofs(cell);
        const Simplex<dim> &first =
          (*table)[table->places[cell->active_cell_index()]];
        Unknowns<dim> moments = dofs.read(residual);
        for (double &moment : moments)
          moment /= first.cell_volume;
        dofs.write(table->measure(first).apply_inverse_mass(moments), residual);
      }
  }

  template class OperatorState<2>;
  template class OperatorState<3>;
} // namespace DDG::internal
