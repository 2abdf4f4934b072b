#ifndef ddg_adapter_h
#define ddg_adapter_h

#include <memory>

namespace DDG::internal
{
  /**
   * A public class is an adapter. It checks and converts its arguments, and
   * hands them to its private member `core`, which does the work. The library's
   * functions that are given such a class find that member with core_of().
   */
  struct Adapter
  {
    /** See core_of(). */
    template <typename Public>
    static auto &
    core(Public &adapter)
    {
      return adapter.core;
    }

    /** A new adapter for that @p core. */
    template <typename Public, typename Core>
    static std::unique_ptr<Public>
    around(std::unique_ptr<Core> core)
    {
      return std::unique_ptr<Public>(new Public(std::move(core)));
    }
  };

  /** The core of a public class. It is constant if the @p adapter is. */
  template <typename Public>
  auto &
  core_of(Public &adapter)
  {
    return Adapter::core(adapter);
  }
} // namespace DDG::internal

#endif
