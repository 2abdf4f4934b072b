#include "operator_state.h"

#include "grid/cell_values.h"
#include "model/analysis/envelope.h"
#include "model/analysis/face_data.h"
#include "model/problem_grid.h"
#include "operator/coverage.h"

namespace DDG::internal
{
  template <int dim>
  OperatorState<dim>::OperatorState(const Problem<dim> &problem)
    : problem(problem)
    , rule(rule_on_faces<dim>(problem.scheme()))
    , grid(grid_of(problem))
    , diffusion(kirchhoff ? kirchhoff->linear_part() : problem.equation(),
                Term::diffusion)
    , flux(problem.equation(), Term::flux)
    , source(problem.equation(), Term::source)
    , boundary_range(problem.mapping(),
                     problem.dof_handler().get_triangulation(),
                     problem.boundary_conditions())
    , points(*grid,
             problem.scheme(),
             problem.equation().terms(),
             places_between(0, grid->n_places()))
    , velocity_sampler(problem, grid)
    , first_cell_point(grid->n_places())
    , cells(grid->n_places())
    , faces((dim + 1) * cells.size())
    , diffusions(diffusion.dependence.on_solution ||
                     diffusion.dependence.on_position ?
                   cells.size() :
                   1)
    , normal_speeds(cells.size() * n_points_on_faces<dim>, {0., 0.})
  {
    AssertThrow(!has_nonlinear_content(problem.equation().terms()),
                ExcInvalidInput(
                  "An operator on its own cannot take a nonlinear "
                  "content. Use a Stage, which runs any of the operators."));
    for (unsigned int place = 0; place < cells.size();)
      {
        first_cell_point[place] = cell_points.size();
        add_cell_points(*grid, (*grid)[place], cell_points);
        place = grid->cell_end(place);
      }
    for (unsigned int place = 0; place < cells.size(); ++place)
      {
        cells[place] = {(*grid)[place].dofs, {&grid->measure((*grid)[place])}};
        has_side_terms |=
          place < grid->simplices.size() && local_terms.has(place);
      }
    if (!grid->comm.is_alone())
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
                                        grid->element.rule.size());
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
    for (unsigned int q = 0; q < grid->element.rule.size() && is_needed; ++q)
      values[q] = polynomial.value(grid->element.rule[q].values);
    return values;
  }

  template <int dim>
  void
  OperatorState<dim>::sample_diffusion(const unsigned int place)
  {
    const auto samples =
      sample_at(diffusion, cell_positions(place), cell_values(cells[place].u));
    const unsigned int n_points = grid->element.rule.size();
    auto              &a        = diffusions[place];
    for (unsigned int q = 0; q < n_points; ++q)
      a[q] = tensor_at<dim>(samples, diffusion.n_entries == 1, q);

    if (!diffusion.dependence.on_solution && !diffusion.dependence.on_position)
      return;
    for (unsigned int p = place, end = grid->cell_end(place); p < end; ++p)
      for (unsigned int f = 0; f < grid->element.n_outer_faces; ++f)
        cells[p].least[f] = least_conormal(
          a.data(),
          n_points,
          (*grid)[p].bulges ?
            (*grid)[p].face(f).normal() :
            points.on_faces().normal_at(first_face_point<dim>(p, f)));
  }

  template <int dim>
  void
  OperatorState<dim>::prepare(const SolutionVector &solution, const double t)
  {
    // Alone, the unknowns may be renumbered: they are looked up anew.
    if (grid->comm.is_alone())
      grid->check_mesh_unchanged();
    else
      grid->check_unchanged();
    look_up_unknowns();

    const Coverage coverage = coverage_of(problem, solution, boundary_range, t);
    prepare(solution, t, coverage.range, coverage.is_free);
  }

  template <int dim>
  void
  OperatorState<dim>::prepare(const SolutionVector &solution,
                              const double          t,
                              const Interval       &range,
                              const bool            is_free,
                              const double          ramp)
  {
    check_size(problem.dof_handler(), solution);
    u                     = nullptr;
    time                  = t;
    const Interval bounds = admissible_values(problem, t);
    admissible            = is_free ? Interval() : bounds;
    continuation          = {bounds, range, is_free, ramp};
    velocity = given_velocity ? given_velocity : velocity_sampler.at(t);
    contrasts.update(range, t);
    revision += watcher.has_changed() ? 1 : 0;
    if (!grid->comm.is_alone())
      {
        ghosted.copy_locally_owned_data_from(solution);
        ghosted.update_ghost_values();
      }

    grid->comm.defer([&]() {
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
    resolved_source.set_time(time, continuation);
    local_terms.set_time(time, admissible, continuation);
    local_terms.set_wells(velocity ? velocity->well_rates :
                                     std::vector<double>());

    interfaces.set_time(time, contrasts.ceiling);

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

    for (unsigned int place = 0; place < cells.size();
         place              = grid->cell_end(place))
      {
                     prepare_cell(place);
                     if (place < diffusions.size() &&
            (diffusion_changes() || sampled != revision))
          sample_diffusion(place);
      }
    sampled = revision;
  }

  template <int dim>
  void
  OperatorState<dim>::prepare_cell(const unsigned int place)
  {
    CellState &state = cells[place];
    state.u.unknowns = state.dofs.read(grid->comm.is_alone() ? *u : ghosted);
    state.source = state.background = 0.;
    state.inflow                    = {};
    if (velocity != nullptr && velocity->is_solenoidal)
      state.background =
        Measure<dim>::uniform(grid->element).mean(state.u.unknowns);

    if (kirchhoff)
      {
        CellValues values = cell_values(state.u);
        if (point_values != nullptr)
          std::copy_n(point_values + first_cell_point[place],
                      grid->element.rule.size(),
                      values.begin());
        for (double &value : values)
          value = clamp(value, admissible.lower, admissible.upper);
        state.potential = kirchhoff->law_of((*grid)[place].material)
                            .potential_on(*state.u.measure, values.data());
      }
    for (unsigned int p = place + 1, end = grid->cell_end(place); p < end; ++p)
      {
        CellState &part = cells[p];
        std::tie(part.u, part.background, part.potential) =
          std::tie(state.u, state.background, state.potential);
        part.inflow = {};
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
    const CellState      &state    = (*this)[place];
    const unsigned int    n_points = grid->element.rule.size();
    const auto           &a = diffusions[diffusions.size() == 1 ? 0 : place];
    CellCoefficients<dim> result = {};
    for (unsigned int q = 0; q < n_points; ++q)
      result.points[q].a = a[q];

    if (flux.n_entries > 0)
      {
        const auto f =
          sample_at(flux, cell_positions(place), cell_values(state.u));
        for (unsigned int q = 0; q < n_points; ++q)
          result.points[q].flux = vector_at<dim>(f, q);
      }

    if (source.n_entries > 0)
      {
        CellValues values = cell_values(state.u);
        auto       s      = sample_at(source, cell_positions(place), values);
        if (resolved_source.has(place))
          {
            for (double &value : values)
              value = clamp(value, admissible.lower, admissible.upper);
            resolved_source.correct(place, values.data(), s[0].data());
          }
        state.source = 0.;
        for (unsigned int q = 0; q < n_points; ++q)
          {
            result.points[q].source = s[0][q];
            state.source += state.u.measure->weight(q) * s[0][q];
          }
        state.source *= (*grid)[place].cell_volume;
      }

    if (kirchhoff)
      {
        const CellMap<dim> map = grid->map((*grid)[place]);
        for (unsigned int q = 0; q < n_points; ++q)
          {
            auto &point = result.points[q];
            point.flux  = point.total_flux(
              as_point(state.potential.gradient(grid->element.rule[q])) *
              map.inverse_jacobian(grid->element.rule[q].x));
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
  [[gnu::flatten]] void
  OperatorState<dim>::find_weights(const FaceGeometry<dim> &face,
                                   const FaceValues        &inner,
                                   const FaceValues        &outer,
                                   FaceFlux<dim>           &result) const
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

    const auto &[own, other] = face.sides;
    const bool is_uniform =
      !diffusion.dependence.on_solution && !diffusion.dependence.on_position;
    const bool is_closed =
      grid->is_contact(own.simplex, own.face) ||
      (kirchhoff &&
       !kirchhoff->have_one_law(own.simplex.material, other.simplex.material));
    if (is_closed)
      a = {};

    for (unsigned int q = 0; q < rule.size(); ++q)
      {
        const auto stencil =
          face.stencil(tensor_at<dim>(a, diffusion.n_entries == 1, q), q);
        using Pair        = std::array<double, 2>;
        const double size = stencil.gamma.size;
        const Pair   least =
          is_uniform || is_closed ? Pair{{size, size}} :
            contrasts.least ? contrasts.least->at(own.place, own.face, q) :
                              Pair{{cells[own.place].least[own.face],
                                    cells[other.place].least[other.face]}};
        const FaceDiffusion<double> seen = face_diffusion(
          problem.scheme(), contrasts.ceiling, size, least[0], least[1]);

        auto &point   = result.points[q];
        point.outward = stencil.outward;
        point.weights = {
          {face.at_boundary ?
             dirichlet_weights(stencil.gamma, stencil.lengths, seen) :
             interior_weights(stencil.gamma, stencil.lengths, seen),
           interior_weights(stencil.gamma,
                            stencil.lengths,
                            {seen.penalty, seen.outer, seen.inner})}};
        point.weight  = face.weight(q);
        point.density = face.density(q);
      }
  }

  template <int dim>
  [[gnu::flatten]] void
  OperatorState<dim>::find_potentials(const FaceGeometry<dim> &face,
                                      FaceFlux<dim>           &result) const
  {
    result.has_potentials = 1.;
    for (unsigned int q = 0; q < rule.size(); ++q)
      {
        auto &point = result.points[q];
        for (unsigned int s = 0; s < face.n_sides(); ++s)
          point.potentials[s] =
            cells[face.sides[s].place].potential.trace(grid->element.traces(
              face.sides[s].points[q],
              as_array(face.sides[s].to_reference(q) * point.outward[s])));
        if (face.at_boundary)
          point.potentials[1].value =
            kirchhoff->law_of(face.sides[0].simplex.material)
              .potential(point.data.value);
      }
  }

  template <int dim>
  void
  OperatorState<dim>::update_flux(const FaceGeometry<dim> &face,
                                  const FaceValues        &inner,
                                  FaceValues               outer,
                                  const bool               is_known,
                                  FaceFlux<dim>           &result) const
  {
    const auto &[own, other] = face.sides;
    bool is_diffusive        = true;
    if (face.at_boundary)
      {
        const auto &condition =
          condition_on(problem, own.simplex.boundary_id[own.face]);
        if (condition.kind == BoundaryKind::wall)
          return;

        if (!is_known || condition.depends_on_time)
          {
            const FaceData<dim> data(
              condition, own.simplex.face(own.face), rule, time);
            for (unsigned int q = 0; q < rule.size(); ++q)
              result.points[q].data = data[q];
          }
        for (unsigned int q = 0; q < rule.size(); ++q)
          outer[q] = condition.gives_outer_value() ?
                       result.points[q].data.value :
                       inner[q];
        result.has_outer_value = condition.gives_outer_value() ? 1. : 0.;
        is_diffusive           = condition.kind == BoundaryKind::dirichlet;
      }

    if (!is_known || diffusion_changes())
      find_weights(face, inner, outer, result);
    for (unsigned int q = 0; q < rule.size() && !is_diffusive; ++q)
      result.points[q].weights = {};
    if (kirchhoff)
      find_potentials(face, result);
    result.has_convection = flux.n_entries > 0 || velocity != nullptr ? 1. : 0.;

    if (flux.n_entries > 0)
      {
        const auto f_inner = sample_at(flux, face_positions(face), inner),
                   f_outer = sample_at(flux, face_positions(face), outer);
        for (unsigned int q = 0; q < rule.size(); ++q)
          {
            const dealii::Tensor<1, dim> n = face.normal_at(q);
            result.points[q].flux          = {
                       {vector_at<dim>(f_inner, q) * n, vector_at<dim>(f_outer, q) * n}};
            result.points[q].wave_speed = magnitude(
              normal_speeds[first_face_point<dim>(own.place, own.face) + q]);
          }
      }

    if (velocity == nullptr)
      return;
    result.background = {
      {cells[own.place].background, cells[other.place].background}};
    for (unsigned int q = 0; q < rule.size(); ++q)
      result.points[q].velocity =
        velocity->cells[own.place].normal[own.face][q];
  }

  template <int dim>
  FaceFlux<dim>
  OperatorState<dim>::face_flux(const FaceGeometry<dim> &face,
                                const FaceValues        &inner,
                                const FaceValues        &outer) const
  {
    FaceFlux<dim> result = {};
    update_flux(face, inner, outer, false, result);
    return result;
  }

  template <int dim>
  MassRates
  OperatorState<dim>::mass_rates() const
  {
    MassRates sums{std::vector<double>(grid->boundary_ids.size(), 0.)};
    for (const auto &face : grid->boundary_faces)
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
    grid->comm.reduce(none, inflow);
    return grid->by_boundary_id(inflow);
  }

  template <int dim>
  void
  OperatorState<dim>::apply_inverse_mass_matrix(SolutionVector &residual) const
  {
    grid->check_mesh_unchanged();
    check_size(problem.dof_handler(), residual);
    look_up_unknowns();
    divide_by_mass(residual);
  }

  template <int dim>
  void
  OperatorState<dim>::look_up_unknowns() const
  {
    for (const auto &cell : owned_cells(problem.dof_handler()))
      for (unsigned int p   = grid->places[cell->active_cell_index()],
                        end = grid->cell_end(p);
           p < end;
           ++p)
        cells[p].dofs = CellDofs<dim>(cell);
  }

  template <int dim>
  [[gnu::flatten]] void
  OperatorState<dim>::divide_by_mass(SolutionVector &residual) const
  {
    for (unsigned int place = 0; place < grid->simplices.size();
         place              = grid->cell_end(place))
      {
                     const CellState &cell        = cells[place];
                     Unknowns<dim>    moments     = cell.dofs.read(residual);
                     const double     over_volume = 1. / grid->simplices[place].cell_volume;
                     for (double &moment : moments)
          moment *= over_volume;
        cell.dofs.write(cell.u.measure->apply_inverse_mass(moments), residual);
      }
  }

  template class OperatorState<1>;
  template class OperatorState<2>;
  template class OperatorState<3>;
} // namespace DDG::internal
