#ifndef ddg_base_memory_h
#define ddg_base_memory_h

#include "communicator.h"

namespace DDG::internal
{
  /** On all ranks together: the bytes that all of them may use, if each needs
   * as many. It heeds a container's limit, and that of `ulimit -v`. */
  double
  available_memory(const Communicator &comm);
} // namespace DDG::internal

#endif
