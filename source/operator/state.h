#ifndef ddg_operator_state_h
#define ddg_operator_state_h

#include <boost/range/iterator_range_core.hpp>

#include <algorithm>
#include <cmath>
#include <memory>

#include "base/array.h"

namespace DDG::internal
{
  /**
   * A solution, or a rate of change of one, in the layout of the engine that
   * has made it. Under a nonlinear content it is that content.
   *
   * A copy shares the numbers of the original, as a pointer does, so a time
   * method can keep and pass on its stages at no cost.
   */
  class State
  {
  public:
    struct Numbers
    {
      /** Those of this rank's own cells come first. */
      Array<double> values;
      std::size_t   n_owned;

      /** For each of an engine's chunks of cells, the one value that it is
       * known to hold throughout, or NaN. */
      std::vector<double> levels;
    };

    explicit operator bool() const
    {
      return bool(numbers);
    }

    /** Whether the two share their numbers. */
    bool
    operator==(const State &other) const
    {
      return numbers == other.numbers;
    }

    Numbers *
    operator->() const
    {
      return numbers.get();
    }

    boost::iterator_range<const double *>
    owned() const
    {
      return {numbers->values.data(),
              numbers->values.data() + numbers->n_owned};
    }

    /** The owned values, for changing any of them. */
    double *
    overwrite() const
    {
      std::fill(numbers->levels.begin(), numbers->levels.end(), NAN);
      return numbers->values.data();
    }

  private:
    friend class StatePool;
    std::shared_ptr<Numbers> numbers;
  };

  /** Makes the States of one engine. It hands out the memory of one that nobody
   * holds any more, since new pages cost more than a stage. */
  class StatePool
  {
  public:
    explicit StatePool(const std::size_t n_owned,
                       const std::size_t n_ghost_values = 0,
                       const std::size_t n_chunks       = 0)
      : n_owned(n_owned)
      , n_ghost_values(n_ghost_values)
      , n_chunks(n_chunks)
    {
    }

    /** Its numbers are still to be set. */
    State
    make()
    {
      for (const State &state : states)
        if (state.numbers.use_count() == 1)
          return state;

      State state;
      state.numbers = std::make_shared<State::Numbers>(
        State::Numbers{Array<double>(n_owned + n_ghost_values),
                       n_owned,
                       std::vector<double>(n_chunks, NAN)});
      return states.emplace_back(state);
    }

  private:
    const std::size_t  n_owned, n_ghost_values, n_chunks;
    std::vector<State> states;
  };
} // namespace DDG::internal

#endif
