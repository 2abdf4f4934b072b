#ifndef ddg_formula_doubts_h
#define ddg_formula_doubts_h

#include <atomic>
#include <memory>
#include <mutex>
#include <set>
#include <string>

namespace DDG::internal
{
  /**
   * Warnings on formulas that arise only while they are used, on any rank and
   * in any thread. They wait here until a place that all ranks reach collects
   * them.
   */
  struct Doubts
  {
    std::mutex            mutex;
    std::set<std::string> raised, reported;
  };

  /** One such warning, which is cheap to raise again. */
  class Doubt
  {
  public:
    Doubt(std::shared_ptr<Doubts> list, std::string message)
      : list(std::move(list))
      , message(std::move(message))
    {
    }

    void
    raise()
    {
      if (is_raised.exchange(true))
        return;
      const std::lock_guard<std::mutex> lock(list->mutex);
      list->raised.insert(message);
    }

    const std::shared_ptr<Doubts> list;
    const std::string             message;
    std::atomic<bool>             is_raised{false};
  };
} // namespace DDG::internal

#endif
