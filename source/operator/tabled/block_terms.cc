#include "block_terms.h"
#include "base/array_operations.h"

namespace DDG::internal::tabled
{
  template <int dim>
  BlockTerms<dim>::BlockTerms(const BlockLayout<dim> &layout,
                              const BasisTables      &tables,
                              Model<dim>             &model)
    : weights(layout, model, tables.n_slopes)
    , layout(layout)
    , grid(layout.grid)
    , tables(tables)
    , model(model)
    , n_unknowns(grid.element.basis.size())
    , n_points(grid.element.rule.size())
    , n_face_points(grid.element.face_rule.size())
    , has_diffusion(model.cell_diffusion.n_entries > 0)
    , potentials(model.kirchhoff ? layout.state_layout->n_values : 0)
    , traces_of_u(weights.n_traces, 0.)
    , traces_of_potentials(model.kirchhoff ? weights.n_traces : 0, 0.)
    , slopes(has_diffusion ? weights.n_traces : 0, 0.)
    , hanging_slots(layout.n_owned_blocks)
    , side_lanes(layout.n_owned_blocks)
    , level(n_lanes, 0.)
  {
    const std::size_t most_rows =
      std::max({n_points * dim + 1,
                n_face_points * (1 + tables.n_slopes),
                std::size_t(3) * grid.element.n_face_points()});
    for (Array<double> *rows :
         {&gathered, &modes, &modes_of_u, &moments, &first, &second, &third})
      rows->resize(most_rows * n_lanes);
    spare.resize(2 * most_rows * n_lanes);

    const std::size_t first_slot =
      layout.n_owned_blocks * layout.n_whole_parts * n_lanes;
    hanging_terms.resize((layout.end_of_hanging * n_lanes - first_slot) *
                         n_unknowns);
    for (unsigned int place = 0; place < grid.simplices.size(); ++place)
      {
        if (layout.slots[place] >= first_slot)
          hanging_slots[grid[place].cell / n_lanes].push_back(
            layout.slots[place]);
        if (model.has_side_terms(place))
          side_lanes[grid[place].cell / n_lanes].push_back(grid[place].cell %
                                                           n_lanes);
      }

    model.companions.sample_in_cells = [this](const unsigned int unknown,
                                              double            *values) {
      const SystemState &system = *this->model.companions.system;
      load(system.unknowns[unknown].values(), present_block, third.data());
      this->tables.values.apply(third.data(), values);
      for (std::size_t k = 0; k < n_points * n_lanes; ++k)
        values[k] = clamp(values[k],
                          system.admissible[unknown].lower,
                          system.admissible[unknown].upper);
    };
  }

  template <int dim>
  void
  BlockTerms<dim>::load(const double       *unknowns,
                        const unsigned int *places,
                        double             *result)
  {
    for (std::size_t lane = 0; lane < n_lanes; ++lane)
      for (std::size_t
             i     = 0,
             start = layout.state_layout->firsts[grid[places[lane]].cell];
           i < n_unknowns;
           ++i)
        gathered[i * n_lanes + lane] = unknowns[start + i * n_lanes];
    tables.to_modes.apply(gathered.data(), result, spare.data());
  }

  template <int dim>
  void
  BlockTerms<dim>::load(const double     *unknowns,
                        const std::size_t block,
                        double           *result)
  {
    if (block < layout.n_owned_blocks)
      tables.to_modes.apply(
        unknowns + block * n_unknowns * n_lanes, result, spare.data());
    else
      load(unknowns, &layout.blocks.cells[block * n_lanes], result);
  }

  template <int dim>
  Polynomial<dim>
  BlockTerms<dim>::polynomial(const double      *unknowns,
                              const unsigned int place) const
  {
    const StateLayout &all = *layout.state_layout;
    return {&grid.measure(grid[place]),
            CellUnknowns<const double>{unknowns + all.firsts[grid[place].cell],
                                       all.offsets.data(),
                                       n_unknowns}
              .copy()};
  }

  template <int dim>
  const double *
  BlockTerms<dim>::admissible_values(const double *of_modes,
                                     double       *result) const
  {
    tables.values.apply(of_modes, result);
    if (any_outside(model.admissible, n_points * n_lanes, result))
      for (std::size_t k = 0; k < n_points * n_lanes; ++k)
        result[k] =
          clamp(result[k], model.admissible.lower, model.admissible.upper);
    return result;
  }

