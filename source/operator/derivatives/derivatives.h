#ifndef ddg_operator_derivatives_derivatives_h
#define ddg_operator_derivatives_derivatives_h

#include "model/derived_values.h"
#include "operator/discretization.h"

namespace DDG::internal
{
  template <int dim>
  class StageParts;

  /** Keeps what the equations of a system derive from its solution up to date:
   * the gradients and fluxes that their terms read, and the velocities that
   * follow other unknowns.
   *
   * Each is found when an equation needs it, and only if what it depends on has
   * changed. So the flux of a head that stays costs nothing after the first
   * time.
   */
  class Derivatives : public DerivedValues
  {
  public:
    /** Those of the @p unknowns, which must outlive them, or null if no term
     * needs any. All Operators of one system share them. */
    template <int dim>
    static std::shared_ptr<Derivatives>
    of(const std::vector<StageParts<dim> *> &unknowns);

    /** One evaluation of the system. */
    struct Evaluation
    {
      const SystemState &system;
      double             time;

      /** For each unknown: whether it may be far from what its equation
       * demands, as in Newton's method. */
      const std::vector<bool> &is_iterate;

      /** The request for the rate of an unknown. */
      std::function<StageRequest(unsigned int)> request_for;
    };

    /** On all ranks together: find all that the equation of unknown @p c reads.
     */
    virtual void
    prepare(const unsigned int c, const Evaluation &now) = 0;

    /** On all ranks together: whether any has changed so much, since this last
     * said so, that the limits of a step must be found anew. */
    virtual bool
    have_moved() = 0;
  };
} // namespace DDG::internal

#endif
