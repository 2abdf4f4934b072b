#include "stepper.h"

#include <ddg/exceptions.h>

#include <boost/algorithm/string/replace.hpp>

namespace DDG::internal
{
#define DDG_TIME_METHOD(name) std::unique_ptr<Stepper> make_##name();
#include "time_methods.inc"
#undef DDG_TIME_METHOD

  const std::vector<TimeMethodEntry> &
  time_methods()
  {
    static const std::vector<TimeMethodEntry> entries = []() {
      std::vector<TimeMethodEntry> list;
      const auto                   add =
        [&](const TimeMethod method, const std::string &name, const auto make) {
          list.push_back({method,
                          method == TimeMethod::automatic ?
                            "auto" :
                            boost::replace_all_copy(name, "_", "-"),
                          make});
        };
#define DDG_TIME_METHOD(name) add(TimeMethod::name, #name, make_##name);
#include "time_methods.inc"
#undef DDG_TIME_METHOD

      std::sort(list.begin(), list.end(), [](const auto &a, const auto &b) {
        return a.method < b.method;
      });
      return list;
    }();
    return entries;
  }

  const TimeMethodEntry &
  entry_of(const TimeMethod method)
  {
    for (const TimeMethodEntry &entry : time_methods())
      if (entry.method == method)
        return entry;
    throw ExcInvalidInput("There is no time method number ", int(method), ".");
  }
} // namespace DDG::internal
