#include <ddg/io/checkpoint.h>

#include <filesystem>
#include <fstream>

#include "support/shared_space.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  std::string
  fresh_directory(const std::string &name)
  {
    if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
      {
        std::filesystem::remove_all(name);
        std::filesystem::create_directory(name);
      }
    MPI_Barrier(MPI_COMM_WORLD);
    return name;
  }

  /** Its bounds have widened by the time that it stops, and will not again. */
  struct StoppableRun
  {
    StoppableRun(const Space        &coarse,
                 const MPI_Comm      communicator,
                 const std::uint64_t last_step,
                 const unsigned int  refinements = 0)
      : space(coarse, refinements, communicator)
      , conditions(coarse.dirichlet("3*exp(-(2000*t - 2)^2) * x"))
      , stage({space.mapping,
               space.dof_handler,
               equation,
               conditions,
               space.bounds_of_ramp(conditions),
               [] {
                 Scheme scheme;
                 scheme.slope_limiter = true;
                 return scheme;
               }()})
      , integrator(
          stage,
          {{},
           HUGE_VAL,
           {},
           {},
           [=](const TimeStatistics &now) { return now.steps == last_step; }})
      , u(space.rough_data({0., 1.}))
    {
    }

    const SharedSpace           space;
    const ParsedEquation<2>     equation{"0.05*abs(u)", "u*u; u"};
    const BoundaryConditions<2> conditions;
    Stage<2>                    stage;
    TimeIntegrator<2>           integrator;
    SolutionVector              u;
  };

  DDG_TEST(save_and_restore)
  {
    const Space  coarse("square", 0, false);
    const double end = 5e-3;
    StoppableRun unbroken(coarse, MPI_COMM_SELF, 0);
    unbroken.integrator.advance(unbroken.u, 0., end);

    for (const std::uint64_t last_step :
         {std::uint64_t(1), unbroken.integrator.statistics().steps - 8})
      {
        const std::string directory = fresh_directory("saved");
        StoppableRun      first(coarse, MPI_COMM_WORLD, last_step);
        first.integrator.advance(first.u, 0., end);
        check("a run stops when asked",
              first.integrator.statistics().steps == last_step);
        save_checkpoint(directory,
                        first.integrator,
                        first.u,
                        {{"a note", std::string("any\0bytes", 9)}});

        StoppableRun        second(coarse, MPI_COMM_SELF, 0);
        const Checkpoint<2> checkpoint(directory, *second.space.triangulation);
        checkpoint.restore(second.integrator, second.u);
        check("the notes come back",
              checkpoint.notes().at("a note") == std::string("any\0bytes", 9));

        for (StoppableRun *run : {&first, &second})
          {
            run->integrator.advance(run->u, checkpoint.time(), end);
            check_at_most(
              "going on gives the unbroken run's bits",
              run->space.difference(run->u, unbroken.space, unbroken.u),
              0.);
            check("and its statistics",
                  run->integrator.statistics().stages ==
                    unbroken.integrator.statistics().stages);
            check_close("and its budget",
                        run->integrator.statistics().inflow.at(2),
                        unbroken.integrator.statistics().inflow.at(2),
                        1e-13);
          }
        MPI_Barrier(MPI_COMM_WORLD);
      }
  }

  DDG_TEST(bad_checkpoints)
  {
    Random            random(3);
    const Space       coarse(random, Space::Shape::obtuse, false);
    const std::string directory = fresh_directory("damaged"),
                      file      = directory + "/checkpoint.ddg";
    const auto open             = [&]() {
      return Checkpoint<2>(directory, coarse.triangulation);
    };
    check_throws("none yet", "There is no checkpoint", open);

    StoppableRun run(coarse, MPI_COMM_SELF, 0);
    run.u = run.space.project("x");
    for (const double time : {1e-5, 2e-5})
      {
        run.integrator.advance(run.u, time - 1e-5, time);
        save_checkpoint(directory, run.integrator, run.u);
      }
    check("the newest is used",
          open().time() == 2e-5 && open().warning().empty());

    const auto restore_on = [&](const Space       &other,
                                const unsigned int refinements = 0) {
      StoppableRun stranger(other, MPI_COMM_SELF, 0, refinements);
      open().restore(stranger.integrator, stranger.u);
    };
    check_throws("a finer mesh is refused", "another mesh", [&]() {
      restore_on(coarse, 1);
    });
    for (unsigned int change = 0; change < 3; ++change)
      {
        Random same(3);
        Space  other(same, Space::Shape::obtuse, false, change == 0 ? 1 : 2);
        other.triangulation.begin_active()->set_material_id(change == 1 ? 1 :
                                                                          0);
        other.triangulation.begin_active()->vertex(2)[0] -=
          change == 2 ? 1e-6 : 0.;
        check_throws(
          "and another degree, region or vertex",
          std::vector{"degree 2", "another region", "lacks the cell"}[change],
          [&]() { restore_on(other); });
      }
    check_throws<ExcRunFailed>(
      "a directory that is missing is named", "nowhere", [&]() {
        save_checkpoint("nowhere", run.integrator, run.u);
      });

    std::ifstream     stream(file, std::ios::binary);
    const std::string intact{std::istreambuf_iterator<char>(stream), {}};
    for (std::size_t k = 0; k < 400; ++k)
      {
        std::string bytes = intact;
        if (k % 4 == 3)
          bytes.resize(random.below(k < 8 ? 24 : bytes.size()));
        else
          bytes[k < 32 ? k - k / 4 : random.below(bytes.size())] ^=
            char(1 + random.below(255));
        std::ofstream(file, std::ios::binary) << bytes;

        const Checkpoint<2> fallback = open();
        check("any damage is noticed, and the one before is used",
              fallback.time() == 1e-5 &&
                fallback.warning().find("checkpoint.ddg") != std::string::npos);
      }

    std::filesystem::remove(directory + "/checkpoint.previous.ddg");
    check_throws("unless there is none", "no intact checkpoint", open);
  }
} // namespace