  // The Kirchhoff potential of each cell and ghost is the polynomial nearest to
  // B(u) at the points of its rule. One table finds that for a whole block. A
  // cell is redone alone if it is limited, has uneven weights that matter, or
  // has another law.
  template <int dim>
  void
  BlockTerms<dim>::find_potentials(const double *point_values)
  {
    CellArray<dim> own(n_points);
    for (std::size_t block = 0; block < layout.n_cell_blocks; ++block)
      {
        if (point_values == nullptr)
          {
            load(u, block, modes.data());
            admissible_values(modes.data(), first.data());
          }
        else
          for (std::size_t k = 0; k < n_points * n_lanes; ++k)
            first[k] = clamp(
              point_values
                [grid[layout.blocks.cells[block * n_lanes + k % n_lanes]].cell *
                   n_points +
                 k / n_lanes],
              model.admissible.lower,
              model.admissible.upper);

        // The first lane's law serves for all, and the lanes that it does not
        // fit are redone.
        const unsigned int material =
          grid[layout.blocks.cells[block * n_lanes]].material;
        const auto   &usual  = model.kirchhoff->law_of(material);
        double *const result = &potentials[block * n_unknowns * n_lanes];
        usual.potential.evaluate(
          n_points * n_lanes, first.data(), second.data());
        tables.from_values.apply(second.data(), result, spare.data());
        const bool is_limited = usual.limits.limit && grid.element.has_proof(),
                   is_uneven  = grid.is_uneven && n_points > n_unknowns;
        if (is_limited || is_uneven || model.kirchhoff->has_several_laws())
          layout.for_each_cell(
            block, [&](const std::size_t lane, const Simplex<dim> &cell) {
              if (!is_limited && !(is_uneven && !grid.measure(cell).is_even) &&
                  model.kirchhoff->have_one_law(material, cell.material))
                return;
              for (std::size_t q = 0; q < n_points; ++q)
                own[q] = first[q * n_lanes + lane];
              const Polynomial<dim> w =
                model.kirchhoff->law_of(cell.material)
                  .potential_on(grid.measure(cell), own.begin());
              for (std::size_t i = 0; i < n_unknowns; ++i)
                result[i * n_lanes + lane] = w.unknowns[i];
            });
      }
  }

  // Stores the traces of the loaded `modes` on each face: the values, and each
  // side's share c.du of the diffusive flux. See BlockWeights for c.
  template <int dim>
  void
  BlockTerms<dim>::trace_parts(const std::size_t part_block,
                               Array<double>    &values,
                               const bool        diffuses)
  {
    const unsigned int n_faces = grid.element.n_outer_faces;
    for (unsigned int f = 0; f < n_faces; ++f)
      {
        const std::size_t number = part_block * n_faces + f,
                          start  = number * n_face_points * n_lanes;
        const BasisTables::Face &basis =
          tables.faces[layout.part_blocks[part_block].part * n_faces + f];
        basis.values.apply(modes.data(), &values[start]);
        if (!diffuses)
          continue;
        basis.slopes.apply(modes.data(), first.data());
        multiply(weights.faces[number].slopes,
                 {first.data(), tables.n_slopes},
                 {&slopes[start]},
                 scale);
        if (weights.has_factors)
          multiply(weights.faces[number].slope_factors,
                   {&slopes[start]},
                   {&slopes[start]});
      }
  }

  template <int dim>
  void
  BlockTerms<dim>::find_traces(const double  *unknowns,
                               Array<double> &values,
                               const bool     diffuses)
  {
    for (std::size_t k = 0; k < layout.part_blocks.size(); ++k)
      {
        if (k >= layout.n_owned_blocks * layout.n_whole_parts)
          load(unknowns, &layout.blocks.parts[k * n_lanes], modes.data());
        else if (k % layout.n_whole_parts == 0)
          load(unknowns, k / layout.n_whole_parts, modes.data());
        trace_parts(k, values, diffuses);
      }
  }

  // The boundary's values follow the traces, where a face gathers them as it
  // would a neighbour's.
  template <int dim>
  void
  BlockTerms<dim>::set_given_values()
  {
    std::size_t k = weights.first_given;
    for (const auto &given : model.boundary.all())
      for (std::size_t q = 0; q < n_face_points; ++q, ++k)
        {
          traces_of_u[k] = given.data[q].value;
          if (model.kirchhoff)
            traces_of_potentials[k] = given.potentials[q];
        }
  }

