#include "observable.h"

#include "formula/vector_text.h"
#include "model/sampling.h"

namespace DDG::internal
{
  namespace
  {
    // A site on a face moves by these shares of the way to its cell's centre.
    // The first clears the rounding of a face, and the second that of a field's
    // points in single precision.
    constexpr double inset_for_formulas = 1e-8, inset_for_fields = 1e-4;

    /** The curl of the stream function's interpolant, which is the scheme's
     * velocity. */
    template <int dim>
    dealii::Tensor<1, dim>
    curl_at([[maybe_unused]] const SolutionView<dim>         &view,
            [[maybe_unused]] const TermSampler<dim>          &stream_function,
            [[maybe_unused]] const typename Sites<dim>::Site &site)
    {
      if constexpr (dim == 2)
        {
          const Simplex<dim> &simplex = (*view.grid)[site.place];
          const Element<dim> &interpolant =
            Curl::interpolant_for(view.grid->element);
          const CellMap<dim> map = view.grid->map(simplex);
          PointList<dim>     nodes;
          for (const Coordinates<dim> &node : interpolant.nodes)
            nodes.add(map(node), simplex);
          const std::vector<double> values =
            stream_function.values(nodes.positions(), nullptr, view.time);
          Polynomial<dim> phi(Measure<dim>::uniform(interpolant));
          std::copy(values.begin(), values.end(), phi.unknowns.begin());
          return Curl::at(phi, interpolant.point_at(site.point->x, 0.), map);
        }
      else
        return {};
    }

    /** Add unknown @p c to those @p with_flux, after all whose fluxes its own
     * reads, and note the gradients that they need. */
    template <int dim>
    void
    list_flux(const SolutionView<dim>   &view,
              const unsigned int         c,
              std::vector<unsigned int> &with_flux,
              std::vector<bool>         &has_gradients)
    {
      if (std::count(with_flux.begin(), with_flux.end(), c) > 0)
        return;

      has_gradients[c] = true;
      if (const Coupling *coupling =
            Coupling::of(view.unknowns[c].parts->problem.equation()))
        for (const Term term : {Term::diffusion, Term::flux, Term::velocity})
          for (const DerivativeId &derivative : coupling->derived_in(term))
            {
              if (derivative.is_flux)
                list_flux(view, derivative.unknown, with_flux, has_gradients);
              else
                has_gradients[derivative.unknown] = true;
            }
      with_flux.push_back(c);
    }

    /** The whole flux F + b u - A grad u. The last two arguments hold an array
     * for each axis. It is NaN if the engine finds the velocity itself. */
    template <int dim>
    void
    find_fluxes(const SolutionView<dim>   &view,
                const StageParts<dim>     &parts,
                const Sites<dim>          &sites,
                const Positions<dim>      &positions,
                const std::vector<double> &u,
                const std::vector<double> *gradient,
                std::vector<double>       *flux)
    {
      const Equation<dim>   &equation = parts.problem.equation();
      const TermSampler<dim> velocity(equation, Term::velocity),
        diffusion(equation, Term::diffusion);
      const bool is_curl =
        equation.terms().velocity_type == VelocityType::stream_function;
      const std::vector<double> a = diffusion.values(
                                  positions, u.data(), view.time),
                                f = TermSampler<dim>(equation, Term::flux)
                                      .values(positions, u.data(), view.time),
                                b = is_curl ? std::vector<double>() :
                                              velocity.values(
                                                positions, nullptr, view.time);

      const std::size_t n         = u.size();
      const auto        arrays_of = [n](const std::vector<double> &values) {
        std::array<const double *, most_components<dim>> arrays = {};
        for (std::size_t c = 0; c * n < values.size(); ++c)
          arrays[c] = &values[c * n];
        return arrays;
      };
      for (unsigned int d = 0; d < dim; ++d)
        flux[d].resize(n);
      for (std::size_t i = 0; i < n; ++i)
        {
          dealii::Tensor<1, dim> sum;
          if (!a.empty())
            sum -= tensor_at<dim>(arrays_of(a), diffusion.n_entries == 1, i) *
                   vector_at<dim>(gradient, i);
          if (!f.empty())
            sum += vector_at<dim>(arrays_of(f), i);
          if (!b.empty())
            sum += u[i] * vector_at<dim>(arrays_of(b), i);
          if (is_curl)
            sum += u[i] * curl_at(view, velocity, sites.list[i]);
          for (unsigned int d = 0; d < dim; ++d)
            flux[d][i] = parts.engine->drives_velocity() ? NAN : sum[d];
        }
    }
  } // namespace

