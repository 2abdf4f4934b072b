#ifndef ddg_model_analysis_flow_meter_h
#define ddg_model_analysis_flow_meter_h

#include "grid/grid.h"
#include "model/sampling.h"

namespace DDG::internal
{
  /**
   * Integrals of b.n over faces at one time, by adaptive splitting. They are
   * those of the velocity itself, and not of the scheme's samples. A point at
   * which it is not finite, as at a well, is passed over.
   */
  template <int dim>
  class FlowMeter
  {
  public:
    /** Both must outlive it. */
    FlowMeter(const Equation<dim> &equation,
              const Grid<dim>     &grid,
              const double         time)
      : velocity(equation, Term::velocity)
      , grid(grid)
      , time(time)
    {
    }

    /** The flow through a @p face within the @p cell, by one rule. */
    double
    roughly(const Simplex<dim> &cell, const Face<dim> &face) const;

    /** Improves on that @p rough flow until its error is well below the @p
     * allowed one, by splitting up to @p depth times. */
    double
    closely(const Simplex<dim> &cell,
            const Face<dim>    &face,
            const double        rough,
            const double        allowed,
            const unsigned int  depth = usual_depth);

    /** A jump in b cuts few pieces of an edge, but many of a triangle. */
    static constexpr unsigned int usual_depth = dim == 2 ? 26 : 4;

    /** The splits so far, which are limited, and the error that is left where
     * the pieces could be split no further. */
    unsigned int n_splits   = 0;
    double       unresolved = 0.;

  private:
    const TermSampler<dim> velocity;
    const Grid<dim>       &grid;
    const double           time;
  };
} // namespace DDG::internal

#endif