  // Has the Model sample A and F on all faces, at {u}, u and u'.
  template <int dim>
  void
  BlockTerms<dim>::sample_faces()
  {
    const bool needs_u =
      model.face_diffusion.needs_solution() || model.face_flux.needs_solution();
    const std::size_t n       = model.face_diffusion.block_size,
                      n_faces = grid.element.n_outer_faces;
    const auto admit          = [&](const double value) {
      return clamp(value, model.admissible.lower, model.admissible.upper);
    };
    for (std::size_t block = 0; block < layout.part_blocks.size(); ++block)
      {
        for (std::size_t f = 0; f < n_faces && needs_u; ++f)
          gather(n_face_points,
                 weights.faces[block * n_faces + f].beyond.data(),
                 traces_of_u.data(),
                 &first[2 * n + f * n_face_points * n_lanes]);
        for (std::size_t k = 0; k < n && needs_u; ++k)
          {
            const double inner = traces_of_u[block * n + k],
                         outer = first[2 * n + k];
            first[k]           = admit(0.5 * (inner + outer));
            first[n + k]       = admit(inner);
            first[2 * n + k]   = admit(outer);
          }
        model.sample_faces(block, needs_u ? first.data() : nullptr);
      }
  }

  // Does all that must precede any block's rates: the potentials, the weights
  // of a diffusion that has changed, the traces, and the face terms at hanging
  // nodes, whose blocks mix the cells of many cell blocks.
  template <int dim>
  void
  BlockTerms<dim>::prepare(const StageRequest &request)
  {
    scheme         = model.problem.scheme();
    scheme.variant = request.variant.value_or(scheme.variant);
    mass_rates     = {std::vector<double>(grid.boundary_ids.size(), 0.)};
    diffused = u = request.source.values();
    if (model.kirchhoff)
      {
        find_potentials(request.point_values);
        diffused = potentials.data();
      }
    set_given_values();

    const SampledTerm<dim> &a         = model.cell_diffusion;
    const bool              is_scalar = a.n_entries == 1,
               is_stale               = has_diffusion &&
                          (weighed != model.revision ||
                           a.dependence.on_solution || a.dependence.on_time);
    scale = is_scalar && !weights.has_factors ? a.samples(0)[0] : 1.;

    // A diffusion in u needs the values on the faces before it can weigh the
    // slopes.
    if (!has_diffusion || model.kirchhoff || a.needs_solution())
      find_traces(u, traces_of_u, false);
    if (is_stale)
      {
        weighed = 0;
        for (present_block = 0; present_block < layout.n_cell_blocks;
             ++present_block)
          {
            if (a.needs_solution())
              load(u, present_block, modes.data());
            model.sample_cell_diffusion(
              present_block,
              a.needs_solution() ?
                admissible_values(modes.data(), first.data()) :
                nullptr);
          }
        if (!a.needs_solution())
          for (std::size_t block = 0; block < layout.part_blocks.size();
               ++block)
            model.face_diffusion.sample(block, nullptr);
        else
          sample_faces();
        weights.weigh_diffusion();
        weighed = model.revision;
      }
    if (has_diffusion)
      find_traces(
        diffused, model.kirchhoff ? traces_of_potentials : traces_of_u, true);
    if (model.terms.has_flux && !a.needs_solution())
      sample_faces();

    std::fill(hanging_terms.begin(), hanging_terms.end(), 0.);
    for (std::size_t k     = layout.n_owned_blocks * layout.n_whole_parts,
                     start = 0;
         k < layout.end_of_hanging;
         ++k, start += n_unknowns * n_lanes)
      {
        if (has_velocity)
          {
            load(u, &layout.blocks.parts[k * n_lanes], modes_of_u.data());
            find_level(modes_of_u.data());
          }
        add_face_terms(k, &hanging_terms[start]);
      }
  }

  template <int dim>
  void
  BlockTerms<dim>::find_level(const double *of_modes)
  {
    if (is_solenoidal)
      tables.mean.apply(of_modes, level.data());
    else
      std::fill(level.begin(), level.end(), 0.);
  }