  FormulaContext
  with_derivatives(FormulaContext                  context,
                   const std::vector<std::string> &unknowns)
  {
    context.declare_derivatives(unknowns);
    return context;
  }

  template <int dim>
  Observable<dim>::Observable(const std::string    &name,
                              const Expression     &expression,
                              const FormulaContext &context)
    : layout{unsigned(context.differentiable.size())}
  {
    // The variable u is rewritten as the first input, since an input can be
    // given as a polynomial on a whole simplex.
    using Operation              = ArrayProgram::Operation;
    program.fractional_condition = expression.program.fractional_condition;
    for (const ArrayProgram::Instruction &own : expression.program.instructions)
      if ((own.operation != Operation::variable &&
           own.operation != Operation::scaled_variable) ||
          own.variable != ArrayProgram::Variable::u)
        program.instructions.push_back(own);
      else
        {
          program.instructions.push_back({Operation::input});
          if (own.operation == Operation::scaled_variable)
            program.instructions.insert(
              program.instructions.end(),
              {{Operation::constant, {}, 1., own.factor},
               {Operation::multiply},
               {Operation::constant, {}, 1., own.constant},
               {Operation::add}});
        }

    used      = program.inputs();
    intervals = std::make_shared<IntervalProgram>(
      std::vector{&std::as_const(program)}, name, context.doubts);

    bool has_flux = false;
    for (unsigned int c = 0; c < layout.n_unknowns; ++c)
      has_flux |= needs(layout.flux(c, 0), dim);
    needs_positions = has_flux || expression.dependence().on_position;
    inset           = program.has_fields() ? inset_for_fields :
                      has_flux || expression.may_jump_in_space() ? inset_for_formulas :
                                                                   0.;
  }

  template <int dim>
  Observable<dim>::Observable(Function function, const unsigned int n_unknowns)
    : layout{n_unknowns}
    , function(std::move(function))
    , used(layout.size())
    , inset(inset_for_formulas)
  {
    std::iota(used.begin(), used.end(), 0U);
  }

  template <int dim>
  Observable<dim>
  Observable<dim>::with_numbers(
    const std::function<double(unsigned int)> &value) const
  {
    Observable result = *this;
    if (!used.empty() && used.back() >= layout.size())
      {
        result.program   = program.with_values(layout.size(), value);
        result.intervals = std::make_shared<IntervalProgram>(
          std::vector{&std::as_const(result.program)},
          intervals->name,
          intervals->exhaustion.list);
      }
    return result;
  }

  template <int dim>
  std::vector<std::pair<unsigned int, double>>
  Observable<dim>::thresholds() const
  {
    using Operation  = ArrayProgram::Operation;
    const auto &list = program.instructions;

    // Both operands of such a comparison are single instructions, just before
    // it.
    std::vector<std::pair<unsigned int, double>> found;
    for (std::size_t k = 2; k < list.size(); ++k)
      for (const auto &[u, value] : {std::pair(list[k - 2], list[k - 1]),
                                     std::pair(list[k - 1], list[k - 2])})
        if (list[k].operation >= Operation::less &&
            list[k].operation < Operation::logical_and &&
            value.operation == Operation::constant &&
            u.operation == Operation::input && u.constant < layout.n_unknowns)
          found.emplace_back(unsigned(u.constant), value.constant);
    return found;
  }

  template <int dim>
  bool
  Observable<dim>::needs(const unsigned int first, const unsigned int n) const
  {
    const auto next = std::lower_bound(used.begin(), used.end(), first);
    return next != used.end() && *next < first + n;
  }

  template <int dim>
  PointList<dim>
  Observable<dim>::positions_of(const Grid<dim>  &grid,
                                const Sites<dim> &sites) const
  {
    PointList<dim> positions;
    if (!needs_positions)
      return positions;

    dealii::Point<dim> centre;
    for (const Coordinates<dim> &vertex : grid.element.vertices)
      centre += as_point(vertex) / double(grid.element.vertices.size());

    positions.reserve(sites.list.size());
    std::optional<CellMap<dim>> map;
    unsigned int                mapped = no_place;
    for (const auto &[place, point] : sites.list)
      {
        if (std::exchange(mapped, place) != place)
          map.emplace(grid.map(grid[place]));
        dealii::Point<dim> x           = as_point(point->x);
        bool               is_on_facet = false;
        for (const auto &facet : grid.element.facets)
          is_on_facet |= facet.function(point->x) < inset_for_formulas;
        if (is_on_facet)
          x += inset * (centre - x);
        positions.add((*map)(as_array(x)), grid[place]);
      }
    return positions;
  }

