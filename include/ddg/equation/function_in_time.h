#ifndef ddg_equation_function_in_time_h
#define ddg_equation_function_in_time_h

#include <memory>
#include <mutex>
#include <type_traits>

namespace DDG::internal
{
  /**
   * A pointer to the caller's object, or to our own if it is a temporary.
   */
  template <typename Object>
  std::shared_ptr<std::remove_reference_t<Object>>
  refer_or_keep(Object &&object)
  {
    if constexpr (std::is_lvalue_reference_v<Object>)
      return {std::shared_ptr<void>(), &object};
    else
      return std::make_shared<Object>(std::forward<Object>(object));
  }

  /** One function may serve several terms, so they share one lock. */
  inline std::recursive_mutex function_time_mutex;

  /**
   * Holds a deal.II function at a given time while it lives.
   */
  template <typename Function>
  class FunctionInTime
  {
  public:
    FunctionInTime(Function &function, const double time)
      : lock(function_time_mutex)
      , function(function)
      , own_time(function.get_time())
    {
      function.set_time(time);
    }

    FunctionInTime(const FunctionInTime &) = delete;

    ~FunctionInTime()
    {
      function.set_time(own_time);
    }

  private:
    const std::lock_guard<std::recursive_mutex> lock;
    Function                                   &function;
    const double                                own_time;
  };
} // namespace DDG::internal

#endif
