#ifndef ddg_observer_h
#define ddg_observer_h

#include <deal.II/base/config.h>

#if DEAL_II_VERSION_GTE(9, 7, 0)
#  include <deal.II/base/enable_observer_pointer.h>
#  include <deal.II/base/observer_pointer.h>
#else
#  include <deal.II/base/smartpointer.h>
#  include <deal.II/base/subscriptor.h>
#endif

namespace DDG::internal
{
// deal.II's pointer to what somebody else owns, and the base class that it
// needs.
#if DEAL_II_VERSION_GTE(9, 7, 0)
  template <typename T>
  using Observer = dealii::ObserverPointer<T>;
  using Observed = dealii::EnableObserverPointer;
#else
  template <typename T>
  using Observer = dealii::SmartPointer<T>;
  using Observed = dealii::Subscriptor;
#endif
} // namespace DDG::internal

#endif