  template <int dim>
  std::vector<std::vector<double>>
  Observable<dim>::inputs(const SolutionView<dim> &view,
                          const Sites<dim>        &sites) const
  {
    return inputs(view, sites, positions_of(*view.grid, sites).positions());
  }

  template <int dim>
  std::vector<std::vector<double>>
  Observable<dim>::inputs(const SolutionView<dim> &view,
                          const Sites<dim>        &sites,
                          const Positions<dim>    &positions) const
  {
    const Grid<dim>  &grid = *view.grid;
    const std::size_t n    = sites.list.size();

    std::vector<std::vector<double>> arrays(layout.size());

    // A flux may depend on every unknown.
    std::vector<unsigned int> with_flux;
    std::vector<bool>         has_gradients(layout.n_unknowns, false);
    for (unsigned int c = 0; c < layout.n_unknowns && n > 0; ++c)
      if (needs(layout.flux(c, 0), dim))
        list_flux(view, c, with_flux, has_gradients);

    UnknownArrays of_unknowns(layout.size());

    for (unsigned int c = 0; c < layout.n_unknowns; ++c)
      {
        const bool has_gradient =
          has_gradients[c] || needs(layout.gradient(c, 0), dim);
        if (!has_gradient && !needs(c, 1) && with_flux.empty())
          continue;

        // Rounding must not take u out of the domain of a root.
        const SolutionVector &u = view.unknowns[c].u;
        const Interval        bounds =
          admissible_values(view.unknowns[c].parts->problem, view.time);
        std::vector<double>       &values   = arrays[c],
                            *const gradient = &arrays[layout.gradient(c, 0)];
        values.resize(n);
        for (unsigned int d = 0; d < dim && has_gradient; ++d)
          gradient[d].resize(n);

        Polynomial<dim>             own;
        std::optional<CellMap<dim>> map;
        for (std::size_t i = 0; i < n; ++i)
          {
            const auto &[place, point] = sites.list[i];
            if (i == 0 || sites.list[i - 1].place != place)
              {
                own = grid.polynomial(grid[place], u);
                if (has_gradient)
                  map.emplace(grid.map(grid[place]));
              }
            values[i] =
              std::clamp(own.value(point->values), bounds.lower, bounds.upper);
            if (!has_gradient)
              continue;
            const dealii::Tensor<1, dim> slope =
              as_point(own.gradient(*point)) * map->inverse_jacobian(point->x);
            for (unsigned int d = 0; d < dim; ++d)
              gradient[d][i] = slope[d];
          }
        of_unknowns[c] = values.data();
        for (unsigned int d = 0; d < dim; ++d)
          of_unknowns[layout.gradient(c, d)] = gradient[d].data();
      }

    Positions<dim> with_unknowns  = positions;
    with_unknowns.unknowns        = of_unknowns.data();
    with_unknowns.has_derivatives = true;
    for (const unsigned int c : with_flux)
      {
        find_fluxes(view,
                    *view.unknowns[c].parts,
                    sites,
                    with_unknowns,
                    arrays[c],
                    &arrays[layout.gradient(c, 0)],
                    &arrays[layout.flux(c, 0)]);
        for (unsigned int d = 0; d < dim; ++d)
          of_unknowns[layout.flux(c, d)] = arrays[layout.flux(c, d)].data();
      }
    return arrays;
  }

  template <int dim>
  std::vector<double>
  Observable<dim>::values(const SolutionView<dim> &view,
                          const Sites<dim>        &sites) const
  {
    const PointList<dim> list      = positions_of(*view.grid, sites);
    const Positions<dim> positions = list.positions();
    const std::vector<std::vector<double>> arrays =
      inputs(view, sites, positions);

    std::vector<const double *> pointers(arrays.size());
    std::transform(arrays.begin(),
                   arrays.end(),
                   pointers.begin(),
                   [](const auto &array) { return array.data(); });
    std::vector<double> result(sites.list.size());
    if (!function)
      program.run(PointArray<dim>{unsigned(result.size()),
                                  nullptr,
                                  positions.x,
                                  view.time,
                                  nullptr,
                                  nullptr,
                                  pointers.data()},
                  result.data());
    for (std::size_t i = 0; i < result.size() && function; ++i)
      result[i] = function({positions.point(i),
                            view.time,
                            positions.material[i],
                            pointers[0][i],
                            vector_at<dim>(&pointers[layout.gradient(0, 0)], i),
                            vector_at<dim>(&pointers[layout.flux(0, 0)], i),
                            positions.cell[i],
                            {pointers.data(), i, layout.n_unknowns}});
    return result;
  }

  template class Observable<1>;
  template class Observable<2>;
  template class Observable<3>;
} // namespace DDG::internal
