#include <ddg/limiters/tvb_limiter.h>
#include <ddg/operators/matrix_free_operator.h>
#include <ddg/operators/mesh_worker_operator.h>
#include <ddg/stage/fused_operator.h>
#include <ddg/time/matrix_assembler.h>
#include <ddg/time/step_limit.h>

#include <numeric>

#include "support/fixtures.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  DDG_TEST(changed_meshes)
  {
    using Change = std::pair<std::string, std::function<void(Space &)>>;
    const std::vector<Change> changes = {
      {"a refined mesh",
       [](Space &space) {
         space.triangulation.refine_global(1);
         space.set_degree(2);
       }},
      {"another degree", [](Space &space) { space.set_degree(1); }},
      {"a moved vertex",
       [](Space &space) {
         space.triangulation.last_active()->vertex(1)[0] += 1e-3;
       }},
      {"a new material id",
       [](Space &space) {
         space.triangulation.last_active()->set_material_id(3);
       }},
      {"new boundary ids", [](Space &space) {
         for (const auto &face : space.triangulation.active_face_iterators())
           if (face->at_boundary())
             face->set_boundary_id(9);
       }}};

    const ParsedEquation<2> equation("1");
    for (const Change &change : changes)
      {
        Random           random(3);
        Space            space(random, Space::Shape::obtuse, false);
        const Problem<2> problem(
          space.mapping, space.dof_handler, equation, space.dirichlet("0"));

        MeshWorkerOperator<2> mesh_worker(problem);
        MatrixFreeOperator<2> matrix_free(problem);
        FusedOperator<2>      fused(problem);
        const StepLimit<2>    limit(problem);
        const TVBLimiter<2>   slopes(space.mapping, space.dof_handler);
        MatrixAssembler<2>    assembler(problem);
        Stage<2>              stage(problem);
        TimeIntegrator<2>     integrator(stage);

        change.second(space);
        SolutionVector u(space.dof_handler.n_dofs());
        for (const auto &use : std::vector<std::function<void()>>{
               [&]() { mesh_worker(0., u); },
               [&]() { matrix_free(0., u); },
               [&]() { fused(0., u); },
               [&]() {
                 limit.safe_step({0., 1.}, 0.);
               },
               [&]() { slopes.apply(u); },
               [&]() { assembler.assemble_load(u); },
               [&]() { integrator.advance(u, 0., 1.); }})
          check_throws(
            "every part refuses " + change.first, "have changed", use);
      }

    Space            space("square", 0, true);
    FusedOperator<2> fused({space.mapping, space.dof_handler, equation});
    std::vector<types::global_dof_index> order(space.dof_handler.n_dofs());
    std::iota(order.begin(), order.end(), 0U);
    std::swap(order[700], order[900]);
    space.dof_handler.renumber_dofs(order);
    check_throws("two exchanged unknowns are noticed", "have changed", [&]() {
      fused(0., space.project("x"));
    });
  }
} // namespace
