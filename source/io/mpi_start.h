#ifndef ddg_io_mpi_start_h
#define ddg_io_mpi_start_h

#include <cstdlib>

namespace DDG::internal
{
  /**
   * Call before MPI_Init(). Without mpirun, Open MPI need not start a daemon or
   * probe the network.
   */
  inline void
  start_mpi_quickly()
  {
    if (std::getenv("OMPI_COMM_WORLD_SIZE") != nullptr ||
        std::getenv("PMIX_RANK") != nullptr)
      return;
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  }
} // namespace DDG::internal

#endif
