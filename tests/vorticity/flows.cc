#include <ddg/vorticity/vorticity_flow.h>

#include <ddg/mesh/periodicity.h>

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>

#include "dealii/vorticity/stream_function.h"
#include "grid/mesh_description.h"
#include "grid/parsed_function.h"
#include "support/fixtures.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;
  using DDG::internal::ParsedFunction;

  double
  l2_distance(const Space          &space,
              const SolutionVector &u,
              const std::string    &formula,
              const double          time = 0.)
  {
    return compute_difference(space.mapping,
                              space.dof_handler,
                              u,
                              ParsedFunction<2>("w", formula, time))
      .l2;
  }

  // Root-mean-square errors from an independent implementation of the scheme.
  DDG_TEST(taylor_green)
  {
    const std::string exact = "-2*sin(x)*sin(y)*exp(-t/50)";
    const Bounds      bounds([](const double t) {
      return Interval{-2. * std::exp(-t / 50.), 2. * std::exp(-t / 50.)};
    });

    for (const auto &[mesh, level, error] :
         {std::tuple("square", 0, 1.744e-3),
          std::tuple("square", 1, 2.736e-4),
          std::tuple("square", 2, 3.266e-5),
          std::tuple("square-obtuse", 0, 1.677e-3),
          std::tuple("square-obtuse", 1, 2.509e-4)})
      {
        const Space      space(mesh, level, true, 2. * M_PI);
        VorticityFlow<2> flow(space.mapping, space.dof_handler, 0.01, bounds);
        SolutionVector   w = space.project(exact);
        TimeIntegrator<2>(flow.stage()).advance(w, 0., 0.1);
        check_close("the error",
                    l2_distance(space, w, exact, 0.1) / (2. * M_PI),
                    error,
                    0.05);
      }
  }

  double
  stream_function_error(const Space            &space,
                        const VorticityFlow<2> &flow,
                        const std::string      &formula)
  {
    std::vector<Point<2>> points(flow.stream_function().size());
    DoFTools::map_dofs_to_support_points(
      space.mapping, flow.stream_dof_handler(), points);

    const ParsedFunction<2> exact("phi", formula);
    SolutionVector          expected(points.size());
    for (unsigned int i = 0; i < points.size(); ++i)
      expected(i) = exact.value(points[i]);
    return relative_difference(flow.stream_function(), expected);
  }

  // In the Taylor-Green flow b.grad w vanishes, so it cannot show a wrong b.
  DDG_TEST(nonlinear_term)
  {
    struct Flow
    {
      bool        periodic;
      double      side;
      std::string phi, w, rate;
      double      energy, enstrophy;
    };
    // rate = -b.grad w. The periodic flow's mean vorticity must drive nothing.
    const std::vector<Flow> flows = {
      {true,
       2. * M_PI,
       "sin(x) + cos(2*y)",
       "3 - sin(x) - 4*cos(2*y)",
       "-6*cos(x)*sin(2*y)",
       5. * M_PI * M_PI,
       35. * M_PI * M_PI},
      {false,
       M_PI,
       "(sin(x) + sin(2*x))*sin(y)",
       "-(2*sin(x) + 5*sin(2*x))*sin(y)",
       "3*sin(y)*cos(y)*(cos(x)*sin(2*x) - 2*sin(x)*cos(2*x))",
       7. * M_PI * M_PI / 8.,
       29. * M_PI * M_PI / 8.}};

    for (const Flow &exact : flows)
      for (const OperatorType type :
           {OperatorType::fused, OperatorType::mesh_worker})
        {
          set_context(exact.phi);
          const Space space("square-obtuse", 1, exact.periodic, exact.side);
          VorticityFlow<2> flow(
            space.mapping, space.dof_handler, 0., {}, {}, type);

          const SolutionVector start = space.project(exact.w);
          flow.update(start);
          check_at_most("the stream function",
                        stream_function_error(space, flow, exact.phi),
                        1e-3);
          check_close("the energy", flow.energy(), exact.energy, 1e-3);
          check_close("the enstrophy", flow.enstrophy(), exact.enstrophy, 1e-5);

          constexpr double time = 0.004;
          SolutionVector   rate = start;
          TimeIntegrator<2>(flow.stage()).advance(rate, 0., time);
          rate -= start;
          rate /= time;
          check_at_most("the vorticity moves with b, in sign and size",
                        l2_distance(space, rate, exact.rate) /
                          l2_distance(space, space.project(exact.rate), "0"),
                        0.05);
        }
  }

  DDG_TEST(vorticity_properties)
  {
    for (unsigned int seed = 0; seed < 90; seed += 5)
      {
        const RandomCase setup(seed);
        Interval         bounds = setup.bounds;
        if (!setup.periodic)
          bounds = DDG::internal::hull(bounds, 0.);
        const double size = bounds.upper - bounds.lower;

        const auto run = [&](const OperatorType type,
                             const double       tolerance,
                             const double       end) {
          VorticityFlow<2>  flow(setup.space.mapping,
                                setup.space.dof_handler,
                                1e-9 * size * (seed % 3),
                                {bounds.lower, bounds.upper},
                                setup.scheme,
                                type,
                                tolerance);
          TimeIntegrator<2> integrator(flow.stage());
          SolutionVector    w = setup.u;
          integrator.advance(w, 0., end * integrator.propose_step(w, 0., 1.));
          check_at_most("the bounds hold, however loose the Poisson solve",
                        integrator.statistics().worst_bound_violation /
                          max_of(-bounds.lower, bounds.upper),
                        1e-14);
          return w;
        };

        const SolutionVector w = run(OperatorType::fused, 0.1, 20.);
        check_at_least(
          "the vorticity has moved", relative_difference(w, setup.u), 1e-3);
        if (setup.periodic)
          check_at_most(
            "its total is conserved",
            std::abs(setup.space.mass(w) - setup.space.mass(setup.u)) /
              setup.space.absolute_mass(w),
            1e-12);
        if (seed % 6 < 4)
          check_at_most(
            "the operators agree",
            relative_difference(run(OperatorType::mesh_worker, 1e-12, 1.),
                                run(OperatorType::fused, 1e-12, 1.)),
            1e-10);
      }
  }

  DDG_TEST(warm_start)
  {
    using namespace DDG::internal;

    const Space    space("square", 2, true, 2. * M_PI);
    const Grid<2>  grid(space.mapping, space.dof_handler);
    StreamFunction stream_function(
      space.triangulation, grid, grid.element.face_rule, 1e-8);

    VelocityTable<2>          velocity;
    std::vector<unsigned int> iterations;
    for (unsigned int k = 0; k < 60; ++k)
      iterations.push_back(stream_function.solve(
        space.project("exp(sin(x - t) + cos(y + 2*t))", 0.01 * k), velocity));
    check_at_most("AMG needs few iterations", iterations.front(), 30.);
    // Their number is limited, so this passes two renewals.
    for (std::size_t k = 8; k < iterations.size(); ++k)
      check_at_most("and far fewer from earlier solutions",
                    iterations[k],
                    iterations.front() / 3.);
  }

  DDG_TEST(matched_tolerance)
  {
    using namespace DDG::internal;

    const std::string smooth = "sin(x) + cos(2*y)",
                      rough =
                        "(abs(x - 3) < 1) * sign(y - 3) * (abs(y - 3) < 2)";
    const Space space("square", 1, true, 2. * M_PI);
    const auto  run = [&](const std::string          &start,
                         const std::optional<double> tolerance,
                         const double                beta0) {
      Scheme scheme;
      scheme.beta0 = beta0;
      VorticityFlow<2> flow(space.mapping,
                            space.dof_handler,
                            1e-3,
                            {-2., 2.},
                            scheme,
                            OperatorType::fused,
                            tolerance);
      SolutionVector   w = space.project(start);
      TimeIntegrator<2>(flow.stage()).advance(w, 0., 0.1);
      return w;
    };

    // Another penalty is as good a discretisation, so the two differ by less
    // than their error.
    for (const std::string &start : {smooth, rough})
      {
        set_context(start);
        const SolutionVector tight = run(start, 1e-12, 5.);
        check_at_most("the solve's error hides in the scheme's",
                      relative_difference(run(start, std::nullopt, 5.), tight),
                      0.05 *
                        relative_difference(run(start, 1e-12, 10.), tight));
      }

    const Space   fine("square", 3, true, 2. * M_PI);
    const Grid<2> grid(fine.mapping, fine.dof_handler);
    const auto    iterations = [&](const std::string &vorticity) {
      VelocityTable<2> velocity;
      return StreamFunction(
               fine.triangulation, grid, grid.element.face_rule, std::nullopt)
        .solve(fine.project(vorticity), velocity);
    };
    check("jumps loosen the tolerance",
          iterations(rough) + 2 <= iterations(smooth));
    check("a mean, which drives no flow, does not",
          iterations(smooth + " + 1000") == iterations(smooth));
  }

  DDG_TEST(refused_domains)
  {
    // The given squares of a 3 x 3 grid.
    const auto refused = [](const char                      *what,
                            const std::vector<unsigned int> &squares,
                            const std::set<unsigned int>    &periodic,
                            const char                      *message) {
      DDG::internal::MeshDescription<2>    mesh;
      std::map<unsigned int, unsigned int> numbers;
      const auto                           vertex = [&](const unsigned int i) {
        if (numbers.emplace(i, numbers.size()).second)
          mesh.vertices.emplace_back(i % 4, std::floor(i / 4.));
        return numbers[i];
      };
      for (const unsigned int square : squares)
        {
          const unsigned int a = square + square / 3;
          mesh.add_cell({{vertex(a), vertex(a + 1), vertex(a + 5)}});
          mesh.add_cell({{vertex(a), vertex(a + 5), vertex(a + 4)}});
        }

      Triangulation<2> triangulation;
      mesh.create(triangulation);
      make_periodic(triangulation, periodic);
      DoFHandler<2> dof_handler(triangulation);
      dof_handler.distribute_dofs(FE_SimplexDGP<2>(2));
      const MappingFE<2> mapping(FE_SimplexP<2>(1));
      check_throws(what, message, [&]() {
        VorticityFlow<2>(mapping, dof_handler, 0.1, {});
      });
    };

    refused("a hole", {0, 1, 2, 3, 5, 6, 7, 8}, {}, "without holes");
    refused("a periodic domain with a hole",
            {0, 1, 2, 3, 5, 6, 7, 8},
            {0, 1},
            "cannot mix");
    refused("a channel", {0, 1, 2}, {0}, "between two separate walls");
    refused("two pieces", {0, 2}, {}, "one piece");
  }
} // namespace
