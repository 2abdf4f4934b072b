#ifndef ddg_apps_solve_launcher_h
#define ddg_apps_solve_launcher_h

namespace DDG::internal
{
  /** Whether this process is one of the ranks that launch_ranks() has started.
   */
  bool
  is_launched_rank();

  /**
   * Run this program with the same @p arguments on @p n ranks, and return their
   * exit status.
   *
   * mpirun answers SIGINT and SIGTERM by killing the ranks within a second,
   * which is too soon for a checkpoint. So it runs in a process group of its
   * own, and gets SIGUSR1 and SIGUSR2 in their place, which it passes on.
   */
  int
  launch_ranks(const unsigned int n, char **arguments);
} // namespace DDG::internal

#endif
