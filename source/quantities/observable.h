#ifndef ddg_quantities_observable_h
#define ddg_quantities_observable_h

#include <ddg/equation/at.h>

#include "formula/expression.h"
#include "formula/interval_program.h"
#include "solution_view.h"

namespace DDG::internal
{
  /** The @p context, in which the gradients and fluxes of the @p unknowns may
   * be used too. */
  FormulaContext
  with_derivatives(FormulaContext                  context,
                   const std::vector<std::string> &unknowns);

  /**
   * A function of the solution, its gradient and flux, the position and the
   * time: a formula, or a function in C++.
   *
   * It is evaluated on many Sites at once, and finds only the inputs that it
   * needs. Where it may jump, it is asked just inside a site's cell, so that a
   * coefficient on a face is that of the side whose gradient it meets.
   */
  template <int dim>
  class Observable
  {
  public:
    using Function = std::function<double(const At<dim> &)>;

    /** The @p expression must be read in a context with_derivatives(). */
    Observable(const std::string    &name,
               const Expression     &expression,
               const FormulaContext &context);

    Observable(Function function, const unsigned int n_unknowns);

    /** With `value(number)` for each input that is a plain number. */
    Observable
    with_numbers(const std::function<double(unsigned int)> &value) const;

    std::vector<double>
    values(const SolutionView<dim> &view, const Sites<dim> &sites) const;

    /** An array for each of the SolutionInputs. Those that it does not need are
     * empty. */
    std::vector<std::vector<double>>
    inputs(const SolutionView<dim> &view, const Sites<dim> &sites) const;

    /** Whether it reads inputs that are plain numbers, and nothing that varies
     * in space. */
    bool
    is_made_of_numbers() const
    {
      return !used.empty() && used.front() >= layout.size() && !needs_positions;
    }

    /** The constants with which it compares an unknown directly, each with that
     * unknown's number. */
    std::vector<std::pair<unsigned int, double>>
    thresholds() const;

    /** Null for a function in C++. */
    std::shared_ptr<const IntervalProgram> intervals;

  private:
    PointList<dim>
    positions_of(const Grid<dim> &grid, const Sites<dim> &sites) const;

    std::vector<std::vector<double>>
    inputs(const SolutionView<dim> &view,
           const Sites<dim>        &sites,
           const Positions<dim>    &positions) const;

    /** Whether it uses any of the @p n inputs from the @p first on. */
    bool
    needs(const unsigned int first, const unsigned int n) const;

    SolutionInputs            layout = {1};
    ArrayProgram              program;
    Function                  function;
    std::vector<unsigned int> used;
    bool                      needs_positions = true;

    /** The share of the way to a cell's centre that is just inside. */
    double inset = 0.;
  };
} // namespace DDG::internal

#endif
