#include "memory.h"

#include <sys/resource.h>
#include <unistd.h>

#include <fstream>

namespace DDG::internal
{
  namespace
  {
    unsigned int
    n_ranks_on_this_machine(const Communicator &comm)
    {
      unsigned int n = 1;
#ifdef DEAL_II_WITH_MPI
      if (!comm.is_alone())
        {
          MPI_Comm neighbors = MPI_COMM_NULL;
          comm.check();
          MPI_Comm_split_type(
            comm.mpi_comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &neighbors);
          n = Communicator(neighbors).size;
          MPI_Comm_free(&neighbors);
        }
#endif
      return n;
    }
  } // namespace

  double
  available_memory(const Communicator &comm)
  {
    double bytes =
      double(sysconf(_SC_PHYS_PAGES)) * double(sysconf(_SC_PAGE_SIZE));
    if (double allowed = 0.;
        std::ifstream("/sys/fs/cgroup/memory.max") >> allowed)
      bytes = std::min(bytes, allowed);
    bytes /= n_ranks_on_this_machine(comm);

    if (rlimit limit = {};
        getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
      bytes = std::min(bytes, double(limit.rlim_cur));
    // The rank with the least memory sets the share of each.
    return -comm.max(-bytes) * comm.size;
  }
} // namespace DDG::internal
