#ifndef ddg_data_field_updates_h
#define ddg_data_field_updates_h

#include <ddg/types.h>

#include <atomic>
#include <memory>
#include <mutex>
#include <set>
#include <utility>

namespace DDG::internal
{
  /** Counts all calls of Field::update(). It serves the equations that users
   * derive, of which nothing is known. */
  inline UpdateCount n_field_updates{0};

  /**
   * The equations that have read one Field.
   *
   * An equation cannot list the fields that its lambdas have captured. So it
   * says when it is being evaluated, and a Field notes who asks. One that was
   * never asked has no part in any sample.
   */
  class FieldReaders
  {
  public:
    /** While it lives, this thread evaluates the equation that has the @p
     * count, which may be null. */
    class Visit
    {
    public:
      explicit Visit(const std::shared_ptr<UpdateCount> &count)
        : earlier(std::exchange(present, count ? &count : nullptr))
      {
      }

      Visit(const Visit &) = delete;

      ~Visit()
      {
        present = earlier;
      }

    private:
      const std::shared_ptr<UpdateCount> *const earlier;
    };

    /** Note that the equation which this thread evaluates reads the Field. */
    void
    note()
    {
      if (present == nullptr ||
          present->get() == last.load(std::memory_order_relaxed))
        return;
      const std::lock_guard<std::mutex> lock(mutex);
      counts.insert(*present);
      last = present->get();
    }

    /** Tell all readers that the Field has been updated. */
    void
    tell()
    {
      ++n_field_updates;
      for (const std::shared_ptr<UpdateCount> &count : counts)
        ++*count;
    }

  private:
    static inline thread_local const std::shared_ptr<UpdateCount> *present =
      nullptr;

    std::mutex                             mutex;
    std::set<std::shared_ptr<UpdateCount>> counts;
    std::atomic<const UpdateCount *>       last{nullptr};
  };
} // namespace DDG::internal

#endif