  // (F + b (u - level) - A grad u, grad v) + (s, v). The three fluxes are
  // summed on the reference cell, so that one table tests them all.
  template <int dim>
  void
  BlockTerms<dim>::find_cell_terms(const std::size_t block)
  {
    const auto &own = weights.cells[block];
    const bool  samples_u =
      model.cell_flux.needs_solution() || model.source.needs_solution();
    load(diffused, present_block = block, modes.data());
    const double *of_u = modes.data();
    if (diffused != u && (samples_u || has_velocity))
      {
        load(u, block, modes_of_u.data());
        of_u = modes_of_u.data();
      }
    model.sample_cell_flux_and_source(
      block, samples_u ? admissible_values(of_u, first.data()) : nullptr);

    const Output fluxes = {second.data(), dim};
    if (has_diffusion)
      {
        tables.gradients.apply(modes.data(), first.data());
        multiply(own.diffusion, {first.data(), dim}, fluxes, -scale);
        for (unsigned int d = 0; d < dim && weights.has_factors; ++d)
          multiply({n_points, 1, 1, {model.cell_diffusion.samples(block)}},
                   {fluxes.at(0, d), dim},
                   {fluxes.at(0, d), dim});
      }
    else
      std::fill_n(second.begin(), n_points * dim * n_lanes, 0.);
    if (model.terms.has_flux)
      multiply(own.to_reference,
               {model.cell_flux.samples(block), 1, n_points},
               fluxes,
               1.,
               true);
    if (has_velocity)
      {
        find_level(of_u);
        tables.values.apply(of_u, first.data());
        subtract_level(n_points, level.data(), first.data());
        multiply(own.velocity, {first.data()}, fluxes, velocity_factor, true);
      }
    tables.test_gradients.apply(second.data(), moments.data());
    if (model.terms.has_source || !side_lanes[block].empty())
      add_sources(block);
  }

  // (s, v). The side terms join s as an equivalent source, after its integral
  // is noted, since they have their own entries in the budget.
  template <int dim>
  void
  BlockTerms<dim>::add_sources(const std::size_t block)
  {
    const StoredMatrices &volumes = weights.cells[block].volumes;
    if (model.terms.has_source)
      {
        multiply(volumes, {model.source.samples(block)}, {first.data()});
        for (std::size_t q = 0; q < n_points; ++q)
          mass_rates.source +=
            grid.element.rule[q].weight *
            std::reduce(&first[q * n_lanes], &first[q * n_lanes] + n_lanes);
      }
    else
      std::fill_n(first.begin(), n_points * n_lanes, 0.);

    for (const unsigned int lane : side_lanes[block])
      {
        const CellArray<dim> more = model.side_source(
          layout.blocks.cells[block * n_lanes + lane],
          [&](const unsigned int place) { return polynomial(u, place); },
          [&](const unsigned int place) {
            return polynomial(diffused, place);
          });
        for (std::size_t q = 0; q < n_points; ++q)
          first[q * n_lanes + lane] += volumes.rows().at(q)[lane] * more[q];
      }
    tables.test_values.apply(first.data(), moments.data(), true);
  }

  // Takes the convective flux off the fluxes of one face of a block:
  //   C = b.n (upwind value - level) + ((F + F').n - alpha [u]) / 2,
  // where F and F' are the two sides' values, and alpha is the wave speed.
  template <int dim>
  void
  BlockTerms<dim>::add_convection(const std::size_t number,
                                  const Output     &fluxes)
  {
    const auto         &own   = weights.faces[number];
    const double *const inner = &traces_of_u[number * n_face_points * n_lanes];
    double *const       outer = second.data();
    gather(n_face_points, own.beyond.data(), traces_of_u.data(), outer);
    if (has_velocity)
      add_upwind_fluxes(n_face_points,
                        own.velocity.rows().first,
                        velocity_factor,
                        inner,
                        outer,
                        level.data(),
                        fluxes);
    if (!model.terms.has_flux)
      return;

    const unsigned int n_faces = grid.element.n_outer_faces;
    const std::size_t  block   = number / n_faces,
                      start    = number % n_faces * n_face_points * n_lanes;
    const auto &f              = model.face_flux;
    for (const unsigned int side : {0, 1})
      multiply(
        own.normals,
        {f.samples(block, 0, side) + start, 1, f.component_stride() / n_lanes},
        {third.data()},
        1.,
        side == 1);
    add_lax_friedrichs_fluxes(
      n_face_points,
      own.areas.rows(),
      third.data(),
      &model.wave_speeds->values()[block * f.block_size + start],
      inner,
      outer,
      fluxes);
  }

  // Adds D = flux + kappa (value - u) on Neumann and Robin faces, and notes
  // each boundary's inflow. That is the true D - C, so the level that the
  // transport took off u is put back.
  template <int dim>
  void
  BlockTerms<dim>::close_boundary(const std::size_t number,
                                  const Output     &fluxes)
  {
    const auto &own  = weights.faces[number];
    const auto &rule = grid.element.rule_on_faces(scheme);
    for (const auto &[lane, k] : own.on_boundary)
      {
        const auto &side  = grid.boundary_faces[k];
        const auto &given = model.boundary.all()[k];
        const bool  is_natural =
          given.condition->kind == BoundaryKind::neumann ||
          given.condition->kind == BoundaryKind::robin;
        for (std::size_t q = 0; q < n_face_points; ++q)
          {
            double &flux = fluxes.at(q)[lane];
            if (is_natural)
              flux +=
                weights.boundary_areas[k * n_face_points + q] *
                natural_flux(
                  given.data[q],
                  traces_of_u[(number * n_face_points + q) * n_lanes + lane]);
            mass_rates.inflow[side.boundary] +=
              rule[q].weight *
              (flux - (has_velocity ?
                         velocity_factor * own.velocity.rows().at(q)[lane] *
                           level[lane] :
                         0.));
          }
      }
  }

