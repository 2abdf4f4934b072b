#ifndef ddg_base_mpi_start_h
#define ddg_base_mpi_start_h

#include <cstdlib>

namespace DDG::internal
{
  /**
   * The rank that mpirun or a batch system has given this process, before
   * MPI_Init(). Negative if there is none.
   */
  inline int
  launched_rank()
  {
    for (const char *name : {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"})
      if (const char *rank = std::getenv(name))
        return std::atoi(rank);
    return -1;
  }

  /**
   * Call before MPI_Init(). Without mpirun, Open MPI need not start a daemon or
   * probe the network.
   */
  inline void
  start_mpi_quickly()
  {
    if (launched_rank() >= 0)
      return;
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);

    // Isolated processes would all share one directory, and remove it from
    // under each other.
    setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
  }
} // namespace DDG::internal

#endif
