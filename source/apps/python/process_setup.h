#ifndef ddg_apps_python_process_setup_h
#define ddg_apps_python_process_setup_h

namespace DDG::internal
{
  /**
   * Start MPI and deal.II within a program that is not ours, unless that was
   * done before. They would take over its signals and add to the environment of
   * its children, so both are put back.
   */
  void
  start_libraries();

  /** At the end of the process. */
  void
  stop_libraries();
} // namespace DDG::internal

#endif
