#include "operator_state.h"

#include "grid/cell_values.h"
#include "model/problem_grid.h"
#include "operator/coverage.h"

namespace DDG::internal
{
  namespace
  {
    /** All cells and ghosts, one after the other. */
    template <int dim>
    Blocks
    blocks_in_order(const Grid<dim> &grid)
    {
      Blocks blocks = {{}, places_between(0, grid.n_places())};
      for (unsigned int place = 0; place < grid.n_places();
           place              = grid.cell_end(place))
        blocks.cells.push_back(place);
      for (std::vector<unsigned int> *places : {&blocks.cells, &blocks.parts})
        while (places->size() % Blocks::size != 0)
          places->push_back(places->back());
      blocks.n_used_parts = blocks.parts.size();
      blocks.are_all_kept = true;
      return blocks;
    }
  } // namespace

  template <int dim>
  OperatorState<dim>::OperatorState(const Problem<dim> &problem)
    : problem(problem)
    , grid(grid_of(problem))
    , rule(grid->element.rule_on_faces(problem.scheme()))
    , model(this->problem, *grid, blocks_in_order(*grid))
    , boundary_range(problem.mapping(),
                     problem.dof_handler().get_triangulation(),
                     problem.boundary_conditions())
    , velocity_sampler(problem, grid)
    , cells(grid->n_places())
    , faces(grid->element.n_outer_faces * cells.size())
    , visitors(faces.size())
  {
    AssertThrow(!has_nonlinear_content(problem.equation().terms()),
                ExcInvalidInput(
                  "An operator on its own cannot take a nonlinear "
                  "content. Use a Stage, which runs any of the operators."));

    for (unsigned int place = 0; place < cells.size(); ++place)
      {
        cells[place] = {(*grid)[place].dofs,
                        Polynomial<dim>(grid->measure((*grid)[place]))};
        has_side_terms |= model.has_side_terms(place);
      }
    if (!grid->comm.is_alone())
      ghosted.reinit(make_vector(problem.dof_handler()));
  }

  template <int dim>
  auto
  OperatorState<dim>::samples_of(const SampledTerm<dim> &term,
                                 const std::size_t       point,
                                 const unsigned int      set) -> Samples
  {
    const std::size_t block = point / term.block_size,
                      i     = point - block * term.block_size;
    Samples samples         = {};
    for (unsigned int c = 0; c < term.n_entries; ++c)
      samples[c][0] = term.samples(block, c, set)[i];
    return samples;
  }

  template <int dim>
  void
  OperatorState<dim>::prepare(const SolutionVector &solution, const double time)
  {
    // Alone, the unknowns may be renumbered: they are looked up anew.
    if (grid->comm.is_alone())
      grid->check_mesh_unchanged();
    else
      grid->check_unchanged();
    look_up_unknowns();
    const Coverage coverage =
      coverage_of(problem, solution, boundary_range, time);
    prepare(solution, {time, coverage.range, coverage.is_free});
  }

  template <int dim>
  void
  OperatorState<dim>::prepare(const SolutionVector &solution,
                              const Instant        &instant)
  {
    check_size(problem.dof_handler(), solution);
    if (!grid->comm.is_alone())
      {
        ghosted.copy_locally_owned_data_from(solution);
        ghosted.update_ghost_values();
      }
    const SolutionVector &whole = grid->comm.is_alone() ? solution : ghosted;
    prepare(
      [&](const unsigned int place) { return cells[place].dofs.read(whole); },
      instant);
    u = &solution;
  }

  template <int dim>
  void
  OperatorState<dim>::prepare(
    const std::function<Unknowns(unsigned int)> &unknowns_at,
    const Instant                               &instant)
  {
    u           = nullptr;
    is_prepared = false;
    for (auto &visitor : visitors)
      visitor.store(0, std::memory_order_relaxed);
    velocity =
      given_velocity ? given_velocity : velocity_sampler.at(instant.time);
    model.look_at_range(instant);

    grid->comm.defer([&]() {
      model.set_instant(instant);
      model.local_terms.set_wells(velocity ? velocity->well_rates :
                                             std::vector<double>());
      for (unsigned int place = 0; place < cells.size();
           place              = grid->cell_end(place))
        {
                       cells[place].u.unknowns = unknowns_at(place);
                       prepare_cell(place);
        }
      sample_cells();
      sample_faces();
      is_prepared = true;
    });
  }

