#include <ddg/equation/function_equation.h>
#include <ddg/time/time_integrator.h>

#include <deal.II/numerics/vector_tools.h>

#include "measurements.h"
#include "peer.h"
#include "timing.h"

namespace DDG::performance
{
  namespace
  {
    struct Run
    {
      double n_steps, error, seconds;
    };

    /** The same measure for both sides. */
    template <typename VectorType>
    double
    error_of(const Race                  &race,
             const dealii::Mapping<2>    &mapping,
             const dealii::DoFHandler<2> &dof_handler,
             const VectorType            &u)
    {
      using namespace dealii;
      Vector<double> by_cell;
      VectorTools::integrate_difference(
        mapping,
        dof_handler,
        u,
        ScalarFunctionFromFunctionObject<2>(
          race.exact ? race.exact : [](const Point<2> &) { return 0.; }),
        by_cell,
        QGaussSimplex<2>(4),
        race.exact ? VectorTools::L2_norm : VectorTools::mean);
      return race.exact ? by_cell.l2_norm() :
                          std::abs(std::abs(by_cell.mean_value()) *
                                     by_cell.size() / race.exact_mass -
                                   1.);
    }

    /** The best of five calls, or of as many as fit into a second. */
    template <typename Solve>
    double
    seconds_of(const Solve &solve)
    {
      const double first = best_seconds(1, solve);
      return std::min(first,
                      best_seconds(unsigned(std::min(4., 1. / first)), solve));
    }

    /** With the fewest steps that reach the error, to within a twentieth; or
     * else with so many that more do not help. */
    Run
    run_peer(const Race                     &race,
             const dealii::Triangulation<2> &mesh,
             const double                    given_error)
    {
      Peer       peer(race, mesh);
      const auto error_with = [&](const unsigned int n_steps) {
        peer.solve(n_steps);
        return error_of(race, peer.mapping, peer.dof_handler, peer.u);
      };

      unsigned int enough  = race.model == Race::rotation ? 512 : 2,
                   too_few = enough / 2;
      double error         = error_with(enough);
      for (bool helps = true; helps && !(error <= given_error);)
        {
          too_few             = std::exchange(enough, 2 * enough);
          const double before = std::exchange(error, error_with(enough));
          helps = !(std::abs(before - error) < 0.5 * (error - given_error)) ||
                  error > 100. * given_error;
        }
      while (error <= given_error && enough - too_few > 1 + enough / 20)
        {
          const unsigned int middle = (too_few + enough) / 2;
          if (const double own = error_with(middle); own <= given_error)
            std::tie(enough, error) = std::tie(middle, own);
          else
            too_few = middle;
        }
      return {double(enough), error, seconds_of([&]() { peer.solve(enough); })};
    }

    /** With the default settings. */
    Run
    run_ours(const Race                     &race,
             const dealii::Triangulation<2> &mesh,
             const double)
    {
      const dealii::MappingFE<2> mapping(dealii::FE_SimplexP<2>(1));
      dealii::DoFHandler<2>      dof_handler(mesh);
      dof_handler.distribute_dofs(dealii::FE_SimplexDGP<2>(2));

      FunctionEquation<2> equation;
      if (race.model == Race::heat)
        equation.set_diffusion(1.);
      else if (race.model == Race::porous_medium)
        equation.set_diffusion([](const double u) { return 2. * u; });
      else
        equation.set_incompressible_velocity(
          [](const dealii::Point<2> &x) { return Race::velocity(x); });
      BoundaryConditions<2> conditions;
      for (const auto &[id, value] : race.dirichlet)
        conditions.add_dirichlet(id, value);
      Stage<2> stage({mapping, dof_handler, equation, conditions, {0., 1.}});

      SolutionVector start, u;
      stage.project(
        dealii::ScalarFunctionFromFunctionObject<2>(race.initial_value), start);
      double       n_steps = 0.;
      const double seconds = seconds_of([&]() {
        TimeIntegrator<2> integrator(stage);
        integrator.advance(u = start, 0., race.duration);
        n_steps = double(integrator.statistics().steps);
      });
      return {n_steps, error_of(race, mapping, dof_handler, u), seconds};
    }
  } // namespace

  // Each side goes on to finer meshes until enough have reached the error.
  void
  measure_against_peer(const unsigned int number)
  {
    const Race race = races().at(number);
    for (const auto &[side, run] :
         {std::pair("peer", &run_peer), std::pair("ours", &run_ours)})
      {
        unsigned int k = 0;
        for (const double given_error : race.given_errors)
          for (unsigned int n_found = 0; n_found < race.n_accurate_meshes; ++k)
            {
              dealii::Triangulation<2> mesh;
              race.make_mesh(k, mesh);
              const Run own = run(race, mesh, given_error);
              std::cout << race.name << '\t' << given_error << '\t' << side
                        << '\t' << mesh.n_active_cells() << '\t' << own.n_steps
                        << '\t' << own.error << '\t' << own.seconds
                        << std::endl;
              n_found += own.error <= given_error ? 1 : 0;
            }
      }
  }
} // namespace DDG::performance
