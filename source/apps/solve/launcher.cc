#include "launcher.h"

#include <ddg/exceptions.h>

#include <fcntl.h>
#include <pwd.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __linux__
#  include <sys/prctl.h>
#endif

#include <csignal>
#include <cstring>
#include <filesystem>
#include <iostream>

#include "base/mpi_start.h"

namespace DDG::internal
{
  namespace
  {
    const char *const launch_mark = "DDG_LAUNCHED";

    volatile std::sig_atomic_t launcher_id = 0, n_interrupts = 0;

    /** SIGTERM and the first SIGINT go to mpirun as SIGUSR2 and SIGUSR1, which
     * let the ranks write a checkpoint. A second SIGINT or a SIGHUP ends them
     * at once. */
    void
    pass_signal_on(const int number)
    {
      if (number == SIGINT)
        n_interrupts = n_interrupts + 1;
      kill(launcher_id,
           number == SIGTERM                     ? SIGUSR2 :
           number == SIGINT && n_interrupts == 1 ? SIGUSR1 :
                                                   SIGTERM);
    }

    /** Replace the forked child by mpirun, which starts @p n ranks of this
     * program. Variables that the user has set are left alone. */
    [[noreturn]] void
    become_launcher(const unsigned int n, char **arguments)
    {
      setpgid(0, 0);
#ifdef __linux__
      prctl(PR_SET_PDEATHSIG, SIGTERM);
#endif
      dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);

      // Open MPI would refuse a container's root user and a laptop's
      // hyperthreads, and put two such runs on the same cores. Its releases 4
      // and 5 have different names for that.
      for (const auto &[name, value] :
           {std::pair(launch_mark, "1"),
            {"OMPI_ALLOW_RUN_AS_ROOT", "1"},
            {"OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"},
            {"OMPI_MCA_rmaps_base_oversubscribe", "1"},
            {"PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"},
            {"OMPI_MCA_hwloc_base_binding_policy", "none"},
            {"PRTE_MCA_hwloc_default_binding_policy", "none"},
            {"OMPI_MCA_orte_execute_quiet", "1"},
            {"OMPI_MCA_pml", "ob1"},
            {"OMPI_MCA_btl", "self,vader"}})
        setenv(name, value, 0);

      // Open MPI 5 does not start without it.
      if (const passwd *const user = getpwuid(getuid()))
        setenv("HOME", user->pw_dir, 0);

      std::error_code   unknown;
      const std::string self  = std::filesystem::read_symlink("/proc/self/exe",
                                                             unknown),
                        count = std::to_string(n);
      std::vector<const char *> command = {
        "", "-n", count.c_str(), unknown ? arguments[0] : self.c_str()};
      while (*++arguments != nullptr)
        command.push_back(*arguments);
      command.push_back(nullptr);

      // That of deal.II's own MPI comes first.
      for (const char *launcher : {DDG_MPIEXEC, "mpiexec", "mpirun"})
        {
          command[0] = launcher;
          execvp(launcher, const_cast<char *const *>(command.data()));
        }
      std::cerr << "ddg-solve: -j needs mpiexec, which cannot be started: "
                << std::strerror(errno) << ". On Debian it is in openmpi-bin."
                << std::endl;
      _exit(2);
    }
  } // namespace

  bool
  is_launched_rank()
  {
    return std::getenv(launch_mark) != nullptr && launched_rank() >= 0;
  }

  int
  launch_ranks(const unsigned int n, char **arguments)
  {
    AssertThrow(
      launched_rank() < 0,
      ExcInvalidInput(
        "-j starts the ranks itself, so it cannot be used under mpirun."));
    const pid_t child = fork();
    AssertThrow(
      child >= 0,
      ExcRunFailed("Cannot start the ranks: ", std::strerror(errno), "."));
    if (child == 0)
      become_launcher(n, arguments);

    launcher_id = child;
    // A signal that was being ignored, as under nohup, stays so.
    for (const int number : {SIGINT, SIGTERM, SIGHUP})
      if (std::signal(number, pass_signal_on) == SIG_IGN)
        std::signal(number, SIG_IGN);

    int status = 0;
    while (waitpid(child, &status, 0) < 0)
      AssertThrow(
        errno == EINTR,
        ExcRunFailed("The ranks are lost: ", std::strerror(errno), "."));
    // The program itself exits with 0, 1 or 2. Anything else is a failed run.
    return WIFEXITED(status) && WEXITSTATUS(status) <= 2 ? WEXITSTATUS(status) :
                                                           1;
  }
} // namespace DDG::internal
