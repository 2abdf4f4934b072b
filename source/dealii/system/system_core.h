#ifndef ddg_dealii_system_system_core_h
#define ddg_dealii_system_system_core_h

#include <ddg/operators/system_component.h>
#include <ddg/stage/stage.h>
#include <ddg/system/system.h>

#include <deque>

#include "operator/operator.h"
#include "operator/system_parts.h"

namespace DDG::internal
{
  /** The core of a System. It gathers what the user states, and at the first
   * use makes a Stage for each unknown, on one scalar DoFHandler. */
  template <int dim>
  class SystemCore
  {
  public:
    /**
     * What has been stated of one unknown. `has_bounds` says whether `checked`
     * has been given or found. The `grid` is kept, so that the search for
     * bounds and the Stage share it.
     */
    struct Unknown
    {
      unsigned int                     component;
      std::string                      name;
      bool                             has_bounds;
      CheckedBounds                    checked;
      std::shared_ptr<Coupling>        coupling = std::make_shared<Coupling>();
      UnknownEquation<dim>             equation = {};
      std::shared_ptr<const Grid<dim>> grid     = {};
    };

    /** Throws if there is no such unknown. */
    Unknown &
    operator[](const UnknownId unknown);

    /** Throws once nothing can be added any more. */
    void
    check_is_open() const;

    /** See System::start(). */
    void
    start(SolutionVector &state, const Interval &span);

    /** The parts of all Stages. The first call makes them. */
    const SystemParts<dim> &
    parts();

    /** The Operator, ready for the values of a @p state. */
    Operator &
    operator_for(const SolutionVector &state, const double time);

    /** The Operator of all unknowns. The first call makes it. */
    Operator &
    op();

    const dealii::Mapping<dim>    &mapping;
    const dealii::DoFHandler<dim> &dof_handler;
    const Scheme                   scheme;
    const OperatorType             type;
    const Communicator             comm = communicator_of(dof_handler);

    std::deque<Unknown>           unknowns  = {};
    std::deque<ReactionRate<dim>> reactions = {};

    /** The members from here on are set at the first use. */
    std::shared_ptr<Companions> companions = {};

    /** Its DoFHandler serves all unknowns, since they have one element. */
    std::unique_ptr<SystemComponent<dim>> scalar = {};

    std::shared_ptr<const Grid<dim>>  plain_grid   = {};
    std::deque<Stage<dim>>            stages       = {};
    std::unique_ptr<SystemParts<dim>> own_parts    = {};
    std::unique_ptr<Operator>         own_operator = {};

  private:
    /**
     * Give the equations their reactions and their default walls, and tell them
     * of each other. After that nothing can be added.
     */
    void
    close();

    /**
     * Where a steady unknown without an initial value starts: in the middle of
     * its boundary values, or at 0 if it has none, but within its bounds.
     */
    double
    first_guess(const Unknown &own, const double time) const;

    /** The Problem of unknown @p c with those @p bounds. */
    Problem<dim>
    problem_of(const unsigned int c, const Bounds &bounds);
  };
} // namespace DDG::internal

#endif
