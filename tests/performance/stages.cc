#include <ddg/equation/function_equation.h>
#include <ddg/equation/parsed_equation.h>
#include <ddg/time/time_integrator.h>

#include "hardware.h"
#include "measurements.h"
#include "operation_count.h"
#include "operator/fused/kernel.h"
#include "operator/stage_parts.h"
#include "square.h"
#include "timing.h"

namespace DDG::performance
{
  namespace
  {
    using dealii::Point;

    TimeSettings
    four_stages()
    {
      TimeSettings settings;
      settings.method = TimeMethod::ssp_rk43;
      return settings;
    }

    // Nowhere level, so that no cell is skipped.
    double
    wave(const Point<2> &p)
    {
      return 0.5 + 0.4 * std::sin(2. * dealii::numbers::PI * (p[0] + p[1]));
    }

    struct Workload
    {
      std::string        name;
      const Equation<2> &equation;
      bool               limits_slopes = false;
    };

    /** The stages of a workload, one after the other, on a wave. */
    class RepeatedStage
    {
    public:
      RepeatedStage(const Square        &square,
                    const Workload      &workload,
                    const InstructionSet set)
        : stage({square.mapping,
                 square.dof_handler,
                 workload.equation,
                 {},
                 {0., 1.},
                 scheme_of(workload)},
                OperatorType::fused,
                set)
      {
        const SolutionVector u = square.projected(wave);
        for (internal::State *state : {&old, &source, &latest})
          *state = internal::core_of(stage)->load(u);
        run();
      }

      void
      run()
      {
        internal::StageParts<2> &parts = *internal::core_of(stage);

        std::swap(source, latest);
        const Interval range       = {0., 1.};
        const double   stable_step = 1e-12;
        AssertThrow(parts
                      .run({old,
                            source,
                            latest,
                            0.25,
                            0.,
                            stable_step,
                            range,
                            parts.enforcement(0., range)})
                      .succeeded(),
                    dealii::ExcInternalError());
      }

      /** Returns the bytes that the stages worked on. */
      double
      discard()
      {
        const double before = allocated_bytes();
        internal::core_of(stage)->engine.reset();
        old = source = latest = {};
        return before - allocated_bytes();
      }

    private:
      static Scheme
      scheme_of(const Workload &workload)
      {
        Scheme scheme;
        scheme.slope_limiter = workload.limits_slopes;
        return scheme;
      }

      Stage<2>        stage;
      internal::State old, source, latest;
    };

    void
    measure_kernel(const Square        &square,
                   const Workload      &workload,
                   const InstructionSet set)
    {
      const std::string name    = workload.name + '/' + name_of(set) + '/';
      const double      n_cells = square.triangulation.n_active_cells();

      RepeatedStage stage(square, workload, set);
      report(name + "rate",
             square.dof_handler.n_dofs() /
               best_seconds(60, [&]() { stage.run(); }));
      const double bytes = stage.discard();
      report(name + "bytes", bytes / n_cells);
      report(name + "bandwidth", bandwidth(std::size_t(bytes)));
    }

    // Counting is slow, and gives the same on any mesh.
    double
    operations_per_cell(const Workload &workload, const InstructionSet set)
    {
      const Square  square(0, Square::periodic);
      RepeatedStage stage(square, workload, set);
      start_counting();
      stage.run();
      const double n_operations = stop_counting();

      constexpr double chunk = internal::fused::cells_per_chunk;
      return n_operations /
             (chunk * std::ceil(square.triangulation.n_active_cells() / chunk));
    }
  } // namespace

  void
  measure_kernels(const unsigned int refinements)
  {
    // The threshold lies below the wave, so that no diffusion is skipped.
    const ParsedEquation<2> heat("1"), formula("2*u"),
      degenerate("if(abs(u) > 0.05, 0.1, 0)", "u^2; u^2");
    FunctionEquation<2> compiled, rotated;
    compiled.set_diffusion([](const double u) { return 2. * u; });
    rotated.set_diffusion(dealii::SymmetricTensor<2, 2>({0.8, 0.3, 0.4}));
    rotated.set_incompressible_velocity(dealii::Tensor<1, 2>({1., 0.5}));

    std::vector<InstructionSet> sets = available_instruction_sets();
    if (sets.size() > 1)
      sets.erase(sets.begin());
    for (const InstructionSet set : sets)
      report("peak/" + name_of(set), peak_arithmetic(set));
    report("memory bandwidth", bandwidth(std::size_t(1) << 29U));

    const Square square(refinements, Square::periodic);
    for (const Workload &workload : {Workload{"Heat", heat},
                                     Workload{"Porous medium, C++", compiled},
                                     Workload{"Porous medium, 2*u", formula},
                                     Workload{"Degenerate", degenerate, true},
                                     Workload{"Tensor and velocity", rotated}})
      {
        report(workload.name + "/operations",
               operations_per_cell(workload, sets.back()));
        for (const InstructionSet set : sets)
          measure_kernel(square, workload, set);
      }
  }

  void
  measure_porous_medium(const unsigned int refinements)
  {
    const Square   square(refinements, Square::open, 20.);
    SolutionVector u = square.projected([](const Point<2> &p) {
      return std::min(p.distance_square({12., 8.}),
                      p.distance_square({8., 12.})) < 6. ?
               1. :
               0.;
    });

    FunctionEquation<2> equation;
    equation.set_diffusion([](const double value) { return 2. * value; });
    BoundaryConditions<2> conditions;
    for (const auto id : square.triangulation.get_boundary_ids())
      conditions.add_dirichlet(id, 0.);
    Stage<2> stage(
      {square.mapping, square.dof_handler, equation, conditions, {0., 1.}});
    TimeIntegrator<2> integrator(stage, four_stages());

    constexpr double end = 0.04;
    integrator.propose_step(u, 0., end);
    const double seconds =
      best_seconds(1, [&]() { integrator.advance(u, 0., end); });
    report("rate", double(u.size() * integrator.statistics().stages) / seconds);
  }

  void
  measure_bytes(const unsigned int refinements)
  {
    const Square            square(refinements, Square::periodic);
    const ParsedEquation<2> heat("1");

    const double   before = allocated_bytes();
    SolutionVector u      = square.projected(wave);
    Stage<2> stage({square.mapping, square.dof_handler, heat, {}, {0., 1.}});
    TimeIntegrator<2> integrator(stage, four_stages());
    integrator.advance(u, 0., 3. * integrator.propose_step(u, 0., 1.));
    report("bytes",
           (allocated_bytes() - before) /
             square.triangulation.n_active_cells());
  }
} // namespace DDG::performance
