#include <optional>

#include <random>

#include "frozen_equation.h"
#include "model/equation_view.h"

#include "grid/cell_values.h"
#include "grid/state_vectors.h"
#include "model/problem_grid.h"
#include "model/quadrature_positions.h"
#include "operator/stage_engine.h"
#include "step_rates.h"

namespace DDG::internal
{
  namespace
  {

    // The velocity that stands for all convection in the frozen problem: the
    // fastest F' at each point, plus the given velocity.
    template <int dim>
    VelocityTable<dim>
    frozen_velocity(const Grid<dim>          &grid,
                    const Problem<dim>       &problem,
                    const Envelope<dim>      &envelope,
                    const VelocityTable<dim> *given)
    {
      VelocityTable<dim> frozen = given ? *given : VelocityTable<dim>(grid);
      frozen.is_solenoidal      = false;

      for_each_block(grid,
                     problem.scheme(),
                     problem.equation().terms(),
                     [&](const Block<dim> &block) {
                       const Positions<dim> faces = block.points.on_faces();
                       const auto on_faces = envelope.fastest_velocity(faces);
                       for (std::size_t j = 0; j < faces.size; ++j)
                         frozen.normal(block.first, 0).begin()[j] +=
                           on_faces[j] * faces.normal_at(j);
                     });
      for_each_cell_block(
        grid, [&](const Positions<dim> &points, const unsigned int first) {
          const auto inside = envelope.fastest_velocity(points);
          for (std::size_t i = 0; i < points.size; ++i)
            frozen.inside(grid[first].cell).begin()[i] += inside[i];
        });

      for (const auto &face : grid.boundary_faces)
        if (condition_on(problem, grid.boundary_ids[face.boundary])
              .stops_flow())
          frozen.set_normal(face.place, face.face, 0.);

      grid.comm.check();
      frozen.update_ghosts(grid);
      return frozen;
    }

    // The share of the bound rate that convection accounts for.
    template <int dim>
    double
    convective_share(const Problem<dim>       &frozen,
                     const Grid<dim>          &grid,
                     const double              time,
                     const VelocityTable<dim> &b,
                     const double              rate)
    {
      const EquationView<dim> none(frozen.equation(), {});
      const Problem<dim>      convection = with_data<dim>(
        frozen, none, frozen.boundary_conditions(), {}, frozen.scheme());
      return BoundRate<dim>(convection, grid).at({}, time, &b) / rate;
    }

    // The power method's start. Each cell's number seeds its values, so that
    // they are the same for any partition.
    template <int dim>
    SolutionVector
    noise(const Grid<dim>               &grid,
          const dealii::DoFHandler<dim> &dof_handler,
          const double                   amplitude)
    {
      SolutionVector u = make_vector(dof_handler);
      for (const Simplex<dim> &cell : grid.simplices)
        {
          // One round of FNV-1a.
          std::minstd_rand generator(
            (2166136261U ^ std::uint32_t(cell.number)) * 16777619U);
          for (const auto dof : cell.dofs.list())
            u(dof) =
              amplitude * (double(generator()) / std::minstd_rand::max() - 0.5);
        }
      return u;
    }

    // The iterates of one round grow by 1e100 or more, so they start small.
    constexpr double start_size = 1e-60;

    /**
     * By how much the Euler step of @p request multiplies its fastest mode: the
     * geometric mean of the growth over the steps that follow the settling. A
     * growth below @p harmless need only be right to a few percent.
     */
    template <int dim>
    double
    growth_in_one_step(StageEngine<dim> &engine,
                       StageRequest      request,
                       const double      harmless)
    {
      // On tetrahedra the top of the spectrum is more crowded, and may be a
      // complex pair, whose growth oscillates.
      constexpr unsigned int n_in_round = 48, n_rounds = dim < 3 ? 1 : 6,
                             n_settling = dim < 3 ? 32 : 0;

      // The first half of the rounds only settle.
      double growth = 1.;
      for (unsigned int round = 0; round < n_rounds; ++round)
        {
          double first = start_size, latest = 0.;
          for (unsigned int k = 1; k <= n_in_round; ++k)
            {
              latest = magnitude(engine.run(request).range);
              first  = k == n_settling ? latest : first;
              std::swap(request.source, request.destination);
              request.old = request.source;
            }
          if (!(latest > 0. && std::isfinite(latest)))
            return latest;

          const double own =
            std::pow(quotient(latest, first), 1. / (n_in_round - n_settling));
          if (round == 1 && own < harmless)
            return own;
          if (const unsigned int n_early = n_rounds / 2; round >= n_early)
            growth *= std::pow(own, 1. / (n_rounds - n_early));
          request.source.scale(start_size / latest);
          request.old = request.source;
        }
      return growth;
    }
  } // namespace

