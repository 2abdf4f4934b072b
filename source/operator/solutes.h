#ifndef ddg_operator_solutes_h
#define ddg_operator_solutes_h

#include <deque>

#include "component.h"

namespace DDG::internal
{
  /** The unknowns that are dissolved in a fluid which fills the pores; see
   * Coupling::fluid.
   *
   * The limiter and the repair move that fluid. It takes its solutes along, at
   * the concentration of each cell, so that a uniform one stays uniform. Where
   * fluid has moved between cells of different concentrations, those cells make
   * up the difference in mass. */
  class Solutes
  {
  public:
    /** The @p components must outlive it. */
    explicit Solutes(std::deque<Component> &components);

    bool
    exist() const
    {
      return !solutes.empty();
    }

    /** Note the concentrations, given the values of all @p unknowns. */
    void
    look_at(const std::vector<State> &unknowns);

    /** Let the solutes in a @p state follow what their fluids have done since
     * @p before. */
    void
    carry_along(const State &before, State &state) const;

    /** The unknowns that are not steady, in the order in which they are brought
     * within their bounds. The solutes are a second round. */
    std::vector<Coupling::Numbers> rounds;

  private:
    struct Solute
    {
      unsigned int        unknown;
      std::vector<double> concentrations;
    };

    std::deque<Component> &components;
    std::vector<Solute>    solutes;
  };
} // namespace DDG::internal

#endif
