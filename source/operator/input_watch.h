#ifndef ddg_operator_input_watch_h
#define ddg_operator_input_watch_h

#include <cstring>

#include "base/communicator.h"
#include "grid/state.h"

namespace DDG::internal
{
  /** Whether two States of one component have the same numbers on this rank. */
  inline bool
  have_equal_numbers(const State &a, const State &b)
  {
    return a.shares_numbers_with(b) ||
           std::memcmp(a.values(),
                       b.values(),
                       a.layout().n_owned_values * sizeof(double)) == 0;
  }

  /** Tells whether a costly result is still that of its inputs: some States of
   * one component each, and a few numbers that all ranks share. */
  class InputWatch
  {
  public:
    /** On all ranks together: whether they differ from those of the last call.
     */
    bool
    have_changed(const Communicator &comm,
                 std::vector<State>  states,
                 std::vector<double> numbers)
    {
      const auto are_alike = [&](const auto &are_equal) {
        return std::equal(states.begin(),
                          states.end(),
                          last_states.begin(),
                          last_states.end(),
                          are_equal);
      };

      // Shared numbers need neither a comparison nor a reduction.
      const bool have_changed =
        numbers != last_numbers ||
        (!are_alike(std::mem_fn(&State::shares_numbers_with)) &&
         comm.any(!are_alike(have_equal_numbers)));
      last_states  = std::move(states);
      last_numbers = std::move(numbers);
      return have_changed;
    }

    /** Call `find()` if they have. Should that throw, the next call tries
     * again. */
    template <typename Find>
    void
    update(const Communicator &comm,
           std::vector<State>  states,
           std::vector<double> numbers,
           const Find         &find)
    {
      if (!have_changed(comm, std::move(states), std::move(numbers)))
        return;
      std::vector<double> key = std::exchange(last_numbers, {NAN});
      find();
      last_numbers = std::move(key);
    }

  private:
    std::vector<State>  last_states;
    std::vector<double> last_numbers = {NAN};
  };
} // namespace DDG::internal

#endif
