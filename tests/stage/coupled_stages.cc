#include <ddg/operators/matrix_free_operator.h>
#include <ddg/operators/mesh_worker_operator.h>
#include <ddg/stage/fused_operator.h>
#include <ddg/time/step_limit.h>

#include "support/coupled_case.h"

namespace
{
  using namespace DDG;
  using namespace DDG::testing;

  double
  flux_difference(const BoundaryFluxes &fluxes, const BoundaryFluxes &reference)
  {
    double difference = 0., size = 1e-300;
    for (const auto &[id, flux] : reference)
      {
        difference += std::abs(fluxes.at(id) - flux);
        size += std::abs(flux);
      }
    return difference / size;
  }

  DDG_TEST(coupled_operators_agree)
  {
    for (unsigned int seed = 30; seed < 130; ++seed)
      {
        const CoupledCase     setup(seed, seed % 7 < 2);
        const Problem<2>      problem = setup.problem();
        const SolutionVector &u       = setup.base.u;
        const double          time    = 0.01;

        MeshWorkerOperator<2> mesh_worker(problem);
        const SolutionVector  reference = mesh_worker(time, u);
        const auto            compare   = [&](auto op) {
          check_at_most("the three operators give the same L(u)",
                        relative_difference(op(time, u), reference),
                        1e-10);
          check_at_most("and the same boundary fluxes",
                        flux_difference(op.boundary_fluxes(),
                                        mesh_worker.boundary_fluxes()),
                        1e-10);
        };
        compare(MatrixFreeOperator<2>(problem));
        compare(FusedOperator<2>(problem));

        const double step =
          0.5 * StepLimit<2>(problem).bound_limit(setup.base.bounds, time);
        const auto run = [&](const OperatorType   type,
                             const InstructionSet set) {
          Stage<2>       stage(problem, type, set);
          SolutionVector result;
          stage.apply(result, u, u, 1., time, min_of(step, 1e-3), time);
          return std::pair(result, stage.limiter_changes());
        };
        const auto composed =
          run(OperatorType::mesh_worker, InstructionSet::automatic);
        for (const InstructionSet set : available_instruction_sets())
          {
            auto fused = run(OperatorType::fused, set);
            check_at_most("every kernel gives the same stage",
                          relative_difference(fused.first, composed.first),
                          1e-10);
            fused.second -= composed.second;
            check_at_most("and the same account of the limiters",
                          max_norm(fused.second) / max_norm(u),
                          1e-10);
          }
      }
  }

  DDG_TEST(coupled_bounds_and_budget)
  {
    for (unsigned int seed = 0; seed < 180; seed += seed_stride)
      {
        const CoupledCase setup(seed, true);
        const Space      &space  = setup.base.space;
        const Interval    bounds = setup.base.bounds;

        const OperatorType type = seed % 11 == 0 ? OperatorType::matrix_free :
                                  seed % 11 == 1 ? OperatorType::mesh_worker :
                                                   OperatorType::fused;
        const double       step =
          min_of(1e-2, StepLimit<2>(setup.problem()).bound_limit(bounds, 0.));

        // A long step may be redone for its error, but no explicit one.
        std::vector<TimeSettings> runs(type == OperatorType::fused ? 2 : 1);
        if (type == OperatorType::fused)
          runs[0].method = TimeMethod::ssp_rk43;
        else
          runs[0].fixed_step = 0.3 * step;
        for (const TimeSettings &settings : runs)
          {
            Stage<2>          stage(setup.problem(), type);
            TimeIntegrator<2> integrator(stage, settings);
            SolutionVector    u = setup.base.u;
            integrator.advance(
              u, 0., (type == OperatorType::fused ? 50. : 1.) * step);

            const TimeStatistics &totals = integrator.statistics();
            const Interval extrema = compute_extrema(space.dof_handler, u);
            check_at_most("the bounds hold",
                          max_of(bounds.lower - extrema.lower,
                                 extrema.upper - bounds.upper,
                                 totals.worst_bound_violation) /
                            max_of(-bounds.lower, bounds.upper),
                          1e-14);
            if (&settings == runs.data())
              check_at_most(
                "with no step redone", double(totals.rejected_steps), 0.);
            check_at_most("the budget closes",
                          std::abs(space.mass(u) - space.mass(setup.base.u) -
                                   total(totals.inflow) - totals.source_mass) /
                            space.absolute_mass(setup.base.u),
                          1e-12);
            if (totals.inflow.count(1) > 0)
              check("nothing crosses a wall", totals.inflow.at(1) == 0.);
          }
      }
  }
} // namespace
