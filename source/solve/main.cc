#include <ddg/exceptions.h>

#include <deal.II/base/mpi.h>

#include <csignal>
#include <iostream>

#include "command_line.h"
#include "convergence_study.h"
#include "io/mpi_start.h"
#include "simulation.h"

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

  ExitStatus
  fail(const ExitStatus status, const std::string &message)
  {
    std::cerr << "ddg-solve: " << message << std::endl;
    return status;
  }

  template <typename Work>
  ExitStatus
  report_errors(const Work &work)
  {
    try
      {
        return work();
      }
    catch (const ExcInvalidInput &error)
      {
        return fail(bad_input, error.message());
      }
    catch (const Exception &error)
      {
        return fail(run_failed, error.message());
      }
    catch (const dealii::ExceptionBase &error)
      {
        std::ostringstream reason;
        error.print_info(reason);
        return fail(run_failed, "deal.II reports:\n" + reason.str());
      }
    catch (const std::bad_alloc &)
      {
        return fail(run_failed, "Out of memory. Use a coarser mesh.");
      }
    catch (const std::exception &error)
      {
        return fail(run_failed, error.what());
      }
  }

  ExitStatus
  solve(const CommandLine &command_line, int argc, char **argv)
  {
    start_mpi_quickly();

    // A write past a file size limit then fails, as one to a full disk does.
    std::signal(SIGXFSZ, SIG_IGN);

    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);

    if (dealii::Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) > 1)
      return dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) > 0 ?
               bad_input :
               fail(
                 bad_input,
                 "This version runs on one MPI rank. Start it without mpirun.");

    // Caught here, because deal.II does not finalise MPI during an exception.
    return report_errors([&]() {
      if (command_line.n_levels > 0)
        run_convergence_study(command_line);
      else
        Simulation(read_parameters(command_line.parameter_file,
                                   command_line.overrides,
                                   print_warning))
          .run();
      return done;
    });
  }
} // namespace

int
main(int argc, char **argv)
{
  return report_errors([&]() {
    const CommandLine command_line(argc, argv);
    switch (command_line.action)
      {
        case CommandLine::Action::solve:
          return solve(command_line, argc, argv);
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
}
