#ifndef ddg_model_connection_h
#define ddg_model_connection_h

#include <ddg/equation/boundary_conditions.h>

#include "coupling.h"

namespace DDG::internal
{
  /** What a user has stated of one unknown. */
  template <int dim>
  struct Statement
  {
    /** The Statement of the Coupling::carrier in a @p coupling, or null. */
    static const Statement *
    of_carrier(const Coupling *coupling)
    {
      return coupling == nullptr || !coupling->carrier ?
               nullptr :
               static_cast<const Statement *>(
                 coupling->carrier->statement.get());
    }

    Coupling               *coupling;
    const Equation<dim>    *equation;
    BoundaryConditions<dim> conditions;
  };

  /** Once @p all unknowns of a system are stated, and before any Problem is
   * made: fill in what each Coupling knows of the others. Throws if a flux is
   * defined by itself. */
  template <int dim>
  void
  connect_unknowns(const std::vector<Statement<dim>> &all,
                   const std::set<unsigned int>      &materials);
} // namespace DDG::internal

#endif
