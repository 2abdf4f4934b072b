#include <ddg/vorticity/vorticity_flow.h>

#include "support/shared_space.h"

namespace
{
  using namespace DDG;
  using namespace DDG::testing;

  DDG_TEST(flow_on_ranks)
  {
    for (const bool periodic : {true, false})
      for (const auto type : {OperatorType::fused, OperatorType::mesh_worker})
        {
          Random            random(7);
          const Space       coarse(random, Space::Shape::obtuse, periodic);
          const SharedSpace alone(coarse, 1, MPI_COMM_SELF),
            shared(coarse, 1, MPI_COMM_WORLD);

          Scheme scheme;
          scheme.slope_limiter = type == OperatorType::fused;
          const auto solve     = [&](const SharedSpace &space) {
            VorticityFlow<2> flow(space.mapping,
                                  space.dof_handler,
                                  1e-4,
                                  {-1., 1.},
                                  scheme,
                                  type,
                                  1e-11);
            SolutionVector   w =
              space.project("sin(2*pi*x) > 0.3*cos(40*y) ? 1 : -1");
            TimeIntegrator<2>(flow.stage())
              .advance(w, 0., type == OperatorType::fused ? 0.5 : 0.05);
            flow.update(w);
            return std::tuple(
              w, flow.energy(), flow.stream_function().l2_norm());
          };
          const auto [w, energy, phi]                   = solve(shared);
          const auto [whole_w, whole_energy, whole_phi] = solve(alone);

          check_at_most("the vorticities agree to the solver's tolerance",
                        shared.difference(w, alone, whole_w),
                        1e-9);
          check_close("and the energies", energy, whole_energy, 1e-9);
          check_close("and the stream functions", phi, whole_phi, 1e-9);
        }
  }
} // namespace
