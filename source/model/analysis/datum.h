#ifndef ddg_model_analysis_datum_h
#define ddg_model_analysis_datum_h

#include <ddg/equation/boundary_conditions.h>

#include <deal.II/base/function.h>

#include "model/local_laws.h"
#include "model/sampling.h"

namespace DDG::internal
{
  /** A copy of some @p outlines that tells where the features are, but not the
   * values. It suits a datum that is derived from their own. */
  inline SharedOutlines
  as_hints(const SharedOutlines &outlines)
  {
    if (!outlines)
      return nullptr;
    const auto hints    = std::make_shared<Outlines>(*outlines);
    hints->are_formulas = false;
    return hints;
  }

  /**
   * Anything that a user has stated as a function of u, x and t: a term of the
   * equation, a boundary's value or the initial value. It refers to what it is
   * made from.
   */
  template <int dim>
  struct Datum
  {
    Datum(const Equation<dim> &equation, const Term term);

    /** The condition's value, or its flux. */
    explicit Datum(const BoundaryCondition<dim> &condition);

    /** A point source's rate, or a surface source's. */
    explicit Datum(const LocalLaw<dim> &rate);

    explicit Datum(const dealii::Function<dim> &initial_value);

    /** The same plus `more(x)`. Its outlines then show only where its
     * features are. */
    Datum
    plus(const std::function<double(const dealii::Point<dim> &)> &more) const;

    Dependence dependence;

    /** Null for a C++ function whose author has named no features. */
    SharedOutlines outlines;

    /** An initial value's own. Other data are asked at any time. */
    double own_time = 0.;

    /**
     * One component after the other. For the initial value, all positions lie
     * in one material.
     */
    std::function<std::vector<double>(const Positions<dim> &positions,
                                      double                u,
                                      double                time)>
      values;

    /** If set, it throws a message on why the datum cannot be used there. */
    std::function<void(const dealii::Point<dim> &x, double time)> refuse;
  };
} // namespace DDG::internal

#endif
