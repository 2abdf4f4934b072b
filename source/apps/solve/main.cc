#include <ddg/exceptions.h>

#include <deal.II/base/mpi.h>

#include <fcntl.h>
#include <unistd.h>
#ifdef __GLIBC__
#  include <malloc.h>
#endif

#include <csignal>
#include <iostream>

#include "base/mpi_start.h"
#include "command_line.h"
#include "console.h"
#include "convergence_study.h"
#include "launcher.h"
#include "run/run.h"
#include "sweep.h"

namespace
{
  using namespace DDG;
  using namespace DDG::internal;

  enum ExitStatus
  {
    done       = 0,
    run_failed = 1,
    bad_input  = 2
  };

  /** Do the @p work, and turn an exception into an exit status. Only a process
   * that @p speaks prints the message. */
  template <typename Work>
  ExitStatus
  report_errors(const bool speaks, const Work &work)
  {
    try
      {
        return work();
      }
    catch (...)
      {
        const Failure failure(std::current_exception());
        if (speaks)
          std::cerr << "ddg-solve: " << failure.message << std::endl;
        return failure.is_bad_input ? bad_input : run_failed;
      }
  }

  void
  run(const CommandLine &command_line)
  {
    // A study or a sweep reads the file again for each run, and warns then.
    Console          console;
    WarningLog       log(console);
    const Parameters parameters = read_parameters(
      command_line.parameter_file,
      command_line.overrides,
      [&](const std::string &warning) {
        if (command_line.n_levels == 0 && command_line.sweeps.empty())
          log.add(warning);
      },
      command_line.constants);
    if (!command_line.sweeps.empty())
      run_sweep(command_line, parameters);
    else if (command_line.n_levels == 0)
      make_run(parameters, log, command_line.resumes)->run();
    else
      (parameters.dimension() == 1 ? run_convergence_study<1> :
       parameters.dimension() == 2 ? run_convergence_study<2> :
                                     run_convergence_study<3>)(command_line,
                                                               parameters);
  }

  // Let malloc() map large arrays, so that freeing one returns its memory.
  // SuperLU_DIST, which deal.II links, turns that off when it is loaded. The
  // holes that large arrays then leave in the heap add a fifth to the peak.
  void
  return_large_arrays_to_system()
  {
#ifdef __GLIBC__
    // The first is glibc's own default.
    constexpr int most_mappings = 65536, least_mapped_bytes = 16 << 20;
    mallopt(M_MMAP_MAX, most_mappings);
    mallopt(M_MMAP_THRESHOLD, least_mapped_bytes);
#endif
  }

  ExitStatus
  solve(const CommandLine &command_line, char **argv)
  {
    return_large_arrays_to_system();
    start_mpi_quickly();

    // A write past a file size limit then fails, as one to a full disk does.
    std::signal(SIGXFSZ, SIG_IGN);

    // The results are in files, so the run goes on if nobody reads its reports.
    // Ignoring the signal would not last, since PETSc resets it.
    sigset_t closed_pipe;
    sigemptyset(&closed_pipe);
    sigaddset(&closed_pipe, SIGPIPE);
    sigprocmask(SIG_BLOCK, &closed_pipe, nullptr);

    // PETSc would take our options for its own, and list them as unused.
    int                                            n_for_libraries = 1;
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(
      n_for_libraries, argv, 1);

    const Communicator world(MPI_COMM_WORLD);
    exit_if_failure_goes_unheard(world);
    if (world.rank > 0)
      dup2(open("/dev/null", O_WRONLY), STDOUT_FILENO);

    // Caught here, because deal.II does not finalise MPI during an exception.
    return report_errors(world.rank == 0, [&]() {
      world.together([&]() { run(command_line); });
      return done;
    });
  }
} // namespace

int
main(int argc, char **argv)
{
  // Only the first rank reports a fault in the command line. The others then
  // exit as if all were well, or mpirun would end the first before it has
  // spoken.
  const bool speaks    = launched_rank() <= 0;
  bool       has_begun = false;

  const ExitStatus status = report_errors(speaks, [&]() {
    const CommandLine command_line(argc, argv);
    has_begun = command_line.n_jobs <= 1 || is_launched_rank();
    if (!speaks && command_line.action != CommandLine::Action::solve)
      return done;
    switch (command_line.action)
      {
        case CommandLine::Action::solve:
          return command_line.n_jobs > 1 && !is_launched_rank() ?
                   ExitStatus(launch_ranks(command_line.n_jobs, argv)) :
                   solve(command_line, argv);
        case CommandLine::Action::help:
          std::cout << CommandLine::usage;
          break;
        case CommandLine::Action::version:
          std::cout << "ddg-solve " DDG_VERSION
                       " (deal.II " DEAL_II_PACKAGE_VERSION ")\n";
          break;
        case CommandLine::Action::print_parameters:
          print_default_parameters(std::cout);
          break;
      }
    return done;
  });
  return speaks || has_begun ? status : done;
}