  // The stability limit is 2 / rho, for the spectral radius rho of the frozen
  // operator. An Euler step of dt = overstep / rate multiplies the fastest mode
  // by dt rho - 1, so the bound limit over the stability limit is
  //   rho / (2 rate) = (growth + 1) / (2 overstep).
  // A method that reaches less far for convection pays for that in proportion
  // to convection's share. The growth comes from the power method, in the
  // maximum norm: that sees a single stiff cell among a million at once, and
  // involves no sum whose order could matter.
  template <int dim>
  double
  stiffness(const Problem<dim>                     &problem,
            const std::shared_ptr<const Grid<dim>> &own_grid,
            const EngineFactory<dim>               &make_engine,
            const Reach                            &reach,
            const Interval                         &range,
            const double                            time,
            const VelocityTable<dim>               *velocity,
            double                                 *share,
            const std::optional<double>             known_rate)
  {
    const Envelope<dim>       envelope(problem.equation(), range, time);
    const FrozenEquation<dim> equation(problem, envelope, range, time);
    const auto                grid =
      has_nonlinear_content(problem.equation().terms()) ?
                       grid_of(with_data<dim>(problem, equation, {}, {}, problem.scheme())) :
                       own_grid;
    std::optional<VelocityTable<dim>> b;
    if (velocity != nullptr || problem.equation().terms().has_flux)
      b = frozen_velocity(*grid, problem, envelope, velocity);

    Scheme scheme  = problem.scheme();
    scheme.limiter = scheme.slope_limiter = false;
    const Problem<dim> frozen =
      with_data<dim>(problem, equation, equation.conditions(*grid), {}, scheme);

    const Interval any_range = {-1., 1.};
    const double   rate =
      known_rate ?
          *known_rate :
          BoundRate<dim>(frozen, *grid).at(any_range, time, b ? &*b : nullptr);
    if (!(rate > 0. && std::isfinite(rate)))
      return 1.;

    const auto engine = make_engine(frozen, grid);
    if (b)
      engine->set_velocity(*b);

    // An Euler step this long is dominated by L.
    constexpr double overstep = 100.;
    // Below a stiffness of one, the bound limit is the stricter. The symmetric
    // variant serves only long steps, which have a wide margin.
    constexpr double harmless_stiffness = 0.98;
    const double     harmless =
      b ? 0. :
          scheme.variant == Variant::symmetric && scheme.automatic_variant ?
              infinity :
              2. * overstep * harmless_stiffness - 1.;
    const State start =
      state_of(*grid,
               engine->state_layout(),
               noise(*grid, problem.dof_handler(), start_size));
    const double growth = growth_in_one_step(*engine,
                                             {start,
                                              start,
                                              start.blank(),
                                              1.,
                                              time,
                                              overstep / rate,
                                              any_range,
                                              {-infinity, infinity, 0., false}},
                                             harmless);
    const double convective =
      b && (share != nullptr || reach.convection != reach.diffusion) ?
        convective_share(frozen, *grid, time, *b, rate) :
        0.;
    if (share != nullptr)
      *share = convective;

    // The finest cells of an adaptive mesh form bands, which a wave leaves
    // before the power method has seen it grow.
    const double least = grid->element.is_cube() ? convective : 0.;
    return std::max(std::isfinite(growth) ? 0.5 * (growth + 1.) / overstep : 1.,
                    least) *
           (1. + (reach.diffusion / reach.convection - 1.) * convective);
  }

  template double
  stiffness(const Problem<1> &,
            const std::shared_ptr<const Grid<1>> &,
            const EngineFactory<1> &,
            const Reach &,
            const Interval &,
            const double,
            const VelocityTable<1> *,
            double *,
            const std::optional<double>);
  template double
  stiffness(const Problem<2> &,
            const std::shared_ptr<const Grid<2>> &,
            const EngineFactory<2> &,
            const Reach &,
            const Interval &,
            const double,
            const VelocityTable<2> *,
            double *,
            const std::optional<double>);
  template double
  stiffness(const Problem<3> &,
            const std::shared_ptr<const Grid<3>> &,
            const EngineFactory<3> &,
            const Reach &,
            const Interval &,
            const double,
            const VelocityTable<3> *,
            double *,
            const std::optional<double>);
} // namespace DDG::internal