  // At each face point, the factor of v is D - C, with
  //   D = P [u] + c.du - c'.du',
  // and the factors of v's derivatives are the interface correction, -sigma [u]
  // c. Only some variants keep those of the second derivatives.
  template <int dim>
  void
  BlockTerms<dim>::add_face_terms(const std::size_t part_block, double *sums)
  {
    const unsigned int   n_faces = grid.element.n_outer_faces;
    const Output         fluxes  = {first.data(), 1 + tables.n_slopes};
    const Array<double> &values =
      model.kirchhoff ? traces_of_potentials : traces_of_u;
    for (unsigned int f = 0; f < n_faces; ++f)
      {
        const std::size_t number = part_block * n_faces + f,
                          start  = number * n_face_points * n_lanes;
        const auto &own          = weights.faces[number];
        if (has_diffusion)
          {
            double *const jumps = second.data();
            find_diffusive_fluxes(
              n_face_points,
              own.beyond.data(),
              {&values[start], values.data()},
              {&slopes[start], slopes.data()},
              (weights.has_factors ? own.own_penalties : own.penalties).rows(),
              std::abs(scale),
              jumps,
              fluxes);
            if (weights.has_factors)
              multiply(own.slope_factors, {jumps}, {jumps});
            multiply(own.slopes.transposed(),
                     {jumps},
                     {fluxes.at(0, 1), fluxes.per_point},
                     -sigma(scheme) * scale);
            for (std::size_t q = 0;
                 q < n_face_points && tables.n_slopes > dim &&
                 !tests_curvature(scheme);
                 ++q)
              std::fill(fluxes.at(q, 1 + dim), fluxes.at(q + 1), 0.);
          }
        else
          std::fill(fluxes.at(0), fluxes.at(n_face_points), 0.);
        if (has_velocity || model.terms.has_flux)
          add_convection(number, fluxes);
        if (!own.on_boundary.empty())
          close_boundary(number, fluxes);
        const BasisTables::Face &basis =
          tables.faces[layout.part_blocks[part_block].part * n_faces + f];
        (has_diffusion ? basis.test : basis.test_values)
          .apply(first.data(), sums, true);
      }
  }

  // Sums the products with the modes over the cell and its faces, and applies
  // the inverse mass matrix. That is a scaling and the table of the uniform
  // Measure, except in the uneven lanes, which are solved one at a time.
  template <int dim>
  void
  BlockTerms<dim>::find_rates(const std::size_t block, double *rates)
  {
    find_cell_terms(block);
    for (std::size_t k = 0; k < layout.n_whole_parts; ++k)
      add_face_terms(block * layout.n_whole_parts + k, moments.data());
    for (const std::size_t slot : hanging_slots[block])
      {
        const double *const terms =
          &hanging_terms[(slot / n_lanes -
                          layout.n_owned_blocks * layout.n_whole_parts) *
                           n_unknowns * n_lanes +
                         slot % n_lanes];
        for (std::size_t i    = 0,
                         lane = grid[layout.blocks.parts[slot]].cell % n_lanes;
             i < n_unknowns;
             ++i)
          moments[i * n_lanes + lane] += terms[i * n_lanes];
      }

    multiply(
      weights.cells[block].over_masses, {moments.data()}, {first.data()});
    tables.from_moments.apply(first.data(), rates, spare.data());
    for (const unsigned int lane : weights.cells[block].uneven)
      {
        const Simplex<dim> &cell =
          grid[layout.blocks.cells[block * n_lanes + lane]];
        const std::size_t *const offsets = layout.state_layout->offsets.data();
        const Unknowns           own = grid.measure(cell).apply_inverse_mass(
          CellUnknowns<const double>{&moments[lane], offsets, n_unknowns}
            .copy());
        for (std::size_t i = 0; i < n_unknowns; ++i)
          rates[i * n_lanes + lane] = own[i] / cell.cell_volume;
      }
  }

  template class BlockTerms<1>;
  template class BlockTerms<2>;
  template class BlockTerms<3>;
} // namespace DDG::internal::tabled
