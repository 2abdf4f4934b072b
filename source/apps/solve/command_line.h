#ifndef ddg_apps_solve_command_line_h
#define ddg_apps_solve_command_line_h

#include <string>
#include <vector>

namespace DDG::internal
{
  /** The options of ddg-solve. */
  struct CommandLine
  {
    enum class Action
    {
      solve,
      help,
      version,
      print_parameters
    };

    /** Throws ExcInvalidInput on anything that `usage` does not allow. */
    CommandLine(const int argc, char **argv);

    static const char *const usage;

    Action                   action = Action::solve;
    std::string              parameter_file;
    std::vector<std::string> overrides, constants, sweeps;

    bool resumes = false;
    /** The meshes of a convergence study, or zero for a single run. */
    unsigned int n_levels = 0;

    /** The ranks that it is to start. */
    unsigned int n_jobs = 1;
  };
} // namespace DDG::internal

#endif
