#include "jacobian.h"

#include "weak_form.h"

namespace DDG::internal
{
  namespace
  {
    void
    require_linear(const bool holds)
    {
      AssertThrow(
        holds,
        ExcInvalidInput("Only a linear problem has a matrix: A must not depend "
                        "on u, and F, s, boundary laws and point sources must "
                        "be finite and linear in it."));
    }

    template <std::size_t n>
    const SmallMatrix<n> &
    if_finite(const SmallMatrix<n> &block)
    {
      for (const auto &column : block)
        require_linear(
          std::isfinite(std::accumulate(column.begin(), column.end(), 0.)));
      return block;
    }
  } // namespace

  template <int dim>
  std::vector<double>
  Jacobian<dim>::slopes(const TermSampler<dim> &term,
                        const Positions<dim>   &positions) const
  {
    std::vector<double> result(dim * positions.size, 0.);
    if (!term.dependence.on_solution)
      return result;

    // The unit of u is unknown, so a line must fit on every scale.
    constexpr std::array<double, 5> u = {{1., -0.375, 1e6, -1e12, 1e18}};
    const std::vector<double> at_zero = term.values_at(positions, 0., time);
    std::array<std::vector<double>, u.size()> values;
    for (std::size_t k = 0; k < u.size(); ++k)
      values[k] = term.values_at(positions, u[k], time);

    for (std::size_t i = 0; i < at_zero.size(); ++i)
      {
        // The first change that the term's constant part does not swamp.
        const auto change = [&](const std::size_t k) {
          return values[k][i] - at_zero[i];
        };
        std::size_t first = 0;
        while (first + 1 < u.size() &&
               std::abs(change(first)) < std::abs(at_zero[i]))
          ++first;
        result[i] = change(first) / u[first];

        for (std::size_t k = 0; k < u.size(); ++k)
          require_linear(std::abs(change(k) - result[i] * u[k]) <=
                         1e-9 *
                           (std::abs(at_zero[i]) + std::abs(result[i] * u[k])));
      }
    return result;
  }

  template <int dim>
  std::pair<Polynomial<dim>, double>
  Jacobian<dim>::basis_function(const unsigned int place,
                                const unsigned int j) const
  {
    Polynomial<dim> function = {state[place].u.measure};
    function.unknowns[j]     = 1.;
    return {function,
            state.velocity && state.velocity->is_solenoidal ?
              Measure<dim>::uniform(table.shape).mean(function.unknowns) :
              0.};
  }

  template <int dim>
  void
  Jacobian<dim>::add_cell_block(const unsigned int place,
                                const AddBlock    &add) const
  {
    const auto               &rule = table.shape.rule;
    const std::vector<double> of_flux =
                                slopes(state.flux, state.cell_positions(place)),
                              of_source = slopes(state.source,
                                                 state.cell_positions(place));
    CellCoefficients<dim> coefficients  = state.cell_coefficients(place);

    SmallMatrix<n_nodes<dim>> block = {};
    for (unsigned int j = 0; j < table.shape.basis.size(); ++j)
      {
        for (unsigned int q = 0; q < rule.size(); ++q)
          {
            for (unsigned int d = 0; d < dim; ++d)
              coefficients.points[q].flux[d] =
                of_flux[d * rule.size() + q] * rule[q].values[j];
            coefficients.points[q].source = of_source[q] * rule[q].values[j];
          }
        if (state.source.dependence.on_solution &&
            state.resolved_source.has(place))
          {
            std::array<double, most_cell_points<dim>> values = {}, at_zero = {},
                                                      s = {};
            state.resolved_source.correct(place, values.data(), at_zero.data());
            for (unsigned int q = 0; q < rule.size(); ++q)
              values[q] = rule[q].values[j];
            state.resolved_source.correct(place, values.data(), s.data());
            for (unsigned int q = 0; q < rule.size(); ++q)
              coefficients.points[q].source = s[q] - at_zero[q];
          }
        const auto [u, background] = basis_function(place, j);
        block[j]                   = cell_integrals(
          table, place, coefficients, state.velocity, u, background);
      }
    add(state[place].dofs, state[place].dofs, if_finite(block));
  }

