#ifndef ddg_run_case_unknown_h
#define ddg_run_case_unknown_h

#include <deal.II/fe/mapping.h>

#include "case_mesh.h"
#include "equation_entries.h"
#include "grid/parsed_function.h"
#include "model/connection.h"
#include "model/system_bounds.h"
#include "operator/stage_parts.h"

namespace DDG::internal
{
  /** One unknown of a Case: its equation, its data, and what is chosen for it.
   */
  template <int dim>
  class CaseUnknown
  {
  public:
    /** The unknown with the number @p c. Its initial value is read in the
     * context @p of_start. The @p parameters must outlive it. */
    CaseUnknown(const Parameters     &parameters,
                const unsigned int    c,
                const CaseMesh<dim>  &mesh,
                const FormulaContext &of_start);

    /** Read its boundary conditions, and return what connect_unknowns()
     * needs. */
    Statement<dim>
    state(const CaseMesh<dim> &mesh);

    /** After state(), make the choices that need no other unknown. See
     * share_grid() for the last argument. */
    UnknownData<dim>
    survey(const Parameters                 &parameters,
           const CaseMesh<dim>              &mesh,
           const dealii::DoFHandler<dim>    &dof_handler,
           std::shared_ptr<const Grid<dim>> &plain_grid);

    /** Set the bounds from the user's entries, and from those that were @p
     * found to hold. */
    void
    choose_bounds(const Parameters &parameters, const CheckedBounds &found);

    /** The problem with the bounds of choose_bounds(). */
    Problem<dim>
    problem() const;

    /** Throws for data that cannot be used, and warns of slips. */
    void
    check_data(const Parameters      &parameters,
               const StageParts<dim> &parts) const;

    const UnknownEntries &unknown;

    /** Sentences on the velocity and the bounds that were chosen. */
    std::vector<std::string> choices;

    FormulaEquation<dim>               equation;
    const RegionalFunction<dim>        initial_value;
    std::optional<ParsedFunction<dim>> exact_solution;
    Bounds                             bounds;

    /** Once this is true, the automatic bounds are infinite. */
    const std::shared_ptr<bool> are_bounds_dropped =
      std::make_shared<bool>(false);

    /** It is empty for the vorticity model, which has a stage of its own. */
    std::optional<Stage<dim>> stage;

  private:
    void
    choose_origin();

    void
    choose_velocity_type(const Parameters &parameters);

    /** The part of choose_velocity_type() for a velocity that follows the
     * solution. */
    void
    choose_driven_type(const Parameters &parameters);

    BoundaryConditions<dim> conditions;

    /** Whether a boundary value varies in time. The range of the data, and with
     * it an automatic bound, may then widen as the run goes. */
    bool has_unsteady_values = false;

    /** The problem with the range of the data as its bounds. */
    std::optional<Problem<dim>> draft;
  };
} // namespace DDG::internal

#endif