  // Finds the background and the Kirchhoff potential of a cell, and copies them
  // and u to its other parts.
  template <int dim>
  void
  OperatorState<dim>::prepare_cell(const unsigned int place)
  {
    CellState &state = cells[place];
    state.source = state.background = 0.;
    state.inflow                    = {};
    if (velocity != nullptr && velocity->is_solenoidal)
      state.background =
        Measure<dim>::uniform(grid->element).mean(state.u.unknowns);
    if (model.kirchhoff)
      {
        CellArray<dim> values(grid->element.rule.size());
        for (unsigned int q = 0; q < grid->element.rule.size(); ++q)
          values[q] = clamp(point_values != nullptr ?
                              point_values[cell_point(place, q)] :
                              state.u.value(grid->element.rule[q].values),
                            model.admissible.lower,
                            model.admissible.upper);
        state.potential = model.kirchhoff->law_of((*grid)[place].material)
                            .potential_on(*state.u.measure, values.begin());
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
  void
  OperatorState<dim>::sample_cells()
  {
    const auto &places  = model.blocks.cells;
    const bool  needs_u = model.cell_diffusion.needs_solution() ||
                         model.cell_flux.needs_solution() ||
                         model.source.needs_solution();
    std::vector<double> values;
    for (std::size_t first = 0; first < places.size(); first += Blocks::size)
      {
        values.clear();
        for (std::size_t slot = first; slot < first + Blocks::size && needs_u;
             ++slot)
          for (const auto &point : grid->element.rule)
            values.push_back(clamp(cells[places[slot]].u.value(point.values),
                                   model.admissible.lower,
                                   model.admissible.upper));
        model.sample_cell_diffusion(first / Blocks::size,
                                    needs_u ? values.data() : nullptr);
        model.sample_cell_flux_and_source(first / Blocks::size,
                                          needs_u ? values.data() : nullptr);
      }

    if (!model.cell_diffusion.is_uniform() &&
        (diffusion_changes() || sampled != model.revision))
      for (unsigned int place = 0; place < cells.size();
           place              = grid->cell_end(place))
        find_least_diffusions(place);
    sampled = model.revision;
  }

  template <int dim>
  void
  OperatorState<dim>::find_least_diffusions(const unsigned int place)
  {
    const SampledTerm<dim>          &term     = model.cell_diffusion;
    const unsigned int               n_points = grid->element.rule.size();
    CellArray<dim, Diffusivity<dim>> a(n_points);
    for (unsigned int q = 0; q < n_points; ++q)
      a[q] = tensor_at<dim>(
        samples_of(term, cell_point(place, q)), term.n_entries == 1, 0);
    for (unsigned int p = place, end = grid->cell_end(place); p < end; ++p)
      for (unsigned int f = 0; f < grid->element.n_outer_faces; ++f)
        cells[p].least[f] =
          least_conormal(a.begin(), n_points, (*grid)[p].face(f).normal());
  }

  template <int dim>
  [[gnu::flatten]] void
  OperatorState<dim>::find_traces()
  {
    const Element<dim> &element = grid->element;
    const unsigned int  n_faces = element.n_outer_faces;
    if (points_beyond.empty())
      for (unsigned int place = 0; place < cells.size(); ++place)
        for (unsigned int f = 0; f < n_faces; ++f)
          {
            const Simplex<dim> &own = (*grid)[place];
            for (const unsigned int q : grid->points_beyond(own, f))
              points_beyond.push_back(
                own.at_boundary(f) ?
                  face_point(place, f, q) :
                  face_point(own.neighbor[f], own.neighbor_face[f], q));
          }

    // The basis at the face points of each kind of part.
    std::vector<Unknowns> bases;
    for (const auto &part : element.parts)
      for (unsigned int f = 0; f < n_faces; ++f)
        for (const auto &point : rule)
          bases.push_back(element.values_at(part.position_on(f, point)));

    traces.clear();
    for (unsigned int place = 0; place < cells.size(); ++place)
      for (std::size_t i   = face_point((*grid)[place].part, 0, 0),
                       end = i + n_faces * rule.size();
           i < end;
           ++i)
        traces.push_back(cells[place].u.value(bases[i]));
  }

  template <int dim>
  void
  OperatorState<dim>::sample_faces()
  {
    const auto       &places = model.blocks.parts;
    const std::size_t n      = model.face_diffusion.block_size;
    const bool        needs_u =
      model.face_diffusion.needs_solution() || model.face_flux.needs_solution();
    if (needs_u)
      find_traces();

    const auto admit = [&](const double value) {
      return clamp(value, model.admissible.lower, model.admissible.upper);
    };
    std::vector<double> values(3 * n);
    for (std::size_t first = 0; first < places.size(); first += Blocks::size)
      {
        for (std::size_t slot = first, i = 0;
             slot < first + Blocks::size && needs_u;
             ++slot)
          for (unsigned int f = 0, place = places[slot];
               f < grid->element.n_outer_faces;
               ++f)
            {
              const auto *given = place < grid->simplices.size() &&
                                      (*grid)[place].at_boundary(f) ?
                                    &model.boundary.on(place, f) :
                                    nullptr;
              for (unsigned int q = 0; q < rule.size(); ++q, ++i)
                {
                  const std::size_t point = face_point(place, f, q);
                  const double      inner = traces[point],
                               outer =
                                 given != nullptr &&
                                     given->condition->gives_outer_value() ?
                                   given->data[q].value :
                                   traces[points_beyond[point]];
                  values[i]         = admit(0.5 * (inner + outer));
                  values[n + i]     = admit(inner);
                  values[2 * n + i] = admit(outer);
                }
            }
        model.sample_faces(first / Blocks::size,
                           needs_u ? values.data() : nullptr);
      }
  }

  template <int dim>
  void
  OperatorState<dim>::check_is_prepared() const
  {
    AssertThrow(is_prepared,
                ExcInvalidInput("Call prepare() before the workers."));
  }

  template <int dim>
  const SolutionVector &
  OperatorState<dim>::solution() const
  {
    check_is_prepared();
    return *u;
  }

  template <int dim>
  [[gnu::flatten]] CellCoefficients<dim>
  OperatorState<dim>::cell_coefficients(const unsigned int place,
                                        const bool         left_out) const
  {
    const CellState &state        = (*this)[place];
    const auto      &rule_of_cell = grid->element.rule;

    CellCoefficients<dim> result = {
      decltype(result.points)(rule_of_cell.size())};
    state.source = 0.;
    for (unsigned int q = 0; q < rule_of_cell.size(); ++q)
      {
        const std::size_t i     = cell_point(place, q);
        auto             &point = result.points[q];
        point.a = tensor_at<dim>(samples_of(model.cell_diffusion, i),
                                 model.cell_diffusion.n_entries == 1,
                                 0);
        if (model.terms.has_flux)
          point.flux = vector_at<dim>(samples_of(model.cell_flux, i), 0);
        if (model.terms.has_source)
          point.source = samples_of(model.source, i)[0][0];
        state.source += state.u.measure->weight(q) * point.source;
      }
    state.source *= (*grid)[place].cell_volume;

    // In the Kirchhoff form A acts on the potential W. So -A grad W joins the
    // flux, and nothing is left to act on grad u.
    if (model.kirchhoff)
      {
        const CellMap<dim> map = grid->map((*grid)[place]);
        for (unsigned int q = 0; q < rule_of_cell.size(); ++q)
          {
            auto &point = result.points[q];
            point.flux  = point.total_flux(
              as_point(state.potential.gradient(rule_of_cell[q])) *
              map.inverse_jacobian(rule_of_cell[q].x));
            point.a.clear();
          }
      }

    if (!left_out && model.has_side_terms(place))
      {
        const auto more = model.side_source(
          place,
          [&](const unsigned int p) { return cells[p].u; },
          [&](const unsigned int p) { return cells[p].potential; });
        for (unsigned int q = 0; q < more.size(); ++q)
          result.points[q].source += more[q];
      }
    return result;
  }

  // At each point: A as its mean over the jump, the direction and the lengths
  // that follow from A n, and the diffusivities a_p, w and w' that the contrast
  // within the two cells allows. The outer side has w and w' swapped.
  template <int dim>
  [[gnu::flatten]] void
  OperatorState<dim>::find_weights(const FaceGeometry<dim> &face,
                                   FaceFlux<dim>           &result) const
  {
    const auto &[own, other]     = face.sides;
    const SampledTerm<dim> &term = model.face_diffusion;
    const bool              has_no_contrast =
      model.cell_diffusion.is_uniform() || model.is_closed(own.place, own.face);
    for (unsigned int q = 0; q < rule.size(); ++q)
      {
        const std::size_t i = face_point(own.place, own.face, q);
        Samples           a = samples_of(term, i);
        if (term.needs_solution())
          {
            const Samples inner = samples_of(term, i, 1),
                          outer = samples_of(term, i, 2);
            for (unsigned int c = 0; c < term.n_entries; ++c)
              a[c][0] = mean_over_jump(inner[c][0], a[c][0], outer[c][0]);
          }

        const auto stencil =
          face.stencil(tensor_at<dim>(a, term.n_entries == 1, 0), q);
        using Pair                        = std::array<double, 2>;
        const double                size  = stencil.gamma.size;
        const Pair                  least = has_no_contrast ?
                                              Pair{{size, size}} :
                                            model.contrasts.least ?
                                              model.contrasts.least->at(own.place, own.face, q) :
                                              Pair{{cells[own.place].least[own.face],
                                                    cells[other.place].least[other.face]}};
        const FaceDiffusion<double> seen  = face_diffusion(
          problem.scheme(), model.contrasts.ceiling, size, least[0], least[1]);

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
      }
  }

  template <int dim>
  void
  OperatorState<dim>::find_convection(const FaceGeometry<dim> &face,
                                      FaceFlux<dim>           &result) const
  {
    const auto &[own, other] = face.sides;
    result.has_convection    = 1.;
    result.background        = {
             {cells[own.place].background, cells[other.place].background}};
    for (unsigned int q = 0; q < rule.size(); ++q)
      {
        auto &point = result.points[q];
        if (velocity != nullptr)
          point.velocity = velocity->normal(own.place, own.face)[q];
        if (!model.wave_speeds)
          continue;
        const std::size_t i = face_point(own.place, own.face, q);
        for (unsigned int s = 0; s < point.flux.size(); ++s)
          point.flux[s] = vector_at<dim>(samples_of(model.face_flux, i, s), 0) *
                          face.normal_at(q);
        point.wave_speed = model.wave_speeds->values()[i];
      }
  }

  // The weights are kept until the diffusion changes, and all that depends on u
  // is found anew. A wall's FaceFlux stays zero.
  template <int dim>
  const FaceFlux<dim> &
  OperatorState<dim>::flux_on(FaceState &kept) const
  {
    check_is_prepared();
    const FaceGeometry<dim> &face   = kept.geometry;
    FaceFlux<dim>           &result = kept.flux;
    const auto              *given =
      face.at_boundary ?
                     &model.boundary.on(face.sides[0].place, face.sides[0].face) :
                     nullptr;
    if (given != nullptr && given->condition->kind == BoundaryKind::wall)
      return result;

    if (kept.revision != model.revision || diffusion_changes())
      find_weights(face, result);
    kept.revision = model.revision;
    if (model.kirchhoff)
      find_potentials(face, result);
    if ((model.terms.has_flux || velocity != nullptr) &&
        !(given != nullptr && given->condition->is_impermeable))
      find_convection(face, result);
    if (given == nullptr)
      return result;

    result.has_outer_value = given->condition->gives_outer_value() ? 1. : 0.;
    for (unsigned int q = 0; q < rule.size(); ++q)
      {
        result.points[q].data                = given->data[q];
        result.points[q].potentials[1].value = given->potentials[q];
        if (given->condition->kind != BoundaryKind::dirichlet)
          result.points[q].weights = {};
      }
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
    model.local_terms.add_flows(sums.inflow, sums.transfers);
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
    check_ghost_faces();
    look_up_unknowns();
    divide_by_mass(residual);
  }

  template <int dim>
  void
  OperatorState<dim>::check_ghost_faces() const
  {
    // Each face between two ranks is met on both, and one of them should take
    // it. A rank counts +1 for a face that it took and -1 for one that it left,
    // so the sum is positive if faces were taken twice.
    double             excess = 0.;
    const unsigned int n      = grid->element.n_outer_faces;
    for (unsigned int place = 0;
         place < grid->simplices.size() && !grid->ghosts.empty();
         ++place)
      for (unsigned int f = 0; f < n; ++f)
        if (const Simplex<dim> &own = grid->simplices[place];
            !own.at_boundary(f) && own.neighbor[f] >= grid->simplices.size())
          excess += visitors[n * place + f] +
                          visitors[n * own.neighbor[f] + own.neighbor_face[f]] >
                        0 ?
                      1. :
                      -1.;
    AssertThrow(
      grid->comm.sum(excess) <= 0.,
      ExcInvalidInput(
        "The loop has visited faces to ghost cells on both ranks, so they "
        "count twice. Use MeshWorker::assemble_ghost_faces_once."));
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
                     Unknowns         moments     = cell.dofs.read(residual);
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