  template <int dim>
  void
  Jacobian<dim>::add_face_blocks(const FaceGeometry<dim> &face,
                                 const AddBlock          &add) const
  {
    FaceFlux<dim>             flux = state.face_flux(face, {}, {});
    const FaceIntegrals<dim>  integrals(table.shape, face, flux);
    const std::vector<double> of_flux =
      slopes(state.flux, state.face_positions(face));

    typename OperatorState<dim>::FaceValues speeds = {};
    for (unsigned int q = 0; q < speeds.size(); ++q)
      {
        for (unsigned int d = 0; d < dim; ++d)
          speeds[q] += of_flux[d * speeds.size() + q] * face.normal_at(q)[d];
        flux.points[q].wave_speed = std::abs(speeds[q]);
        flux.points[q].data.value = flux.points[q].data.flux = 0.;
      }

    // Where no value is given, the one beyond the boundary is the cell's own.
    const bool is_mirrored = face.at_boundary && flux.has_outer_value == 0.;
    for (unsigned int s = 0; s < face.n_sides(); ++s)
      {
        SmallMatrix<n_nodes<dim>> block = {};
        for (unsigned int j = 0; j < table.shape.basis.size(); ++j)
          {
            std::array<Polynomial<dim>, 2> u = {
              {state[face.sides[0].place].u, state[face.sides[1].place].u}};
            flux.background = {};
            std::tie(u[s], flux.background[s]) =
              basis_function(face.sides[s].place, j);

            const auto values = values_on(face.sides[s], u[s]);
            for (unsigned int q = 0; q < speeds.size(); ++q)
              {
                flux.points[q].flux[s] = speeds[q] * values[q];
                flux.points[q].flux[1 - s] =
                  is_mirrored ? speeds[q] * values[q] : 0.;
              }
            block[j] = integrals.of(state.problem.scheme(), flux, u).sides[0];
          }
        add(state[face.sides[0].place].dofs,
            state[face.sides[s].place].dofs,
            if_finite(block));
      }
  }

  template <int dim>
  void
  Jacobian<dim>::add_local_blocks(const unsigned int place,
                                  const AddBlock    &add) const
  {
    for (const unsigned int other : state.local_terms.stencil(place))
      {
        const auto moments_for = [&](const unsigned int j, const double value) {
          return state.local_terms.moments(place, [&](const unsigned int p) {
            Polynomial<dim> u = {state[p].u.measure};
            u.unknowns[j]     = p == other ? value : 0.;
            return u;
          });
        };

        SmallMatrix<n_nodes<dim>> block = {};
        for (unsigned int j = 0; j < table.shape.basis.size(); ++j)
          {
            // The unit of u is unknown, and the terms' constant parts must not
            // swamp it.
            constexpr double    large = 0x1p60;
            const Unknowns<dim> zero  = moments_for(j, 0.),
                                one   = moments_for(j, 1.),
                                far   = moments_for(j, -large);
            const double size         = std::abs(zero[j]) + std::abs(one[j]);
            require_linear(std::abs(one[j] - zero[j] -
                                    (zero[j] - far[j]) / large) <= 1e-9 * size);
            for (unsigned int i = 0; i < zero.size(); ++i)
              block[j][i] =
                table[place].cell_volume * (zero[i] - far[i]) / large;
          }
        add(state[place].dofs, state[other].dofs, if_finite(block));
      }
  }

  template <int dim>
  void
  Jacobian<dim>::for_each_block(const AddBlock &add) const
  {
    require_linear(!state.diffusion.dependence.on_solution && !state.kirchhoff);
    for (unsigned int place = 0; place < table.simplices.size(); ++place)
      {
        if (place == table.places[table[place].index])
          add_cell_block(place, add);
        if (state.local_terms.has(place))
          add_local_blocks(place, add);
        for (unsigned int f = 0; f < table.shape.n_outer_faces; ++f)
          add_face_blocks(state.geometry(place, f), add);
      }
  }

  template <int dim>
  Unknowns<dim>
  Jacobian<dim>::load(const unsigned int place) const
  {
    const Polynomial<dim> &zero     = state[place].u;
    const bool             has_flux = state.flux.n_entries > 0;

    Unknowns<dim> sum = {};
    if (has_flux || state.source.n_entries > 0 || state.local_terms.has(place))
      sum = cell_integrals<dim>(
        table, place, state.cell_coefficients(place), nullptr, zero, 0.);
    for (unsigned int p = place, end = table.cell_end(place); p < end; ++p)
      for (unsigned int f = 0; f < table.shape.n_outer_faces; ++f)
        if (has_flux || table[p].at_boundary(f))
          {
            const FaceGeometry<dim> face = state.geometry(p, f);
            const FaceFlux<dim>     flux = state.face_flux(face, {}, {});
            const Unknowns<dim>     own =
              FaceIntegrals<dim>(table.shape, face, flux)
                .of(state.problem.scheme(), flux, {{zero, zero}})
                .sides[0];
            std::transform(
              own.begin(), own.end(), sum.begin(), sum.begin(), std::plus<>());
          }
    return sum;
  }

  template class Jacobian<1>;
  template class Jacobian<2>;
  template class Jacobian<3>;
} // namespace DDG::internal
