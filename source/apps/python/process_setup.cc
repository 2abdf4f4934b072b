#include "process_setup.h"

#include <deal.II/base/mpi.h>
#include <deal.II/base/multithread_info.h>

#ifdef DEAL_II_WITH_P4EST
#  include <p4est_base.h>
#endif

#include <unistd.h>

#include <csignal>
#include <map>
#include <optional>

#include "base/mpi_start.h"

namespace DDG::internal
{
  namespace
  {
    std::optional<dealii::Utilities::MPI::MPI_InitFinalize> &
    own_mpi()
    {
      // It is never destroyed, since stop_libraries() ends it.
      static auto *const mpi =
        new std::optional<dealii::Utilities::MPI::MPI_InitFinalize>;
      return *mpi;
    }

    /** The process that has called start_libraries(), or 0. */
    pid_t starter = 0;

    std::map<std::string, std::string>
    environment()
    {
      std::map<std::string, std::string> variables;
      for (char **entry = environ; *entry != nullptr; ++entry)
        {
          const std::string text = *entry;
          variables[text.substr(0, text.find('='))] =
            text.substr(text.find('=') + 1);
        }
      return variables;
    }
  } // namespace

  void
  start_libraries()
  {
    if (starter != 0)
      return;
    starter = getpid();

    // If the program has started MPI itself, as mpi4py does, only the rest of
    // deal.II's set-up is left to do.
    int has_started = 0;
    MPI_Initialized(&has_started);
    if (has_started != 0)
      {
        dealii::MultithreadInfo::set_thread_limit(1);
#ifdef DEAL_II_WITH_P4EST
        if (p4est_package_id < 0)
          p4est_init(nullptr, SC_LP_SILENT);
#endif
        return;
      }

    const std::map<std::string, std::string> before  = environment();
    std::array<struct sigaction, NSIG>       actions = {};
    for (int number = 1; number < NSIG; ++number)
      sigaction(number, nullptr, &actions[number]);

    static char name[] = "python", *list[] = {name, nullptr},
                **arguments = list;
    static int n_arguments  = 1;
    start_mpi_quickly();
    own_mpi().emplace(n_arguments, arguments, 1);

    for (int number = 1; number < NSIG; ++number)
      sigaction(number, &actions[number], nullptr);
    for (const auto &variable : environment())
      if (before.count(variable.first) == 0)
        unsetenv(variable.first.c_str());
  }

  void
  stop_libraries()
  {
    // A forked child shares its parent's MPI.
    if (starter == getpid())
      own_mpi().reset();
  }
} // namespace DDG::internal
