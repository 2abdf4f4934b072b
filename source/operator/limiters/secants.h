#ifndef ddg_operator_limiters_secants_h
#define ddg_operator_limiters_secants_h

#include "grid/state.h"
#include <vector>

namespace DDG::internal
{
  /**
   * Puts a nonlinear content into the units of u, so that cells of different
   * materials can be compared. A cell's *level* is its content on the secant
   * through the contents of two values of u. Without any secants the level is
   * the state itself.
   */
  struct Secants
  {
    double
    slope(const std::size_t cell) const
    {
      return slopes.empty() ? 1. : slopes[cell];
    }

    /** From the owned cells' means. */
    std::vector<double>
    levels(std::vector<double> means) const
    {
      for (std::size_t cell = 0; cell < means.size() && !slopes.empty(); ++cell)
        means[cell] = start + (means[cell] - at_start[cell]) / slopes[cell];
      return means;
    }

    /** From a change of the levels to one of the content. */
    void
    multiply(State &change) const
    {
      change.change_cells([&](const std::size_t cell, const auto &own) {
        for (std::size_t i = 0; i < own.size; ++i)
          own[i] *= slopes[cell];
      });
    }

    /** From a change of the content to one of the levels. */
    void
    divide(State &change) const
    {
      change.change_cells([&](const std::size_t cell, const auto &own) {
        for (std::size_t i = 0; i < own.size; ++i)
          own[i] /= slopes[cell];
      });
    }

    /** The lesser value of u. */
    double start = 0.;

    /** For each cell and ghost. */
    std::vector<double> at_start, slopes;

    /** How far the content's rounding can move a level, on any rank. */
    double round_off = 0.;
  };
} // namespace DDG::internal

#endif
