#include <ddg/equation/function_equation.h>
#include <ddg/time/time_integrator.h>

#include <deal.II/grid/grid_generator.h>

#include "measurements.h"
#include "peer.h"
#include "square.h"
#include "timing.h"

namespace DDG::performance
{
  namespace
  {
    /** The heat equation with constant Dirichlet values, and the error to
     * reach. */
    struct Race
    {
      std::function<double(const dealii::Point<2> &)> initial_value;
      std::map<dealii::types::boundary_id, double>    dirichlet;
      double                                          end, given_error;

      /** The error is the L2 distance from the first, or else that of the mass
       * relative to the second. */
      const dealii::Function<2> *exact;
      double                     exact_mass;
    };

    /** The fastest run that is accurate enough. */
    struct Best
    {
      /** Returns whether this one is. */
      bool
      offer(const Race  &race,
            const double own_error,
            const double own_seconds,
            const double own_cells,
            const double own_steps)
      {
        if (own_error <= race.given_error && own_seconds < seconds)
          *this = {own_seconds, own_error, own_cells, own_steps};
        return own_error <= race.given_error;
      }

      void
      report_as(const std::string &name) const
      {
        report(name + " seconds", seconds);
        report(name + " error", error);
        report(name + " cells", cells);
        report(name + " steps", steps);
      }

      double seconds = HUGE_VAL, error = NAN, cells = 0., steps = 0.;
    };

    bool
    run_peer(const Race &race, const dealii::Triangulation<2> &mesh, Best &best)
    {
      Peer peer(mesh,
                dealii::ScalarFunctionFromFunctionObject<2>(race.initial_value),
                race.dirichlet);
      for (unsigned int n_steps = 4; n_steps < 1000; n_steps += 1 + n_steps / 8)
        {
          const auto solve = [&]() {
            peer.solve(race.end, n_steps, race.exact == nullptr);
          };
          solve();
          const double error = race.exact ?
                                 peer.l2_error(*race.exact) :
                                 std::abs(peer.mass() / race.exact_mass - 1.);
          if (error <= race.given_error)
            return best.offer(race,
                              error,
                              best_seconds(5, solve),
                              mesh.n_active_cells(),
                              n_steps);
        }
      return false;
    }

    bool
    run_ours(const Race &race, const dealii::Triangulation<2> &mesh, Best &best)
    {
      const dealii::MappingFE<2> mapping(dealii::FE_SimplexP<2>(1));
      dealii::DoFHandler<2>      dof_handler(mesh);
      dof_handler.distribute_dofs(dealii::FE_SimplexDGP<2>(2));
      FunctionEquation<2> equation;
      equation.set_diffusion(1.);
      BoundaryConditions<2> conditions;
      for (const auto id : mesh.get_boundary_ids())
        conditions.add_dirichlet(id, race.dirichlet.at(id));
      Stage<2> stage({mapping, dof_handler, equation, conditions, {0., 1.}});

      SolutionVector start, u;
      project(mapping,
              dof_handler,
              dealii::ScalarFunctionFromFunctionObject<2>(race.initial_value),
              start);
      double       n_steps = 0.;
      const double seconds = best_seconds(5, [&]() {
        TimeIntegrator<2> integrator(stage);
        integrator.advance(u = start, 0., race.end);
        n_steps = double(integrator.statistics().steps);
      });
      return best.offer(
        race,
        race.exact ?
          compute_difference(mapping, dof_handler, u, *race.exact).l2 :
          std::abs(compute_mass(mapping, dof_handler, u) / race.exact_mass -
                   1.),
        seconds,
        mesh.n_active_cells(),
        n_steps);
    }

    /** Each side goes on to finer meshes until @p n_accurate have been good
     * enough. */
    void
    run_race(const std::string &name,
             const Race        &race,
             const unsigned int n_meshes,
             const unsigned int n_accurate,
             const std::function<void(unsigned int, dealii::Triangulation<2> &)>
               &make_mesh)
    {
      for (const auto &[side, run] :
           {std::pair(" peer", &run_peer), std::pair(" ours", &run_ours)})
        {
          Best best;
          for (unsigned int k = 0, n_found = 0;
               k < n_meshes && n_found < n_accurate;
               ++k)
            {
              dealii::Triangulation<2> mesh;
              make_mesh(k, mesh);
              n_found += run(race, mesh, best) ? 1 : 0;
            }
          best.report_as(name + side);
        }
    }
  } // namespace

  void
  measure_against_peer(const unsigned int)
  {
    using dealii::numbers::PI;
    const auto bump = [](const dealii::Point<2> &x) {
      return std::sin(PI * x[0]) * std::sin(PI * x[1]);
    };
    const dealii::ScalarFunctionFromFunctionObject<2> exact(
      [&](const dealii::Point<2> &x) {
        return std::exp(-0.2 * PI * PI) * bump(x);
      });
    run_race("heat",
             {bump, {{0, 0.}}, 0.1, 1e-5, &exact, 0.},
             20,
             3,
             [](const unsigned int k, dealii::Triangulation<2> &mesh) {
               dealii::GridGenerator::subdivided_hyper_cube_with_simplices(
                 mesh, 12 + 2 * k);
             });

    run_race("hot-wire",
             {[](const dealii::Point<2> &) { return 0.; },
              {{1, 0.}, {2, 1.}},
              0.05,
              1e-3,
              nullptr,
              0.08545},
             3,
             1,
             [](const unsigned int k, dealii::Triangulation<2> &mesh) {
               read_gmsh(DDG_CASES_DIR "/hot-wire.msh", mesh);
               mesh.refine_global(k);
             });
  }
} // namespace DDG::performance
