#ifndef ddg_base_saved_state_h
#define ddg_base_saved_state_h

#include <ddg/scheme/interval.h>

#include <cmath>
#include <map>
#include <optional>
#include <string>

namespace DDG::internal
{
  /**
   * Copies variables to or from named numbers. Checkpoints store those, so a
   * name must keep its meaning. A variable whose name is missing stays as it
   * is.
   */
  class SavedState
  {
  public:
    using Numbers = std::map<std::string, double>;

    enum Direction
    {
      saving,
      loading,
      /** Only what does not depend on the mesh. */
      loading_on_new_mesh
    };

    SavedState(Numbers &numbers, const Direction direction)
      : direction(direction)
      , numbers(numbers)
    {
    }

    template <typename Number>
    void
    operator()(const std::string &name, Number &variable)
    {
      if (direction == saving)
        numbers[prefix + name] = double(variable);
      else if (const auto entry = numbers.find(prefix + name);
               entry != numbers.end())
        variable = Number(entry->second);
    }

    void
    operator()(const std::string &name, Interval &range)
    {
      (*this)(name + " from", range.lower);
      (*this)(name + " to", range.upper);
    }

    void
    operator()(const std::string &name, std::optional<double> &variable)
    {
      double value = variable.value_or(NAN);
      (*this)(name, value);
      variable = std::isnan(value) ? std::nullopt : std::optional(value);
    }

    /** For the variables of unknown number @p c. Those of the first have the
     * names of a lone one. */
    SavedState
    of_unknown(const unsigned int c) const
    {
      SavedState own = *this;
      own.prefix     = c == 0 ? "" : "unknown " + std::to_string(c) + ": ";
      return own;
    }

    const Direction direction;

  private:
    Numbers    &numbers;
    std::string prefix;
  };
} // namespace DDG::internal

#endif
