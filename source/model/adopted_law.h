#ifndef ddg_model_adopted_law_h
#define ddg_model_adopted_law_h

#include <ddg/equation/coefficient.h>

#include "model/coupling.h"

namespace DDG::internal
{
  /**
   * The @p law, as part of an equation. The Fields that it reads raise the
   * equation's @p field_updates.
   *
   * In a System, the equation has a @p coupling. The unknowns that the law
   * reads are added to the list that `used(coupling)` gives, and where it gets
   * no arrays of them it takes the values of the Companions.
   */
  template <int dim>
  Coefficient<dim>
  adopt(Coefficient<dim>                                      law,
        const std::shared_ptr<UpdateCount>                   &field_updates,
        const std::shared_ptr<Coupling>                      &coupling,
        const std::function<Coupling::Numbers &(Coupling &)> &used);
} // namespace DDG::internal

#endif
